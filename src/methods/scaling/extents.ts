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

export function spansOf({ records, start }: StagedProgram, map: ScaleMap): Span[] {
  const spans = map.groups.map(() => ({ low: Infinity, high: -Infinity }));
  records.spans("point", start.stage).forEach(({ lows, highs }, kind) => {
    const { unknowns, isDerived } = map.kinds[kind];
    unknowns.forEach((group, j) => {
      if (isDerived[j]) return;
      spans[group].low = Math.min(spans[group].low, lows[j]);
      spans[group].high = Math.max(spans[group].high, highs[j]);
    });
  });
  return spans.map((span) => (span.low <= span.high ? span : { low: 0, high: 0 }));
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

/** For each group, the largest of the terms that are added to make it: its own value, and those of its dynamics. */
export function termsOf({ records, start }: StagedProgram, map: ScaleMap, spans: readonly Span[]): number[] {
  const terms = spans.map(magnitudeOf);
  const [point, offsets] = [records.read("point"), records.offsets("point")];
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const { next } = map.kinds[records.kindOf[stage]];
    const { rows, columns, values } = records.matrix(stage, "jacobian");
    for (let i = 0; i < values.length; i++) {
      const term = Math.abs(values[i] * point[offsets[stage] + columns[i]]);
      if (rows[i] < next.length && term > terms[next[rows[i]]]) terms[next[rows[i]]] = term;
    }
  }
  return terms;
}

/** For each group, how far it would have to move to remove the residual of any of its rows, all by itself. */
export function rowDemands({ records, start }: StagedProgram, map: ScaleMap): number[] {
  const demands = map.groups.map(() => 0);
  const residuals = records.largest("residuals", start.stage);
  records.largestSlopes(start.stage).forEach((slopes, kind) => {
    for (const { row, column, size } of slopes) {
      const [group, demand] = [map.kinds[kind].unknowns[column], residuals[kind][row] / size];
      if (demand > 0 && demand < Infinity) demands[group] = Math.max(demands[group], demand);
    }
  });
  return demands;
}

/** No scale is below this share of a quantity's terms, or rounding alone would exceed the tolerance. */
export const roundingShare = (tolerance = 1e-8): number => Math.min(1, (10 * Number.EPSILON) / tolerance);
