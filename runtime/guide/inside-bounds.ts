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

export function pushInside(margin: f64): void {
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    for (let i = 0; i < stage.shape.boundCount; i++) pushFrom(stage, i, margin);
  }
  linkStages();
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
