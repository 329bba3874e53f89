/** Keeps the scales in step with the flight, which may meet sizes that the first plan never did. */
import { Setting, Totals } from "../../src/compiler/kernels/settings-and-totals";
import { FAR_LIMIT } from "../layout";
import { firstStage } from "../start";
import { Entry, valueOfEntry } from "../tables";
import { isSkipped } from "./conditions";
import { END_CONDITION, END_CONDITION_EASE, FIRST_PLAN, STATE_LIMIT, STATE_LIMIT_EASE } from "./layout";
import { Plan, planAt } from "./state";
import { guide, Lane, Shape, Stage } from "./tables";

/** A scale follows once it is this many times off: an unknown's, a row's, and the objective's. */
const OUTGROWN: f64 = 5;
const ROW_DRIFT: f64 = 8;
const OBJECTIVE_DRIFT: f64 = 20;
/** No scale is below this share of the numbers that it measures, or the tolerance would be lost in their rounding. */
const ROUNDING: f64 = 1e-8;
/** A row whose gradient vanishes keeps this share of how far off it is and, if it is an equality, of its first scale. */
const LEAST_ROW_SHARE: f64 = 1e-2;
/** A manoeuvre moves each unknown by a good deal less than its scale. */
const SHARE_OF_CURVATURE: f64 = 1e-3;

/** How many times less a row weighs than its scale alone would make it. */
export function easeOf(priority: i32): f64 {
  return priority === END_CONDITION ? END_CONDITION_EASE : priority === STATE_LIMIT ? STATE_LIMIT_EASE : 1;
}

export function writeScales(plan: Plan): void {
  for (let index = 0; index < guide.shapeCount; index++) {
    const shape = guide.shapes[index];
    const kind = shape.kind;
    for (let j = 0; j < kind.unknowns; j++) {
      const column = shape.columns[j];
      changetype<Lane>(kind.weights).setBoth(j, 1 / plan.scales[column.group]);
      shape.origins.setBoth(j, column.incrementOf < 0 ? plan.origins[column.group] : 0);
    }
    for (let j = 0; j < kind.next; j++) {
      const scale = plan.scales[shape.nextColumns[j].group];
      changetype<Lane>(kind.nextWeights).setBoth(j, 1 / scale);
      changetype<Lane>(kind.compliances).setBoth(j, shape.nextColumns[j].isSoft ? scale * scale : 0);
    }
  }
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const shape = stage.shape;
    const weights = stage.field(shape.rowWeights);
    for (let row = 0; row < shape.kind.rows; row++) {
      const isOff = shape.rows[row].isOff || (index === firstStage() && isSkipped(shape, row));
      weights[row] = isOff ? 0 : 1 / (plan.rowScales[shape.firstRow + row] * easeOf(shape.rows[row].priority));
      const equation = shape.kind.next + row;
      if (isOff) stage.field(shape.multipliers)[equation] = stage.field(shape.estimates)[equation] = 0;
    }
  }
  guide.settings.setBoth(Setting.objectiveWeight, plan.objectiveWeight);
}

/** Each follows the range of its unknown along the plan, but never falls below the first plan's. */
function refitUnknowns(plan: Plan, mayShrink: bool): bool {
  const lows = guide.extents;
  const highs = lows.from(guide.groupCount);
  for (let group = 0; group < guide.groupCount; group++) {
    lows[group] = Infinity;
    highs[group] = -Infinity;
  }
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const point = stage.point;
    const columns = stage.shape.columns;
    for (let j = 0, count = stage.shape.kind.unknowns; j < count; j++) {
      const group = columns[j].group;
      if (columns[j].isOwn && point[j] < lows[group]) lows[group] = point[j];
      if (columns[j].isOwn && point[j] > highs[group]) highs[group] = point[j];
    }
  }
  let hasChanged = false;
  for (let group = 0; group < guide.groupCount; group++) {
    const low = lows[group];
    const high = highs[group];
    if (guide.isGiven[group] || low > high) continue;
    const scale = plan.scales[group];
    const origin = plan.origins[group];
    const size = max(max(high - low, ROUNDING * max(high, -low)), planAt(FIRST_PLAN).scales[group]);
    const isOff = size > OUTGROWN * scale || (mayShrink && OUTGROWN * size < scale);
    if (!isOff && max(high - origin, origin - low) <= 2 * OUTGROWN * scale) continue;
    plan.origins[group] = (low + high) / 2;
    if (isOff) plan.scales[group] = size;
    hasChanged = true;
  }
  return hasChanged;
}

/** How far a row's value is inside its limits; outside them, negative. */
function marginOf(stage: Stage, row: i32): f64 {
  const shape = stage.shape;
  const residual = stage.field(shape.residuals)[shape.kind.next + row];
  if (shape.rows[row].slack < 0) return -abs(residual);
  const value = stage.point[shape.rows[row].slack] + residual;
  let margin = FAR_LIMIT;
  for (let i = 0; i < shape.boundCount; i++)
    if (shape.bounds[i].row === row)
      margin = min(margin, shape.bounds[i].sign * (value - stage.field(shape.limits)[i]));
  return margin;
}

/** A row is as large as the unknowns can make it anywhere among these stages, or as its nearest approach to its limit. */
function refitRows(plan: Plan, shape: Shape, from: i32, to: i32): bool {
  const kind = shape.kind;
  const sizes = guide.extents;
  for (let row = 0; row < kind.rows; row++) sizes[row] = 0;
  for (let at = kind.J; at < kind.H; at += offsetof<Entry>()) {
    const entry = changetype<Entry>(at);
    let largest: f64 = 0;
    for (let index = from; index < to; index++)
      largest = max(largest, abs(valueOfEntry(entry, guide.stages[index].record)));
    sizes[entry.row] = max(sizes[entry.row], largest * plan.scales[shape.columns[entry.column].group]);
  }
  let hasChanged = false;
  for (let row = 0; row < kind.rows; row++) {
    const scale = plan.rowScales[shape.firstRow + row];
    // A row of infinite scale repeats others, and stays switched off.
    if (scale === Infinity) continue;
    if (sizes[row] <= ROW_DRIFT * scale && ROW_DRIFT * sizes[row] >= scale) continue;
    let margin = FAR_LIMIT;
    for (let index = from; index < to; index++) margin = min(margin, marginOf(guide.stages[index], row));
    const slack = shape.rows[row].slack;
    const least =
      slack < 0
        ? LEAST_ROW_SHARE * planAt(FIRST_PLAN).rowScales[shape.firstRow + row]
        : ROUNDING *
          abs(guide.stages[to - 1].point[slack] + guide.stages[to - 1].field(shape.residuals)[kind.next + row]);
    const size = max(max(sizes[row], least), max(margin, -LEAST_ROW_SHARE * margin));
    if (!(size > 0 && size < FAR_LIMIT / 2) || (size <= ROW_DRIFT * scale && ROW_DRIFT * size >= scale)) continue;
    plan.rowScales[shape.firstRow + row] = size;
    hasChanged = true;
  }
  return hasChanged;
}

function pullOf(now: Totals): f64 {
  return max(now.leverage, now.gradientSum);
}

/** Whether the totals alone show that a scale is too small. */
export function hasOutgrownScales(now: Totals): bool {
  return now.magnitude > 4 * OUTGROWN || pullOf(now) > OBJECTIVE_DRIFT * guide.stageCount;
}

/**
 * An unknown that was at rest has a scale as small as its noise, and the box would hold it there. Newton's step does not
 * depend on scales, so each grows to its step in the records, though not past its guessed size. True if one did.
 */
export function fitScalesToStep(plan: Plan): bool {
  let hasChanged = false;
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const step = stage.field(stage.shape.kind.step);
    for (let j = 0; j < stage.shape.kind.unknowns; j++) {
      const group = stage.shape.columns[j].group;
      const size = min(abs(step[j]), guide.guessedScales[group]);
      if (!(size > OUTGROWN * plan.scales[group])) continue;
      plan.scales[group] = size;
      hasChanged = true;
    }
  }
  if (hasChanged) writeScales(plan);
  return hasChanged;
}

/** The objective's weight falls when its pull has grown, and comes back as far as the first plan's. */
function refitObjective(plan: Plan, now: Totals, mayShrink: bool): bool {
  const weight = min((plan.objectiveWeight * guide.stageCount) / pullOf(now), planAt(FIRST_PLAN).objectiveWeight);
  const factor = weight / plan.objectiveWeight;
  return (factor < 1 || mayShrink) && reweigh(plan, factor);
}

/**
 * What a manoeuvre may cost, in the objective's units, from the curvature at a linearized plan. The plan's own cost
 * says nothing of that if it is at rest on a reference.
 */
export function manoeuvreCostAt(plan: Plan): f64 {
  let curvature: f64 = 0;
  for (let index = 0; index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    for (let at = stage.shape.kind.H; at < stage.shape.kind.entriesEnd; at += offsetof<Entry>()) {
      const entry = changetype<Entry>(at);
      const group = stage.shape.columns[entry.column].group;
      const scale = max(plan.scales[group], guide.guessedScales[group]);
      if (entry.row === entry.column) curvature += abs(valueOfEntry(entry, stage.record)) * scale * scale;
    }
  }
  return (SHARE_OF_CURVATURE * curvature) / plan.objectiveWeight;
}

/** Multiplies the objective's weight, and the multipliers with it, unless the factor is too near 1 to matter. */
function reweigh(plan: Plan, factor: f64): bool {
  if (!(factor > OBJECTIVE_DRIFT || factor < 1 / OBJECTIVE_DRIFT)) return false;
  plan.objectiveWeight *= factor;
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const kind = stage.shape.kind;
    const iterate = stage.point;
    for (let i = kind.unknowns + kind.slacks + kind.next; i < stage.shape.iterateSize; i++) iterate[i] *= factor;
  }
  return true;
}

/**
 * After a linearization. True if a scale has changed, and the point must be linearized again. Those of the unknowns
 * shrink only at a point that has come to rest, and the objective's only if that meets every constraint.
 */
export function refitScales(plan: Plan, now: Totals, isAtRest: bool, isMet: bool): bool {
  let hasChanged = refitUnknowns(plan, isAtRest) || refitObjective(plan, now, isAtRest && isMet);
  for (let from = firstStage(), to = from; from < guide.stageCount; from = to) {
    const shape = guide.stages[from].shape;
    while (to < guide.stageCount && guide.stages[to].shape === shape) to++;
    if (refitRows(plan, shape, from, to)) hasChanged = true;
  }
  if (hasChanged) writeScales(plan);
  return hasChanged;
}
