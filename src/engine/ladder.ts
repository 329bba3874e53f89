/** Which tries a solve makes: "infeasible" and "stalled" are local verdicts, so they stand only after other tries. */
import { spansOf } from "../methods/scaling/extents.ts";
import { hasDroppedRows } from "../methods/steps/repeated-ends.ts";
import type { Status } from "../methods/steps/run.ts";
import type { Ended, Tries, Trying } from "./tries.ts";

const RANDOM_GUESSES = 3;
/**
 * The later tries share this many iterations, or this many times those of the first, unless one is promising.
 * Setting one up costs about as much as `eachStart` iterations.
 */
const ALLOWANCE = { least: 100, times: 2, eachStart: 15 };
/** A duration below this share of its guess has collapsed, and is also tried this many times longer. */
const [COLLAPSED, STRETCH] = [0.05, 10];
/** A try is promising once its |c|₁ is below this share of the first try's; after a stall, also below this sum. */
const PROMISING = { share: 0.1, sum: 1e-3 };
/** Together above this many times their guesses, they may have run away in restoration, so even an optimum gets a second opinion. */
const RUN_AWAY = 1.1;
const LOCAL_VERDICTS: readonly Status[] = ["infeasible", "stalled"];

export interface Climbed {
  best: Ended;
  /** The other tries that were made, in order. */
  others: string[];
}

/** What is worth trying after a first try, whose point is in the records. */
function rungsAfter(tries: Tries, { status, hasRestored, firstScales }: Ended): (() => Trying)[] {
  if (!LOCAL_VERDICTS.includes(status) && !(status === "optimal" && hasRestored)) return [];
  const { program, scaling } = tries.engine;
  const durations = spansOf(program, scaling.map).flatMap(({ high }, group) =>
    scaling.map.groups[group].isDuration ? { found: high, guessed: firstScales[group] } : [],
  );
  const overrun = durations.reduce((sum, { found, guessed }) => sum + found - RUN_AWAY * guessed, 0);
  const capped = overrun > 0 && status !== "infeasible" ? [() => tries.withDurationsCapped()] : [];
  if (status === "optimal") return capped;
  const least = Math.min(...durations.map(({ found, guessed }) => found / guessed));
  const stretches = least < COLLAPSED ? [1, STRETCH] : least < 1 / RUN_AWAY ? [1] : [];
  const held = stretches.map((stretch) => () => tries.withDurationsHeld(stretch));
  const random = Array.from({ length: RANDOM_GUESSES }, (_, i) => () => tries.fromRandomGuess(i + 1));
  return [...capped, ...held, random[0], () => tries.withSmallBarrier(), ...random.slice(1)];
}

/** Whether a later try's ending should stand in place of the best so far. */
function beats(next: Ended, best: Ended, tolerance: number): boolean {
  const isFeasible = ({ status, end, snapshot }: Ended): boolean =>
    status !== "infeasible" && end.violation <= tolerance && !hasDroppedRows(snapshot.scales);
  const isLower = next.end.objective < best.end.objective - tolerance * best.snapshot.scales.objective;
  if (best.status === "optimal") return next.status === "optimal" && isLower;
  if (next.status === "optimal" || next.status === "unbounded") return true;
  // A feasible point disproves "infeasible", however its try ended.
  return isFeasible(next) && (isLower || !isFeasible(best));
}

export function* climb(tries: Tries): Trying<Climbed> {
  const warm = yield* tries.fromWarmStart();
  if (warm && (warm.status === "optimal" || tries.isSpent)) return { best: warm, others: [] };
  const before = tries.iterations;
  const first = yield* tries.fromGuess();
  const made = warm ? [warm, first] : [first];

  let end = tries.iterations + Math.max(ALLOWANCE.least, ALLOWANCE.times * (tries.iterations - before));
  const unless = Math.max(PROMISING.share * first.end.violationSum, first.status === "infeasible" ? 0 : PROMISING.sum);
  const rungs = rungsAfter(tries, first);
  let best = first;
  for (const [i, rung] of rungs.entries()) {
    if (tries.isSpent || tries.iterations >= end) break;
    // Each may use twice its share of what is left, since most end sooner.
    tries.givesUp = { at: tries.iterations + Math.min(1, 2 / (rungs.length - i)) * (end - tries.iterations), unless };
    const next = yield* rung();
    made.push(next);
    end -= ALLOWANCE.eachStart;
    if (beats(next, best, tries.limits.tolerance)) best = next;
    if (best.status === "optimal" || best.status === "unbounded") break;
  }
  tries.givesUp = undefined;
  const others = made.filter((ended) => ended !== best).map(({ attempt }) => attempt);
  if (!best.wasCrawling) return { best, others };
  const limit = tries.isStopped && !made.at(-1)?.wasStopped ? "time-limit" : "iteration-limit";
  return { best: tries.isSpent ? Object.assign(best, { status: limit }) : yield* tries.resume(best), others };
}
