/** A solution at any time. */
import { ModelError } from "../../model/error.ts";
import { wrongValue } from "../../model/fields.ts";
import { outputsOf } from "../named-values.ts";
import type { FlatPhase, Named } from "./flat-phase.ts";
import type { Flown } from "./flown.ts";
import { FlownPhase } from "./flown-phase.ts";

/** Times that differ by less than this share of their size are the same time. */
const ROUNDING = 1e-13;
/** A free duration meets its constraints only to the solver's tolerance, so the ends are given more room. */
const ROUNDING_AT_ENDS = 1e-8;

/** The states and controls of a record, and the outputs there. */
export function reported({ phase }: FlatPhase, record: Named): Named {
  const variables = [...phase.states, ...phase.controls].map(({ name }) => {
    const value = record[name];
    return [name, typeof value === "number" ? value : [...value]];
  });
  return { ...Object.fromEntries(variables), ...outputsOf(phase, record) };
}

/** The last node at or before t; the first if there is none. */
function nodeBefore(time: readonly number[], t: number): number {
  let [low, high] = [0, time.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (time[middle] <= t) low = middle;
    else high = middle;
  }
  return low;
}

/** Where a value jumps, at a node or between phases, this is the value after the jump. */
export function valuesAt(flown: Flown, t: number): Named {
  if (typeof t !== "number" || Number.isNaN(t)) throw wrongValue("The time given to at", t, "a number");
  const { phases } = flown;
  const [start, end] = [phases[0].time[0], phases[phases.length - 1].time.at(-1) as number];
  const size = Math.max(Math.abs(start), Math.abs(end));
  const room = ROUNDING * size + ROUNDING_AT_ENDS * (end - start);
  if (!(t >= start - room && t <= end + room)) {
    throw new ModelError(`at(${t}) is outside the solution, which runs from t = ${start} to ${end}.`);
  }
  const latest = Math.max(t, start) + ROUNDING * size;
  const phase = new FlownPhase(
    flown,
    phases.findLastIndex(({ time }) => time[0] <= latest),
  );
  const node = nodeBefore(phase.time, latest);
  if (phase.isDiscrete || node === phase.stages || t <= phase.time[node] + ROUNDING * size) {
    return reported(phase, phase.recordAt(node));
  }
  const x = phase.stepped(node, phase.ratesIn(node), phase.statesAt(node), t);
  return reported(phase, phase.record(t, phase.indexOf(node), x, phase.controlsIn(node)(t)));
}
