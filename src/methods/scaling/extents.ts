/** How far each quantity moves along the trajectory, wherever its zero lies. */
import type { StagedProgram } from "../../processors/program.ts";
import type { ScaleMap } from "./scale-map.ts";

/** The least and the greatest value of a group at the point. */
export interface Span {
  low: number;
  high: number;
}

/** A quantity stays within `size` of its `origin`. */
export interface Extent {
  origin: number;
  size: number;
}

/** A quantity whose magnitude is at most this many times its range is measured from zero. */
const NEAR_ZERO = 3;

export const magnitudeOf = ({ low, high }: Span): number => Math.max(Math.abs(low), Math.abs(high));

export function spansOf({ survey }: StagedProgram, map: ScaleMap): Span[] {
  const spans = map.groups.map(() => ({ low: Infinity, high: -Infinity }));
  for (let kind = 0; kind < map.kinds.length; kind++) {
    const { unknowns, isDerived } = map.kinds[kind];
    for (let j = 0; j < unknowns.length; j++) {
      if (isDerived[j]) continue;
      const span = spans[unknowns[j]];
      span.low = Math.min(span.low, survey.lowest(kind, j));
      span.high = Math.max(span.high, survey.highest(kind, j));
    }
  }
  for (const span of spans) if (!(span.low <= span.high)) span.low = span.high = 0;
  return spans;
}

/**
 * A state is as large as its range. The range of a control or a parameter says little, since the dynamics do not tie
 * it down, so it is as large as its magnitude, unless its bounds are much nearer each other than that.
 */
export function extentsOf({ groups }: ScaleMap, spans: readonly Span[]): Extent[] {
  return spans.map((span, group) => {
    const { isState, min, max, zero } = groups[group];
    if (zero) return { origin: zero, size: magnitudeOf({ low: span.low - zero, high: span.high - zero }) };
    const [magnitude, range] = [magnitudeOf(span), isState ? span.high - span.low : max - min];
    return magnitude <= NEAR_ZERO * range
      ? { origin: 0, size: magnitude }
      : { origin: (span.low + span.high) / 2, size: range };
  });
}

/** The largest of the terms that are added to make a group: its own value, and those of its dynamics. */
export function termOf({ records, survey }: StagedProgram, map: ScaleMap, group: number, span: Span): number {
  let largest = magnitudeOf(span);
  records.kinds.forEach(({ jacobian }, kind) => {
    const { next } = map.kinds[kind];
    if (!next.includes(group)) return;
    for (const entry of jacobian)
      if (next[entry.row] === group) largest = Math.max(largest, survey.largest(kind, entry, true));
  });
  return largest;
}

/** How far a group would have to move to remove the residual of any of its rows, all by itself. */
export function rowDemand({ survey }: StagedProgram, map: ScaleMap, group: number): number {
  let largest = 0;
  survey.slopes.forEach((slopes, kind) => {
    for (const entry of slopes) {
      if (map.kinds[kind].unknowns[entry.column] !== group) continue;
      const demand = survey.largestResidual(kind, entry.row) / survey.largest(kind, entry);
      if (demand > largest && demand < Infinity) largest = demand;
    }
  });
  return largest;
}

/** No scale is below this share of a quantity's terms, or rounding alone would exceed the tolerance. */
export const roundingShare = (tolerance = 1e-8): number => Math.min(1, (10 * Number.EPSILON) / tolerance);
