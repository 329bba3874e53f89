/** From a checked flight to its result. */
import type { GuidanceOptions } from "../../guidance/types.ts";
import { counted, listed, shortNumber } from "../../solution/wording.ts";
import type { Solver } from "../../solver/compiled-solver.ts";
import { compile } from "../../solver/solver.ts";
import { ClosedLoop, type Ending } from "./closed-loop.ts";
import type { CheckedFlight } from "./declare.ts";
import { quantile } from "./quantile.ts";
import type { Listener } from "./scoring.ts";
import type { FlightResult } from "./types.ts";

export function compileFlight({ spec: { model, guidance } }: CheckedFlight): Promise<Solver> {
  return compile(model, { stages: guidance?.stages, hessian: guidance?.hessian, threads: 1 });
}

function guidanceOptionsOf({ spec }: CheckedFlight): GuidanceOptions {
  const { stages: _stages, hessian: _hessian, ...options } = spec.guidance ?? {};
  return options;
}

const MOST_MISSES_NAMED = 6;

/** How near the flight came to each target, in that one's units; for a vector, by its length. */
function missSentence(miss: FlightResult["miss"]): string {
  const sizes = Object.entries(miss).map(([name, value]) => [name, Math.hypot(...[value].flat())] as const);
  const missed = sizes.flatMap(([name, size]) => (size === 0 ? [] : `${name} by ${shortNumber(size, 3)}`));
  const named = missed.length > MOST_MISSES_NAMED ? [...missed.slice(0, MOST_MISSES_NAMED), "others"] : missed;
  return named.length ? ` It missed ${listed(named)}.` : "";
}

function messageOf(ending: Ending, { vehicle, updates }: ClosedLoop, miss: FlightResult["miss"]): string {
  const when = `t = ${shortNumber(vehicle.t, 6)}`;
  const where = `In ${vehicle.phase.label}, the truth`;
  return {
    completed: `The flight ended at ${when}, after ${counted(updates.length, "update")}.${missSentence(miss)}`,
    overran: `The flight was stopped at ${when}, before its plan ended. Give it a longer duration.`,
    "not-finite": `${where} is not finite after ${when}.`,
    "step-limit": `${where} is too stiff or too rough to integrate after ${when}.${vehicle.phase.integrator === "radau" ? "" : ' If it is stiff, give it integrator: "radau".'}`,
  }[ending];
}

/** `solver` is from `compileFlight`. Nothing that it has solved before affects the result. */
export function simulate(flight: CheckedFlight, solver: Solver, listener?: Listener): FlightResult {
  const { seed = 1 } = flight.spec;
  const guide = solver.guidance(guidanceOptionsOf(flight));
  const { nominal } = guide;
  const loop = new ClosedLoop(flight, guide, seed);
  loop.judge.listener = listener;
  const ending = loop.fly();
  const { vehicle, judge, updates } = loop;
  const phases = loop.log.phases();

  const ends = phases.length === flight.path.length ? loop.judgeEnds() : undefined;
  const miss = ends ? judge.miss(loop.last, ends.links) : {};

  const statuses = { converged: 0, "nearest-miss": 0, unfinished: 0, "last-good": 0 };
  for (const { status } of updates) statuses[status]++;
  const times = Float64Array.from(updates, ({ elapsedMs }) => elapsedMs).sort();
  const [medianMs, p99Ms, worstMs] = [0.5, 0.99, 1].map((share) => quantile(times, share));
  return {
    status: ending === "completed" || ending === "overran" ? ending : "diverged",
    message: messageOf(ending, loop, miss),
    warnings: nominal.status === "optimal" ? [] : [`The first plan is not optimal. ${nominal.message}`],
    seed,
    duration: vehicle.t - flight.model.start,
    cost: vehicle.runningCost + judge.pointCosts + (ends?.cost ?? 0),
    miss,
    violations: judge.violations,
    phases,
    nominal: { cost: nominal.objective, phases: [...loop.nominal.phases] },
    updates,
    statuses,
    timing: { medianMs, p99Ms, worstMs, coldSolveMs: nominal.stats.solveMs },
  };
}

export async function flyChecked(flight: CheckedFlight, listener?: Listener): Promise<FlightResult> {
  const solver = await compileFlight(flight);
  try {
    const result = simulate(flight, solver, listener);
    // The first plan also pays for the engine's warming up, which would flatter the updates.
    const { method, search, tolerance, parameters, initial } = guidanceOptionsOf(flight);
    result.timing.coldSolveMs = solver.solve({ method, search, tolerance, parameters, initial }).stats.solveMs;
    return result;
  } finally {
    await solver.close();
  }
}
