/** The states and the controls that a plan gives at any time. */
import { copy, Doubles } from "../doubles";
import { writeData } from "./conditions";
import { flySpareStage, spareStage } from "./simulation";
import { draft, Plan } from "./state";
import { guide } from "./tables";
import { firstStageOf, fractionAt, shareAt, stageAt } from "./timeline";

/** The plan's states part of the way through a stage. */
function plannedStates(plan: Plan, index: i32, fraction: f64): Doubles {
  const stage = guide.stages[index];
  const shape = stage.shape;
  const kind = shape.kind;
  const node = plan.iterateOf(stage);
  const states = guide.planned;
  copy(states, node, kind.states);
  if (fraction === 0 || guide.phases[stage.phase].isDiscrete) return states;

  const start = spareStage(plan, index, fraction);
  for (let j = 0; j < kind.unknowns; j++) start.setBoth(j, (shape.columns[j].incrementOf < 0 ? 1 : fraction) * node[j]);
  writeData(plan.data);
  const reached = flySpareStage(index);
  writeData(draft().data);
  for (let j = 0; j < kind.states; j++) if (Number.isFinite(reached[j])) states[j] = reached[j];
  return states;
}

/** The result holds until the next call. */
export function statesAt(plan: Plan, phase: i32, t: f64): Doubles {
  const share = shareAt(plan, phase, t);
  const index = stageAt(plan, firstStageOf(plan, phase), share);
  return plannedStates(plan, index, fractionAt(plan, index, share));
}

/** K·(measured − planned), for one control. */
function correction(gains: Doubles, planned: Doubles, count: i32): f64 {
  let sum: f64 = 0;
  for (let j = 0; j < count; j++) sum += gains[j] * (guide.measured[j] - planned[j]);
  return Number.isFinite(sum) ? sum : 0;
}

/** Writes the controls: as planned, or with feedback on the measured states. They are finite and within their bounds. */
export function steer(plan: Plan, phaseIndex: i32, t: f64, withFeedback: bool): void {
  const phase = guide.phases[phaseIndex];
  const share = shareAt(plan, phaseIndex, t);
  const index = stageAt(plan, firstStageOf(plan, phaseIndex), share);
  const fraction = fractionAt(plan, index, share);
  const stage = guide.stages[index];
  const states = stage.shape.kind.states;
  const node = plan.iterateOf(stage);
  const corrects = withFeedback && plan.hasGains !== 0;
  const planned = corrects ? plannedStates(plan, index, fraction) : node;
  for (let i = 0; i < phase.controlCount; i++) {
    const control = phase.controls[i];
    const column = control.increment < 0 ? control.column : control.increment;
    const gains = plan.at(stage.keptGains).from((column - states) * states);
    const chosen = node[column] + (corrects ? correction(gains, planned, phase.measuredCount) : 0);
    const value = control.increment < 0 ? chosen : node[control.column] + fraction * chosen;
    guide.control[i] = min(control.range[1], max(control.range[0], Number.isFinite(value) ? value : 0));
  }
}
