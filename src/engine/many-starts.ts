/** The option `starts`: the best of the optima that are found from the guess and from seeded others. */
import { type Climbed, climb } from "./ladder.ts";
import type { Ended, Tries, Trying } from "./tries.ts";

/** Two optima are one if their objectives, and their scaled states, are this near. */
const SAME = { objective: 1e-5, point: 1e-2 };

export interface Searched extends Climbed {
  /** The starts that were made, and the distinct optima that they found. */
  starts: number;
  optima: number;
}

/** Controls are left out, since they may be arbitrary where they have no effect. */
function isSame({ engine }: Tries, a: Ended, b: Ended): boolean {
  const [{ scales, vectors, offsets }, { map }] = [a.snapshot, engine.scaling];
  const size = Math.max(Math.abs(a.end.objective), scales.objective);
  if (Math.abs(a.end.objective - b.end.objective) > SAME.objective * size) return false;
  return engine.program.records.kindOf.every((kind, stage) =>
    map.kinds[kind].unknowns.every((group, j) => {
      const at = offsets.point[stage] + j;
      const counts = map.groups[group].isState || map.kinds.length === 1;
      const apart = Math.abs(vectors.point[at] - b.snapshot.vectors.point[at]);
      return !counts || apart <= SAME.point * Math.max(scales.groups[group], b.snapshot.scales.groups[group]);
    }),
  );
}

/** Each start has `maxIterations` to itself. The time limit is for all together. */
export function* searchFrom(tries: Tries, wanted: number): Trying<Searched> {
  const first = yield* climb(tries);
  const optima = first.best.status === "optimal" ? [first.best] : [];
  let { best } = first;
  let starts = 1;
  for (; starts < wanted && !tries.isStopped && best.status !== "unbounded"; starts++) {
    tries.lastIteration = tries.iterations + tries.limits.maxIterations;
    const next = yield* tries.fromRandomGuess(starts);
    if (next.status === "unbounded") best = next;
    if (next.status !== "optimal") continue;
    const twin = optima.some((other) => isSame(tries, other, next));
    if (!twin) optima.push(next);
    if (best.status !== "optimal" || (!twin && next.end.objective < best.end.objective)) best = next;
  }
  return { best, others: first.others, starts, optima: optima.length };
}
