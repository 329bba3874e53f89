/** Puts the point strictly inside its bounds, as a barrier needs it. The twin of `src/methods/steps/inside-bounds.ts`. */
import { FAR_LIMIT } from "../layout";
import { firstStage } from "../start";
import { linkStages } from "./iterate";
import { StagedProgram } from "./program";
import { draft } from "./state";
import { guide, Stage } from "./tables";

/** Of its scale: how far inside goes a value that new limits have left outside. */
const REENTRY: f64 = 1e-3;

function gapOf(stage: Stage, index: i32): f64 {
  const bound = stage.shape.bounds[index];
  return bound.sign * (stage.point[bound.variable] - stage.field(stage.shape.limits)[index]);
}

/** Moves a variable to `margin` of its scale, or of the room between its bounds, inside one of them, unless it is further. */
function pushFrom(stage: Stage, index: i32, margin: f64): void {
  const shape = stage.shape;
  const bound = shape.bounds[index];
  const limits = stage.field(shape.limits);
  const plan = draft();
  const scale =
    bound.row < 0 ? plan.scales[shape.columns[bound.variable].group] : plan.rowScales[shape.firstRow + bound.row];
  const isPaired = bound.sign > 0 ? bound.isPaired : index > 0 && shape.bounds[index - 1].isPaired;
  const room = isPaired ? abs(limits[index + bound.sign] - limits[index]) : Infinity;
  const gap = max(margin * min(scale, room), min(1e-14 * abs(limits[index]), room / 4));
  if (!(gapOf(stage, index) >= gap)) stage.point[bound.variable] = limits[index] + bound.sign * gap;
}

/** After a shift or a change of limits. A limit that is switched off has no multiplier. */
export function keepInside(barrier: f64): void {
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const limits = stage.field(stage.shape.limits);
    const z = stage.field(stage.shape.boundMultipliers);
    for (let i = 0; i < stage.shape.boundCount; i++) {
      if (abs(limits[i]) === FAR_LIMIT) z[i] = barrier / FAR_LIMIT;
      else if (draft().isOnBounds && gapOf(stage, i) >= 0) continue;
      else if (!(gapOf(stage, i) > 0)) pushFrom(stage, i, REENTRY);
      else if (z[i] * FAR_LIMIT < 1e20) z[i] = barrier / gapOf(stage, i);
    }
  }
}

export function pushStageInside(stage: Stage, margin: f64): void {
  for (let i = 0; i < stage.shape.boundCount; i++) pushFrom(stage, i, margin);
}

export function pushInside(margin: f64): void {
  for (let index = firstStage(); index < guide.stageCount; index++) pushStageInside(guide.stages[index], margin);
  linkStages();
}

/** Sets each slack to its row's value, as the last linearization found it. That may be outside its limits. */
export function matchSlacks(): void {
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const shape = stage.shape;
    for (let row = 0; row < shape.kind.rows; row++) {
      const residual = stage.field(shape.residuals)[shape.kind.next + row];
      if (shape.rows[row].slack >= 0 && Number.isFinite(residual)) stage.point[shape.rows[row].slack] += residual;
    }
  }
}

/**
 * A slack at its limit, far from its row's value, would block every step. This gives each such row the multiplier of
 * its penalty, and its slack the gap that goes with that, so the row pulls on the unknowns instead.
 */
export function loadViolatedRows(stiffness: f64, barrier: f64): void {
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const shape = stage.shape;
    for (let i = 0; i < shape.boundCount; i++) {
      const bound = shape.bounds[i];
      if (bound.row < 0) continue;
      const limit = stage.field(shape.limits)[i];
      const value = stage.point[bound.variable] + stage.field(shape.residuals)[shape.kind.next + bound.row];
      const weight = stage.field(shape.rowWeights)[bound.row];
      const force = stiffness * weight * weight * bound.sign * (limit - value);
      if (!(force * gapOf(stage, i) > barrier)) continue;
      stage.point[bound.variable] = limit + bound.sign * max(barrier / force, 1e-14 * abs(limit));
      stage.field(shape.boundMultipliers)[i] = force;
      stage.field(shape.multipliers)[shape.kind.next + bound.row] = -bound.sign * force;
    }
  }
}

/** z = μ / gap, and no other multiplier. */
export function centerMultipliers(_program: StagedProgram, barrier: f64): void {
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const shape = stage.shape;
    for (let i = 0; i < shape.kind.next + shape.kind.rows; i++)
      stage.field(shape.multipliers)[i] = stage.field(shape.estimates)[i] = 0;
    for (let j = 0; j < shape.kind.states; j++) stage.field(shape.costates)[j] = 0;
    for (let i = 0; i < shape.boundCount; i++) stage.field(shape.boundMultipliers)[i] = barrier / gapOf(stage, i);
  }
}
