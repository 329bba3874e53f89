/** A Radau stage's own steps on plain numbers, to set against the adaptive integrator. */
import { TABLEAUS } from "../../compiler/transcribe/tableaus.ts";
import { advanced } from "./dormand-prince.ts";
import type { System } from "./extrapolation.ts";
import { rootOf } from "./roots.ts";

/** One step from y(t) = start. Newton's method starts from the path `near`, which so picks the root. */
export function collocated(
  { rates, algebraics, scales }: System,
  t: number,
  h: number,
  start: readonly number[],
  near: (t: number) => readonly number[],
): number[] {
  const { a, c } = TABLEAUS.radau;
  const pointsIn = (all: readonly number[]): number[][] =>
    c.map((_, i) => all.slice(i * start.length, (i + 1) * start.length));
  const residuals = (all: readonly number[]): number[] => {
    const points = pointsIn(all);
    const slopes = points.map((point, i) => rates(t + c[i] * h, point));
    return points.flatMap((point, i) =>
      advanced(start, h, a[i], slopes).map((value, j) => (algebraics.includes(j) ? slopes[i][j] : point[j] - value)),
    );
  };
  const guess = c.flatMap((share) => near(t + share * h));
  return pointsIn(
    rootOf(
      residuals,
      guess,
      c.flatMap(() => scales),
    ),
  )[c.length - 1];
}
