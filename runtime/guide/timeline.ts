/** When a plan is where. */
import { Plan } from "./state";
import { guide } from "./tables";

/** Times within this share of a stage of a node are at the node. */
export const AT_NODE: f64 = 1e-9;

export function firstStageOf(plan: Plan, phase: i32): i32 {
  return max(i32(plan.firstStage), guide.phases[phase].first);
}

export function endOf(plan: Plan, phase: i32): f64 {
  return plan.starts[phase] + plan.durations[phase];
}

export function hasEnded(plan: Plan, phase: i32, t: f64): bool {
  return t >= endOf(plan, phase) - AT_NODE * plan.durations[phase];
}

export function shareAt(plan: Plan, phase: i32, t: f64): f64 {
  return (t - plan.starts[phase]) / plan.durations[phase];
}

/** The stage in which a share of a phase falls, from `stage` on. */
export function stageAt(plan: Plan, stage: i32, share: f64): i32 {
  const grid = plan.grid;
  const last = guide.phases[guide.stages[stage].phase].last - 1;
  while (stage < last && share >= grid[stage + 1] - AT_NODE * (grid[stage + 1] - grid[stage])) stage++;
  return stage;
}

/** How far through that stage it is. */
export function fractionAt(plan: Plan, stage: i32, share: f64): f64 {
  const fraction = (share - plan.grid[stage]) / (plan.grid[stage + 1] - plan.grid[stage]);
  return fraction > AT_NODE ? min(1, fraction) : 0;
}

/** Each later phase begins where its parent ends. The times that are no unknowns go into the data. */
export function chainPhases(plan: Plan): void {
  const first = plan.phase;
  // A parent may come later in the list.
  for (let round = first + 1; round < guide.phaseCount; round++) {
    for (let phase = first + 1; phase < guide.phaseCount; phase++) {
      const parent = guide.phases[phase].parent;
      plan.starts[phase] = parent >= first ? endOf(plan, parent) : plan.starts[first];
    }
  }
  for (let index = first; index < guide.phaseCount; index++) {
    const phase = guide.phases[index];
    if (phase.startData >= 0) plan.data[phase.startData] = plan.starts[index];
    if (phase.durationData >= 0) plan.data[phase.durationData] = plan.durations[index];
  }
}

/** The phase that the plan has a vehicle in at a time, from `phase` on. */
export function plannedPhase(plan: Plan, phase: i32, t: f64): i32 {
  while (guide.phases[phase].successor >= 0 && hasEnded(plan, phase, t)) phase = guide.phases[phase].successor;
  return phase;
}
