/** Moves a plan's start to the present: the problem's new conditions, and the plan's iterate adjusted to them. */

import type { Column, Transcription } from "../compiler/transcribe/form.ts";
import type { Conditions } from "../engine/conditions.ts";
import type { Engine } from "../engine/engine.ts";
import { pinFirstStage, writeSnapshot } from "../engine/starts/warm-start.ts";
import { FAR_LIMIT, linkStages, pushInside } from "../methods/steps/inside-bounds.ts";
import type { CheckedPhase } from "../model/checked.ts";
import type { FieldName } from "../processors/records.ts";
import { entryOf } from "../solution/snapshot.ts";
import { AT_NODE, endOf, type Plan } from "./plan.ts";

/** A stage with less than this share left joins the next: it could do little, and only at great cost. */
const SHORTEST_STAGE = 0.25;

/** Where the vehicle is, and what it knows. */
export interface Present {
  t: number;
  phase: number;
  /** When that phase began. */
  phaseStart: number;
  states: readonly number[];
  data: readonly number[];
}

/** The conditions of an update, and a way to put its starting iterate into the records once they are imposed. */
export interface Horizon {
  conditions: Conditions;
  writeStart(engine: Engine): void;
}

/** Each fixed start time follows from the durations before it. */
function withStartTimes(form: Transcription, data: number[], phase: number, t: number): number[] {
  for (let start = t, i = phase; i < form.phases.length; i++) {
    const { startData, durationData } = form.phases[i];
    if (startData !== undefined) data[startData] = start;
    start += data[durationData ?? -1];
  }
  return data;
}

/**
 * The measured states are pinned, and so is what the vehicle cannot change in flight: the start time, and the free
 * parameters that the phase already uses.
 */
function pinsAt(plan: Plan, stage: number, isFirstNode: boolean, { t, phase, states }: Present): Conditions["pins"] {
  const pins = new Map<Column, number>();
  plan.snapshot.staging.form.phases[phase].states.forEach((column, j) => {
    const { role, entry } = column;
    const isKept =
      role === "parameter" || role === "held" || (role === "linear" && isFirstNode && entry?.initial !== undefined);
    if (role === "state") pins.set(column, states[j]);
    else if (role === "start") pins.set(column, t);
    else if (isKept) pins.set(column, entryOf(plan.snapshot, "point", stage, j));
  });
  return pins;
}

/** Limits that are switched off in the new first stage have no multipliers. */
function releaseFirstStage({ program, scaling }: Engine, barrier: number): void {
  const { records, start } = program;
  const { bounds, sizes } = records.kind(start.stage);
  for (let i = 0; i < bounds.length; i++) {
    if (Math.abs(records.get(start.stage, "limits", i)) === FAR_LIMIT)
      records.set(start.stage, "boundMultipliers", i, barrier / FAR_LIMIT);
  }
  for (const row of scaling.skippedRows) {
    records.set(start.stage, "multipliers", sizes.next + row, 0);
    records.set(start.stage, "estimates", sizes.next + row, 0);
  }
}

function writePlan(engine: Engine, plan: Plan, conditions: Conditions, adjust: () => void): void {
  writeSnapshot(engine, conditions, plan.snapshot);
  engine.program.records.write("estimates", plan.estimates);
  adjust();
  pinFirstStage(engine, conditions);
  releaseFirstStage(engine, plan.snapshot.barrier);
}

/** The stages already flown drop out, and the present one is cut to what is left of it. The other nodes keep their times. */
export function shrunkHorizon(plan: Plan, present: Present): Horizon {
  const { t, phase } = present;
  const { staging } = plan.snapshot;
  const { form } = staging;
  const { states, durationData, phase: declared } = form.phases[phase];
  const planned = plan.span(phase);
  const span = { ...planned, start: Math.min(planned.start, t) };
  const isDiscrete = Boolean((declared as CheckedPhase).functions.step);
  const timeOf = (index: number): number => span.start + span.duration * span.grid[index];
  const lastStage = span.grid.length - 2;

  let { index, fraction } = plan.locate(span, t);
  if (fraction > 1 - SHORTEST_STAGE && index < lastStage && !isDiscrete) [index, fraction] = [index + 1, 0];
  const now = isDiscrete ? timeOf(index) : t;
  // A vehicle that is still in a phase after its planned end gets a little longer.
  const isLate = now >= endOf(span) - AT_NODE * span.duration;
  const remaining = isLate ? SHORTEST_STAGE * (endOf(span) - timeOf(lastStage)) : endOf(span) - now;
  const node = span.node + index;
  const grid = staging.grids[phase].map((_, i, { length }) =>
    i <= node ? 0 : i === length - 1 ? 1 : (timeOf(i - span.node) - now) / remaining,
  );

  const data = [...present.data];
  if (durationData !== undefined) data[durationData] = remaining;
  const firstStage = span.stage + index;
  const conditions: Conditions = {
    data: withStartTimes(form, data, phase, now),
    firstStage,
    pins: pinsAt(plan, firstStage, node === 0, { ...present, t: now }),
    grids: staging.grids.with(phase, grid),
    startTime: now,
    elapsed: now - present.phaseStart,
  };
  const adjust = ({ program }: Engine): void => {
    const { records } = program;
    const { columns } = staging.kindAt(phase, node);
    columns.forEach(({ role, source }, j) => {
      if (role !== "increment" || isLate) return;
      const [value, increment] = [columns.indexOf(source as Column), records.get(firstStage, "point", j)];
      records.set(firstStage, "point", value, records.get(firstStage, "point", value) + fraction * increment);
      records.set(firstStage, "point", j, (1 - fraction) * increment);
    });
    states.forEach(({ role }, j) => {
      if (role === "duration" || role === "start")
        setAlong(program, firstStage, staging.starts[phase + 1], j, role === "start" ? now : remaining);
    });
    if (isLate) pushInside(program, "unknowns", 1e-9);
  };
  return { conditions, writeStart: (engine) => writePlan(engine, plan, conditions, () => adjust(engine)) };
}

/** Sets a state that stays constant, in every stage of a run and in each one's copy of the next. */
function setAlong({ records }: Engine["program"], from: number, to: number, j: number, value: number): void {
  for (let stage = from; stage < to; stage++) {
    const { unknowns, slacks } = records.kind(stage).sizes;
    records.set(stage, "point", j, value);
    if (stage + 1 < to) records.set(stage, "point", unknowns + slacks + j, value);
  }
}

const SHIFTED_FIELDS: readonly FieldName[] = ["point", "multipliers", "costates", "boundMultipliers", "estimates"];

/** The whole grid starts again from the present. `shift` stages of the plan are behind it, and its last stage fills the gap. */
export function recededHorizon(plan: Plan, present: Present, shift: number): Horizon {
  const { staging } = plan.snapshot;
  const conditions: Conditions = {
    data: withStartTimes(staging.form, [...present.data], 0, present.t),
    firstStage: 0,
    pins: pinsAt(plan, 0, true, present),
    grids: staging.grids,
    startTime: present.t,
    elapsed: 0,
  };
  const adjust = ({ program }: Engine): void => {
    const { records } = program;
    const last = staging.starts[1] - 2;
    for (let stage = 0; stage < last && shift > 0; stage++) {
      const source = Math.min(stage + shift, last);
      const isSameKind = records.kindOf[stage] === records.kindOf[source];
      for (const field of isSameKind ? SHIFTED_FIELDS : []) records.copy(field, source, stage);
    }
    if (shift > 0) linkStages(program);
  };
  return { conditions, writeStart: (engine) => writePlan(engine, plan, conditions, () => adjust(engine)) };
}
