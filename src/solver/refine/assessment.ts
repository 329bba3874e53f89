/** Holds a solution against the goal: what it misses, and which stages must change. spec/refinement.md has the rules. */
import { inputsOf } from "../../compiler/graph/walk.ts";
import { STAGE_INDEX, type Transcription } from "../../compiler/transcribe/form.ts";
import { timeSpanOf } from "../../solution/replay/flown.ts";
import { FlownPhase, largestOf, scalesOf } from "../../solution/replay/flown-phase.ts";
import { Pilot } from "../../solution/replay/stage-flight.ts";
import { verify } from "../../solution/replay/verify.ts";
import { driftClause, violationClause } from "../../solution/replay/warnings.ts";
import { flownOf, Solved, type Trajectory } from "../../solution/solution.ts";
import type { Violation } from "../../solution/types.ts";
import { shortNumber } from "../../solution/wording.ts";
import { controlShapeOf } from "./control-shape.ts";
import { laggingStages } from "./lag.ts";
import type { RefineGoal } from "./options.ts";
import { type Indicator, MOST_PIECES, type PhaseDemand, piecesFor } from "./regrid.ts";
import { type StageErrors, stageErrorsOf } from "./stage-errors.ts";

/** A new grid aims at this share of what is allowed, so that one round is usually enough. */
const AIM = 0.4;
/** The power of a stage's length in its Runge–Kutta error. */
const ORDERS = { rk4: 5, rk6: 7, radau: 6 };
/** If the replay's error is this many times the stages' own, the system is unstable, and no grid would close the gap. */
const HOPELESS_GROWTH = 1e6;
/** The implicit integrator need only be this much better than the goal. */
const REPLAY_SHARE = 1e-4;
/** The sum of the stages' errors that rounding and the replay's integrator leave. */
const LEAST_ERROR = 1e-11;
/** The solver's own tolerance blurs the objective and the switches, so neither is pursued beyond these. */
const FINEST = { objective: 1e-6, switch: 1e-3 };
/** Until the objective settles, each round divides the error of the holds by this. */
const HOLD_GAIN = 8;
/** Holds that miss less than this share of their controls' variance are exact. */
const LEAST_HOLD_ERROR = 1e-9;
const QUADRATURES = [
  ["cost", "the running cost", "the objective"],
  ["integrals", "one of the integrals", "its limit"],
] as const;

export interface Assessment {
  /** A clause for each part of the goal that is not met. */
  misses: string[];
  demands: PhaseDemand[];
  /** Whether the replay misses although the stages are as accurate as is of any use. */
  isUnstable: boolean;
  /** Whether it misses because of the residuals that the solver's tolerance allows, which add up over the stages. */
  isLoose: boolean;
  /** Whether it misses because fast states lag along too many stages. */
  isLagging: boolean;
}

/** In a discrete phase, or one whose functions read k, the stages are part of the model. */
export function keepsGrid({ phases, kinds }: Transcription, index: number): boolean {
  const own = kinds.filter(({ phase }) => phase === index).map(({ functions }) => functions);
  const readsIndex = ({ flow, next, rows, cost, stageData }: (typeof own)[number]): boolean =>
    inputsOf([...(flow?.increments ?? []), ...next, ...rows.map(({ node }) => node), cost]).has(stageData[STAGE_INDEX]);
  return phases[index].phase?.functions.step !== undefined || own.some(readsIndex);
}

const sumOf = (indicators: readonly Indicator[]): number => indicators.reduce((sum, { error }) => sum + error, 0);

/** A stage that may change. */
interface Stage extends StageErrors {
  phase: number;
  index: number;
  order: number;
  held: number;
  linear: number;
}

/** `earlier` is the objective on the grid before. */
export function assess(solution: Trajectory, goal: RefineGoal, earlier: number | undefined): Assessment {
  const { staging, scales: solverScales } = Solved.snapshotOf(solution);
  const flown = flownOf(solution);
  const objectiveSize = Math.max(Math.abs(solution.objective), 1e-3 * solverScales.objective);
  const demands = staging.grids.map((grid): PhaseDemand => ({ pieces: Array(grid.length - 1).fill(1), switches: [] }));
  const stiffTolerance = REPLAY_SHARE * Math.min(goal.tolerance, goal.violation);
  const pilot = new Pilot(stiffTolerance);
  const stages = scalesOf(flown).flatMap((scales, index): Stage[] => {
    if (keepsGrid(staging.form, index)) return [];
    const phase = new FlownPhase(flown, index);
    const { switches, held, linear } = controlShapeOf(phase, staging.grids[index], scales);
    demands[index].switches = switches.filter(
      ({ uncertainty }) => uncertainty > Math.max(goal.tolerance, FINEST.switch),
    );
    const common = { phase: index, order: ORDERS[phase.phase.integrator] };
    return stageErrorsOf(phase, scales, objectiveSize, pilot).map((errors, k) => ({
      ...errors,
      ...common,
      index: k,
      held: held[k],
      linear: linear[k],
    }));
  });
  const ask = (pieces: readonly number[]): void =>
    stages.forEach(({ phase, index }, i) => {
      demands[phase].pieces[index] = Math.max(demands[phase].pieces[index], pieces[i]);
    });
  const misses: string[] = [];

  const replay = verify(flown, stiffTolerance);
  const worst = replay.violations.find(
    (violation) => violation.share > goal.violation && isCurable(violation, solution),
  );
  if (replay.error > goal.tolerance) misses.push(driftClause(flown, replay));
  else if (worst) misses.push(violationClause(flown, worst));

  const integration = stages.map(({ states, order }) => ({ error: states, order }));
  const ownError = sumOf(integration);
  const lagging = replay.error > goal.tolerance ? laggingStages(stages, goal.tolerance, goal.maxStages) : undefined;
  if (lagging) ask(lagging.isCut.map((isCut) => (isCut ? MOST_PIECES : 1)));
  // Unless one stage's lag accounts for the replay's error, that has added up over the stages.
  const worstLag = largestOf(stages.map(({ lag }) => lag));
  const drift = worstLag > replay.error / 2 ? 0 : replay.error;
  const isHopeless = drift > HOPELESS_GROWTH * Math.max(ownError, LEAST_ERROR) || replay.stopped !== undefined;
  const withResiduals = stages.reduce(
    (sum, { phase, index, lag }) => sum + replay.phases[phase].stageErrors[index] - lag,
    0,
  );
  const isLoose = drift > goal.tolerance && withResiduals > 2 * ownError + LEAST_ERROR && withResiduals < Infinity;
  const dueToGrid = isLoose ? (drift * ownError) / withResiduals : drift;
  const ownViolation = largestOf(stages.map(({ violation }) => violation));
  // What the replay violates beyond the stages flown singly is due to its drift.
  const drifted = worst ? (worst.share - ownViolation) / ((1 - AIM) * goal.violation) : 0;
  const excess = isHopeless ? ownError / goal.tolerance : Math.max(dueToGrid / goal.tolerance, drifted);
  if (excess > 1) ask(piecesFor(integration, Math.max(LEAST_ERROR, (AIM * ownError) / excess)));
  if (isHopeless ? ownViolation > goal.violation : worst)
    ask(stages.map(({ violation, violationOrder }) => (violation / (AIM * goal.violation)) ** (1 / violationOrder)));

  const settled = Math.max(goal.tolerance, FINEST.objective);
  for (const [field, subject, measure] of QUADRATURES) {
    const quadrature = stages.map((stage) => ({ error: stage[field], order: stage.order }));
    if (!(sumOf(quadrature) > settled)) continue;
    misses.push(`${subject} is integrated only to ${shortNumber(sumOf(quadrature), 2)} of ${measure}`);
    ask(piecesFor(quadrature, AIM * settled));
  }
  const change = earlier === undefined ? Infinity : Math.abs(solution.objective - earlier) / objectiveSize;
  const holds = stages.map(({ held, linear }) => ({ error: held + linear, order: held > linear ? 3 : 5 }));
  if (change > settled && sumOf(holds) > LEAST_HOLD_ERROR) {
    misses.push("the objective has not settled");
    ask(piecesFor(holds, sumOf(holds) / HOLD_GAIN));
  }
  if (demands.some(({ switches }) => switches.length)) misses.push("a switch of a control is not yet located");
  return {
    misses,
    demands,
    isLoose,
    isLagging: lagging?.isBeyondReach ?? false,
    isUnstable: drift > goal.tolerance && ownError <= goal.tolerance && stages.length > 0,
  };
}

/** A soft limit may be passed at a price, and one that the first node passes was skipped there. */
const isCurable = ({ soft, time }: Violation, { phases }: Trajectory): boolean => !soft && time > timeSpanOf(phases)[0];
