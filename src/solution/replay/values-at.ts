/** A solution at any time. */
import { phaseNamed } from "../../model/check-tree.ts";
import { nodeVariables } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { wrongValue } from "../../model/fields.ts";
import { outputsOf } from "../named-values.ts";
import type { PhaseSolution } from "../types.ts";
import type { FlatPhase, Named } from "./flat-phase.ts";
import { type Flown, timeSpanOf } from "./flown.ts";
import { FlownPhase, scalesOf } from "./flown-phase.ts";
import { Pilot } from "./stage-flight.ts";

/** Times that differ by less than this share of their size are the same time. */
const ROUNDING = 1e-13;
/** A free duration meets its constraints only to the solver's tolerance, so the ends are given more room. */
const ROUNDING_AT_ENDS = 1e-8;

/** The variables of a record, and the outputs there. */
export function reported({ phase }: FlatPhase, record: Named): Named {
  const variables = nodeVariables(phase).map(({ name }) => {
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

/** Of each phase, the stage that was last asked about, since times tend to be asked for in order. */
const lastFlown = new WeakMap<PhaseSolution, { stage: number; path: (t: number) => number[] }>();

/** A Radau step is accurate only at its end, so a stage is flown adaptively from its first node, unless that fails. */
function stiffPath(flown: Flown, index: number, stage: number): (t: number) => number[] {
  const known = lastFlown.get(flown.phases[index]);
  if (known?.stage === stage) return known.path;
  const phase = new FlownPhase(flown, index);
  const [rates, start, scales] = [phase.ratesIn(stage), phase.pointAt(stage), scalesOf(flown)[index].flown];
  const flight = new Pilot().integrate(phase, stage, rates, start, scales);
  const path = (t: number): number[] =>
    flight.status === "done" ? flight.path(t) : phase.stepped(stage, rates, start, { until: t, scales });
  lastFlown.set(flown.phases[index], { stage, path });
  return path;
}

/** The first phase that is under way at a time. Where one ends, its children take over. */
function phaseAt({ model, phases }: Flown, latest: number, earliest: number): number {
  const over = new Set(model.flatMap(({ parent }, i) => (phases[i].time[0] <= latest ? [parent] : [])));
  const index = phases.findIndex(
    ({ time }, i) => time[0] <= latest && !over.has(model[i]) && time[time.length - 1] >= earliest,
  );
  return index < 0 ? phases.length - 1 : index;
}

/** Where a value jumps, at a node or between phases, this is the value after the jump, unless the phase is named. */
export function valuesAt(flown: Flown, t: number, name?: string): Named {
  if (typeof t !== "number" || Number.isNaN(t)) throw wrongValue("The time given to at", t, "a number");
  if (name !== undefined && typeof name !== "string") throw wrongValue("The phase given to at", name, "its name");
  const named = name === undefined ? undefined : phaseNamed("The phase given to at is", name, flown.model);
  const [first, last] = timeSpanOf(flown.phases);
  const [start, end] = named === undefined ? [first, last] : timeSpanOf([flown.phases[named]]);
  const size = Math.max(Math.abs(first), Math.abs(last));
  const room = ROUNDING * size + ROUNDING_AT_ENDS * (last - first);
  if (!(t >= start - room && t <= end + room)) {
    const whole = named === undefined ? "the solution" : flown.model[named].label;
    throw new ModelError(`at(${t}) is outside ${whole}, which runs from t = ${start} to ${end}.`);
  }
  const latest = Math.max(t, start) + ROUNDING * size;
  const index = named ?? phaseAt(flown, latest, t - room);
  const phase = new FlownPhase(flown, index);
  const node = nodeBefore(phase.time, latest);
  if (phase.isDiscrete || node === phase.stages || t <= phase.time[node] + ROUNDING * size) {
    return reported(phase, phase.recordAt(node));
  }
  const x = phase.isStiff
    ? stiffPath(flown, index, node)(t)
    : phase.stepped(node, phase.ratesIn(node), phase.statesAt(node), { until: t });
  return reported(phase, phase.record(t, phase.indexOf(node), x, phase.controlsIn(node)(t)));
}
