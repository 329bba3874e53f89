import type { CheckedPhase, CheckedProblem, Entry } from "../../model/checked.ts";
import type { PhaseSolution, Value } from "../types.ts";

/** A trajectory, with the model that it belongs to: `model[i]` describes `phases[i]`. */
export interface Flown {
  model: readonly CheckedPhase[];
  phases: readonly PhaseSolution[];
  parameters: Record<string, Value>;
  /** The problem's functions of the phases' ends, if all of those are here. */
  ends?: CheckedProblem["functions"];
  /** The stage index k of the first node of the first phase; 0 by default. */
  firstIndex?: number;
  /** The solver's scales, which tell a state that is small from one that is zero. */
  typicalSizes?: ReadonlyMap<Entry, number>;
}

/** The earliest and the latest time of any of the phases. */
export const timeSpanOf = (phases: readonly { time: readonly number[] }[]): [number, number] => [
  phases.reduce((least, { time }) => Math.min(least, time[0]), Infinity),
  phases.reduce((most, { time }) => Math.max(most, time[time.length - 1]), -Infinity),
];

/** From the start to the last end. */
export function durationOf(phases: readonly { time: readonly number[] }[]): number {
  const [start, end] = timeSpanOf(phases);
  return end - start;
}
