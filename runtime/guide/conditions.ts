/** Puts the conditions of a plan into the records: its data, its grid, its limits and its start. */
import { Doubles, doublesAt } from "../doubles";
import {
  FAR_LIMIT,
  NO_LIMIT,
  STAGE_INDEX,
  STAGE_START,
  STAGE_WIDTH,
  START_FREE,
  START_FREE_COUNT,
  START_STAGE,
} from "../layout";
import { firstStage } from "../start";
import { partitionAt, problem } from "../tables";
import { FREE, KEPT } from "./layout";
import { draft, Plan } from "./state";
import { Bound, guide, Lane, Shape, Stage } from "./tables";

export function writeData(data: Doubles): void {
  for (let i = 0; i < guide.dataCount; i++) guide.data.setBoth(i, data[i]);
}

/** For the first `fraction` of a stage. */
export function writeStageData(plan: Plan, index: i32, target: Lane, fraction: f64): void {
  const phase = guide.phases[guide.stages[index].phase];
  const grid = plan.grid;
  target[STAGE_INDEX] = index - phase.first;
  target[STAGE_START] = grid[index];
  target[STAGE_WIDTH] = index < phase.last ? fraction * (grid[index + 1] - grid[index]) : 0;
}

function isFirstNode(): bool {
  return firstStage() === guide.phases[guide.stages[firstStage()].phase].first;
}

/** Of a column of the first stage. */
export function pinOf(shape: Shape, column: i32): i32 {
  if (draft().holdsEnd && column === guide.phases[draft().phase].durationColumn) return KEPT;
  return isFirstNode() ? shape.columns[column].firstPin : shape.columns[column].laterPin;
}

export function isSkipped(shape: Shape, row: i32): bool {
  return (isFirstNode() ? shape.rows[row].firstSkipped : shape.rows[row].laterSkipped) !== 0;
}

function limitOf(stage: Stage, index: i32): f64 {
  const bound = stage.shape.bounds[index];
  if (bound.derived < 0) return stage.limits[index];
  const limit = guide.derivedLimits[bound.derived];
  return -bound.sign * limit >= NO_LIMIT ? switchedOff(bound) : limit;
}

function switchedOff(bound: Bound): f64 {
  return -bound.sign * FAR_LIMIT;
}

/** Works out the limits that follow from these data. False if no value can meet some of them. */
export function deriveLimits(data: Doubles): bool {
  if (!guide.deriveLimits) return true;
  writeData(data);
  call_indirect<void>(guide.deriveLimits, guide.spareRecord, partitionAt(0).scratch, 0, 0, 1);
  for (let index = 0; index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    if (index > 0 && stage.shape === guide.stages[index - 1].shape) continue;
    for (let i = 0; i < stage.shape.boundCount; i++) {
      const limit = limitOf(stage, i);
      if (!Number.isFinite(limit) || (stage.shape.bounds[i].isPaired && limit > limitOf(stage, i + 1))) return false;
    }
  }
  return true;
}

function writeLimits(plan: Plan, stage: Stage): void {
  const shape = stage.shape;
  const limits = stage.field(shape.limits);
  const duration = stage.phase === plan.phase ? guide.phases[stage.phase].durationColumn : -1;
  for (let i = 0; i < shape.boundCount; i++) {
    const bound = shape.bounds[i];
    let limit = limitOf(stage, i);
    // The bounds on a duration that is partly flown apply to what is left of it.
    if (bound.variable === duration) limit = max(limit - plan.elapsed, bound.sign > 0 ? 0 : 1e-6 * limit);
    limits[i] = limit;
    if (bound.sign > 0 || i === 0 || !shape.bounds[i - 1].isPaired || limits[i - 1] !== limit) continue;
    // Limits that meet leave a barrier no inside, so they are parted by less than any tolerance.
    const room = 1e-12 * (abs(limit) || 1);
    limits[i - 1] = limit - room;
    limits[i] = limit + room;
  }
}

/** A pinned value may lie on its bound or beyond it, so it has none; nor has a row that nothing else enters. */
function openFirstStage(): void {
  const stage = guide.stages[firstStage()];
  const shape = stage.shape;
  const start = doublesAt(problem.start);
  let free = 0;
  for (let j = 0; j < shape.kind.states; j++) if (pinOf(shape, j) === FREE) start[START_FREE + free++] = j;
  start[START_FREE_COUNT] = free;
  for (let i = 0; i < shape.boundCount; i++) {
    const bound = shape.bounds[i];
    const isOff = bound.row < 0 ? pinOf(shape, bound.variable) !== FREE : isSkipped(shape, bound.row);
    if (isOff) stage.field(shape.limits)[i] = switchedOff(bound);
  }
}

/** The limits must have been derived from the plan's data. */
export function writeConditions(plan: Plan): void {
  const first = i32(plan.firstStage);
  doublesAt(problem.start)[START_STAGE] = first;
  writeData(plan.data);
  for (let index = 0; index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    stage.field(stage.shape.live)[0] = index < first ? 0 : 1;
    if (index < first) continue;
    writeStageData(plan, index, stage.field(stage.shape.stageData), 1);
    writeLimits(plan, stage);
  }
  openFirstStage();
}
