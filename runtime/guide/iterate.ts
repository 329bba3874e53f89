/** Moves the iterate between the records and a plan. */
import { copy } from "../doubles";
import { firstStage } from "../start";
import { Plan } from "./state";
import { guide, Stage } from "./tables";
import { chainPhases, firstStageOf } from "./timeline";

/** From another stage of the same kind, or from itself. */
export function loadStage(stage: Stage, plan: Plan, source: Stage): void {
  const kept = plan.iterateOf(source);
  const iterate = stage.point;
  for (let i = 0, size = stage.shape.iterateSize; i < size; i++) iterate[i] = kept[i];
}

/** Gives each stage its copy of the next state, and of the multipliers that lead to its own. */
export function linkStages(): void {
  for (let index = firstStage() + 1; index < guide.stageCount; index++) {
    const before = guide.stages[index - 1];
    const stage = guide.stages[index];
    const kind = before.shape.kind;
    const next = before.field(before.shape.point + ((kind.unknowns + kind.slacks) << 4));
    const multipliers = before.field(before.shape.multipliers);
    const point = stage.point;
    const costates = stage.field(stage.shape.costates);
    for (let j = 0; j < kind.next; j++) {
      next[j] = point[j];
      costates[j] = multipliers[j];
    }
  }
}

/** Completes the plan whose conditions are in the records. */
export function keepIterate(plan: Plan): void {
  for (let index = firstStage(); index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    const kept = plan.iterateOf(stage);
    const iterate = stage.point;
    for (let i = 0, size = stage.shape.iterateSize; i < size; i++) kept[i] = iterate[i];
    if (plan.hasGains) copy(plan.at(stage.keptGains), stage.gains, stage.shape.kind.controls * stage.shape.kind.states);
  }
  for (let phase = plan.phase; phase < guide.phaseCount; phase++) {
    const column = guide.phases[phase].durationColumn;
    if (column >= 0) plan.durations[phase] = guide.stages[firstStageOf(plan, phase)].point[column];
  }
  chainPhases(plan);
}
