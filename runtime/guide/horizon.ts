/** Moves a plan's start to the present: the new plan's conditions, and the old one's iterate adjusted to them. */
import { copy, Doubles } from "../doubles";
import { firstStage } from "../start";
import { pinOf, writeConditions } from "./conditions";
import { keepInside } from "./inside-bounds";
import { linkStages, loadStage } from "./iterate";
import { ACCUMULATED, CONVERGED, FREE, MEASURED, PLANNED, START_TIME } from "./layout";
import { writeScales } from "./scales";
import { Plan, Stretch } from "./state";
import { statesAt } from "./steering";
import { guide } from "./tables";
import { AT_NODE, chainPhases, firstStageOf, fractionAt, shareAt, stageAt } from "./timeline";

/** A stage with less than this share left joins the next: it could do little, and only at great cost. */
const SHORTEST_STAGE: f64 = 0.25;

/**
 * With so few stages left, the end conditions may outnumber the controls, and a free duration is then tempted to
 * stretch them without end. A plan that misses may take no more than twice the time that was left when they began.
 */
const LAST_STAGES = 4;

/** A miss grows least if the flight ends at once, whenever the vehicle is heading away from its target. So it may not. */
const LEAST_KEPT: f64 = 0.25;

/** Stopping soon can be a local least miss where turning back would be none. So a new miss is also tried this much longer. */
const STRETCH: f64 = 3;

/** Sets a state that stays constant, from the first stage to the end of its phase. */
function setAlong(column: i32, value: f64): void {
  const last = guide.phases[guide.stages[firstStage()].phase].last;
  for (let index = firstStage(); index <= last && column >= 0; index++) guide.stages[index].point[column] = value;
}

/** The stages already flown drop out, and the present one is cut to what is left of it. The other nodes keep their times. */
function shrink(plan: Plan, old: Plan, phaseIndex: i32, t: f64): void {
  const phase = guide.phases[phaseIndex];
  const start = min(old.starts[phaseIndex], t);
  const duration = old.durations[phaseIndex];
  const share = (t - start) / duration;
  let first = stageAt(old, firstStageOf(old, phaseIndex), share);
  let fraction = fractionAt(old, first, share);
  if (fraction > 1 - SHORTEST_STAGE && first < phase.last - 1 && !phase.isDiscrete) {
    first++;
    fraction = 0;
  }
  const now = phase.isDiscrete ? start + duration * old.grid[first] : t;
  // A vehicle that is still in a phase after its planned end gets a little longer.
  const isLate = now >= start + duration - AT_NODE * duration;
  const remaining = isLate ? SHORTEST_STAGE * duration * (1 - old.grid[phase.last - 1]) : start + duration - now;
  plan.firstStage = first;
  plan.starts[phaseIndex] = now;
  plan.durations[phaseIndex] = remaining;
  plan.elapsed -= t - now;
  if (phaseIndex !== old.phase || phase.last - first > LAST_STAGES) plan.latestEnd = Infinity;
  if (phase.last - first <= LAST_STAGES && (old.status === CONVERGED || plan.latestEnd === Infinity))
    plan.latestEnd = now + 2 * remaining;
  for (let index = phase.first; index < phase.last; index++)
    plan.grid[index] = index <= first ? 0 : (start + duration * old.grid[index] - now) / remaining;
  chainPhases(plan);
  writeConditions(plan);

  for (let index = first; index < guide.stageCount; index++) loadStage(guide.stages[index], old, guide.stages[index]);
  const stage = guide.stages[first];
  const point = stage.point;
  for (let j = stage.shape.kind.states; j < stage.shape.kind.unknowns && !isLate; j++) {
    const control = stage.shape.columns[j].incrementOf;
    if (control < 0) continue;
    point[control] += fraction * point[j];
    point[j] *= 1 - fraction;
  }
  const stretches = plan.stretch === Stretch.due && !plan.holdsEnd && phaseIndex === old.phase;
  if (plan.stretch === Stretch.due) plan.stretch = Stretch.tried;
  if (stretches) plan.needsCentering = 1;
  setAlong(phase.durationColumn, stretches ? STRETCH * remaining : remaining);
  setAlong(phase.startColumn, now);
}

/** Whether the point in the records ends the plan's first phase later or sooner than a miss may. */
export function movesEndTooFar(plan: Plan): bool {
  const column = guide.phases[plan.phase].durationColumn;
  if (column < 0 || plan.holdsEnd) return false;
  const duration = guide.stages[firstStage()].point[column];
  return plan.starts[plan.phase] + duration > plan.latestEnd || duration < LEAST_KEPT * plan.durations[plan.phase];
}

/** Whether a plan that misses should be solved again from a longer duration. */
export function mayStretch(plan: Plan): bool {
  const phase = guide.phases[plan.phase];
  const isFree = !guide.recedes && phase.durationColumn >= 0;
  return isFree && plan.stretch === Stretch.untried && phase.last - plan.firstStage > LAST_STAGES;
}

/** The whole grid starts again from the present. Each stage takes what the old plan had at its time, or in its last stage. */
function recede(plan: Plan, old: Plan, t: f64): void {
  const last = guide.phases[0].last;
  const passed = shareAt(old, 0, t);
  plan.starts[0] = t;
  plan.elapsed = 0;
  chainPhases(plan);
  writeConditions(plan);
  for (let index = 0, source = 0; index < guide.stageCount; index++) {
    const stage = guide.stages[index];
    source = index < last ? stageAt(old, source, passed + (old.grid[index] + old.grid[index + 1]) / 2) : index;
    loadStage(stage, old, guide.stages[source].shape === stage.shape ? guide.stages[source] : stage);
  }
}

/** What the vehicle cannot change in flight stays as the old plan has it. */
function pinUnmeasured(plan: Plan, old: Plan, t: f64): void {
  const stage = guide.stages[firstStage()];
  let isKnown = false;
  for (let j = 0; j < stage.shape.kind.states; j++) {
    const pin = pinOf(stage.shape, j);
    // No stage leads here any more, so nothing but a pin can pull on a state.
    if (pin === FREE) stage.field(stage.shape.costates)[j] = 0;
    else if (pin === START_TIME) stage.point[j] = plan.starts[stage.phase];
    else if (pin === ACCUMULATED && guide.recedes) stage.point[j] = 0;
    else if (pin === ACCUMULATED || pin === PLANNED) {
      if (!isKnown) statesAt(old, stage.phase, t);
      isKnown = true;
      stage.point[j] = guide.planned[j];
    }
  }
}

export function pinMeasured(states: Doubles): void {
  const stage = guide.stages[firstStage()];
  for (let j = 0; j < stage.shape.kind.states; j++) if (pinOf(stage.shape, j) === MEASURED) stage.point[j] = states[j];
}

/** Puts into the records all of the problem at time t, for the parameters on offer, but the measured states. `plan` receives its conditions. */
export function pose(plan: Plan, old: Plan, phase: i32, t: f64, elapsed: f64, holdsEnd: bool): void {
  copy(plan.at(0), old.at(0), i32(guide.keptStages >> 3));
  copy(plan.data, guide.offered, guide.dataCount);
  plan.elapsed = elapsed;
  plan.holdsEnd = holdsEnd ? 1 : 0;
  plan.iterations = plan.factorizations = plan.trials = 0;
  if (guide.recedes) recede(plan, old, t);
  else shrink(plan, old, phase, t);
  writeScales(plan);
  pinUnmeasured(plan, old, t);
  keepInside(plan.barrier);
  linkStages();
}
