/** Which tries a solve makes: "infeasible" and "stalled" are local verdicts, so they stand only after other tries. */
import { spansOf } from "../methods/scaling/extents.ts";
import { hasDroppedRows } from "../methods/steps/repeated-ends.ts";
import type { Status } from "../methods/steps/run.ts";
import type { Ended, Tries, Trying } from "./tries.ts";

const RANDOM_GUESSES = 3;
/** The later tries share this many iterations, or this many times those of the first, unless one is promising. */
const ALLOWANCE = { least: 200, times: 2 };
/** A duration below this share of its guess has collapsed, and is also tried this many times longer. */
const [COLLAPSED, STRETCH] = [0.05, 10];
/** A try is promising once its |c|₁ is below this share of the first try's; after a stall, also below this sum. */
const PROMISING = { share: 0.2, sum: 1e-3 };
const LOCAL_VERDICTS: readonly Status[] = ["infeasible", "stalled"];

export interface Climbed {
  best: Ended;
  /** The other tries that were made, in order. */
  others: string[];
}

/** The factors on the durations' guesses at which they are held. One that has collapsed may have been guessed too short. */
function stretchesAfter({ engine: { program, scaling } }: Tries, { firstScales }: Ended): number[] {
  const spans = spansOf(program, scaling.map);
  const shares = scaling.map.groups.flatMap(({ isDuration }, i) => (isDuration ? spans[i].high / firstScales[i] : []));
  return !shares.length ? [] : Math.min(...shares) < COLLAPSED ? [1, STRETCH] : [1];
}

/** After a first try, whose point is in the records. */
function rungsAfter(tries: Tries, first: Ended): (() => Trying)[] {
  const held = stretchesAfter(tries, first).map((stretch) => () => tries.withDurationsHeld(stretch));
  const random = Array.from({ length: RANDOM_GUESSES }, (_, i) => () => tries.fromRandomGuess(i + 1));
  return [...held, random[0], () => tries.withSmallBarrier(), ...random.slice(1)];
}

export function* climb(tries: Tries): Trying<Climbed> {
  const warm = yield* tries.fromWarmStart();
  if (warm && (warm.status === "optimal" || tries.isSpent)) return { best: warm, others: [] };
  const before = tries.iterations;
  let best = yield* tries.fromGuess();
  const made = warm ? [warm, best] : [best];
  const isFeasible = ({ status, end, snapshot }: Ended): boolean =>
    status !== "infeasible" && end.violation <= tries.limits.tolerance && !hasDroppedRows(snapshot.scales);

  const end = tries.iterations + Math.max(ALLOWANCE.least, ALLOWANCE.times * (tries.iterations - before));
  const unless = Math.max(PROMISING.share * best.end.violationSum, best.status === "stalled" ? PROMISING.sum : 0);
  const rungs = LOCAL_VERDICTS.includes(best.status) ? rungsAfter(tries, best) : [];
  for (const [i, rung] of rungs.entries()) {
    if (!LOCAL_VERDICTS.includes(best.status) || tries.isSpent || tries.iterations >= end) break;
    // Each may use half of what is left, and the last all of it.
    tries.givesUp = { at: i === rungs.length - 1 ? end : (tries.iterations + end) / 2, unless };
    const next = yield* rung();
    made.push(next);
    if (next.status === "optimal" || next.status === "unbounded") best = next;
    // A feasible point disproves "infeasible", however its try ended.
    else if (isFeasible(next) && !(isFeasible(best) && best.end.objective <= next.end.objective))
      best = { ...next, status: tries.isSpent ? next.status : "stalled" };
  }
  tries.givesUp = undefined;
  return { best, others: made.filter(({ snapshot }) => snapshot !== best.snapshot).map(({ attempt }) => attempt) };
}
