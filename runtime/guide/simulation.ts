/** Flies a stage by the model's own code, in the spare record. */
import { Setting } from "../../src/compiler/kernels/settings-and-totals";
import { clear, doublesAt } from "../doubles";
import { firstStage } from "../start";
import { partitionAt } from "../tables";
import { writeStageData } from "./conditions";
import { pushStageInside } from "./inside-bounds";
import { linkStages } from "./iterate";
import { Plan } from "./state";
import { guide, Lane } from "./tables";

/** Readies the spare record for the first `fraction` of a stage. Returns its point, whose unknowns go into both lanes. */
export function spareStage(plan: Plan, index: i32, fraction: f64): Lane {
  const shape = guide.stages[index].shape;
  const record = guide.spareRecord;
  clear(doublesAt(record), i32(shape.kind.recordBytes >> 3));
  for (let lane = record; lane < record + 16; lane += 8) {
    store<f64>(lane + shape.live, 1);
    writeStageData(plan, index, changetype<Lane>(lane + shape.stageData), fraction);
  }
  return changetype<Lane>(record + shape.point);
}

/** Returns the states that it reaches. They are its residuals, since its next state is zero. */
export function flySpareStage(index: i32): Lane {
  const shape = guide.stages[index].shape;
  guide.settings.setBoth(Setting.length, 0);
  guide.settings.setBoth(Setting.bendLength, 0);
  call_indirect<void>(shape.kind.passes + guide.trialPass, guide.spareRecord, partitionAt(0).scratch, 0, 0, 1);
  return changetype<Lane>(guide.spareRecord + shape.trialResiduals);
}

function flyStage(plan: Plan, index: i32): Lane {
  const stage = guide.stages[index];
  const start = spareStage(plan, index, 1);
  for (let j = 0; j < stage.shape.kind.unknowns; j++) start.setBoth(j, stage.point[j]);
  return flySpareStage(index);
}

/** The largest scaled defect of the point in the records. The spare record relaxes no kink, so it is the true one. */
export function trueDefect(plan: Plan): f64 {
  let largest: f64 = 0;
  for (let index = firstStage(); index + 1 < guide.stageCount; index++) {
    const shape = guide.stages[index].shape;
    const reached = flyStage(plan, index);
    for (let j = 0; j < shape.kind.next; j++)
      largest = max(
        largest,
        abs(reached[j] - guide.stages[index + 1].point[j]) / plan.scales[shape.nextColumns[j].group],
      );
  }
  return largest;
}

/**
 * Replaces the point in the records by the flight from its first state, under its controls and, with `withFeedback`,
 * the gains that are there. Everything stays `margin` inside its bounds, so only those on the states leave a defect.
 */
export function simulate(plan: Plan, margin: f64, withFeedback: bool): void {
  const errors = guide.planned;
  clear(errors, guide.stages[firstStage()].shape.kind.states);
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const kind = stage.shape.kind;
    const point = stage.point;
    for (let i = 0; i < kind.controls && withFeedback; i++) {
      let change: f64 = 0;
      for (let j = 0; j < kind.states; j++) change += stage.gains[i * kind.states + j] * errors[j];
      if (Number.isFinite(change)) point[kind.states + i] += change;
    }
    pushStageInside(stage, margin);
    if (index + 1 === guide.stageCount) break;

    const reached = flyStage(plan, index);
    const next = guide.stages[index + 1].point;
    for (let j = 0; j < kind.next; j++) {
      errors[j] = Number.isFinite(reached[j]) ? reached[j] - next[j] : 0;
      next[j] += errors[j];
    }
  }
  linkStages();
}
