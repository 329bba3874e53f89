/** Between the core's plans, which are bare numbers, and solutions. */
import { CONVERGED, FIRST_PLAN, NEAREST_MISS, UNFINISHED } from "../../../runtime/guide/layout.ts";
import type { Conditions } from "../../compiler/transcribe/staging.ts";
import type { Engine } from "../../engine/engine.ts";
import { snapshotOf } from "../../engine/snapshot-of.ts";
import { writeSnapshot } from "../../engine/starts/warm-start.ts";
import { violationOf } from "../../engine/verdicts/diagnosis.ts";
import { skipWarnings } from "../../engine/verdicts/skip-warnings.ts";
import type { Scales } from "../../methods/scaling/scaling.ts";
import { ON_BOUNDS_BARRIER } from "../../methods/steps/inside-bounds.ts";
import type { Status } from "../../methods/steps/run.ts";
import { SNAPSHOT_FIELDS, type Snapshot, spansOf } from "../../solution/snapshot.ts";
import { Trajectory } from "../../solution/solution.ts";
import type { Solution, Stats } from "../../solution/types.ts";
import { counted } from "../../solution/wording.ts";
import type { GuidanceStatus } from "../types.ts";
import { type Core, FLIGHT, PLAN } from "./core.ts";
import { listIn, type PlanLayout } from "./plan-layout.ts";
import { pinsOf } from "./roles.ts";

/** By the core's numbers for them. */
export const STATUSES: readonly GuidanceStatus[] = ["converged", "nearest-miss", "unfinished", "last-good"];

/** Makes a solve's end the first plan of a core, and starts its flight. */
export function writeFirstPlan(core: Core, snapshot: Snapshot, isOptimal: boolean): void {
  const { engine, layout } = core;
  const { lists } = layout.plan;
  const plan = core.plans[FIRST_PLAN];
  const spans = spansOf(snapshot);
  engine.impose(snapshot);
  writeSnapshot(engine, snapshot, snapshot);
  core.flight[FLIGHT.isRelaxed] = Number(snapshot.relaxation !== undefined);
  plan[PLAN.status] = isOptimal ? CONVERGED : UNFINISHED;
  plan[PLAN.needsCentering] = Number(!isOptimal);
  plan[PLAN.objectiveWeight] = snapshot.objectiveWeight;
  plan[PLAN.barrier] = Math.max(snapshot.barrier, core.flight[FLIGHT.tolerance] / 20);
  listIn(plan, lists.keptData).set(snapshot.data);
  listIn(plan, lists.keptStarts).set(spans.map(({ start }) => start));
  listIn(plan, lists.keptDurations).set(spans.map(({ duration }) => duration));
  listIn(plan, lists.keptGrid).set(snapshot.grids.flatMap((grid) => [...grid]));
  listIn(plan, lists.keptScales).set(snapshot.scales.groups);
  listIn(plan, lists.keptOrigins).set(snapshot.scales.origins);
  listIn(plan, lists.keptRowScales).set(snapshot.scales.rows.flat());
  core.run.keepFirstPlan();
}

export function scalesIn(plan: Float64Array, { lists, firstRows, stages }: PlanLayout): Scales {
  const rows = listIn(plan, lists.keptRowScales);
  return {
    groups: [...listIn(plan, lists.keptScales)],
    origins: [...listIn(plan, lists.keptOrigins)],
    rows: firstRows.slice(1).map((end, kind) => [...rows.subarray(firstRows[kind], end)]),
    objective: stages.length / plan[PLAN.objectiveWeight],
  };
}

function conditionsIn(plan: Float64Array, { lists, stages }: PlanLayout, { staging }: Engine): Conditions {
  const firstStage = plan[PLAN.firstStage];
  const phase = staging.phaseOf(firstStage);
  const node = firstStage - staging.starts[phase];
  const [grid, point] = [listIn(plan, lists.keptGrid), listIn(plan, stages[firstStage].keptIterate)];
  const grids = staging.grids.map((_, i) => grid.slice(staging.starts[i], staging.starts[i + 1]));
  return {
    data: [...listIn(plan, lists.keptData)],
    firstStage,
    pins: pinsOf(staging.kindAt(phase, node), node === 0, (column) => point[column]),
    // A warm start is taken as it is only from the very same grids.
    grids: grids.every((own, i) => own.every((share, j) => share === staging.grids[i][j])) ? staging.grids : grids,
    startTime: listIn(plan, lists.keptStarts)[phase],
    elapsed: plan[PLAN.elapsed],
  };
}

/** `limit` is what left the plan unfinished, if it is. `engine` is overwritten. */
export function solutionOf(
  plan: Float64Array,
  layout: PlanLayout,
  engine: Engine,
  { limit, stats, relaxation }: { limit: Status; stats: Partial<Stats> } & Pick<Conditions, "relaxation">,
): Solution {
  const { program, scaling } = engine;
  const { records } = program;
  const conditions = { ...conditionsIn(plan, layout, engine), relaxation };
  engine.impose(conditions);
  scaling.use(scalesIn(plan, layout));
  for (const [stage, { keptIterate }] of layout.stages.entries()) {
    const [iterate, { fields }] = [listIn(plan, keptIterate), records.kind(stage)];
    for (const name of SNAPSHOT_FIELDS) {
      const first = (fields[name].offset - fields.point.offset) / fields.point.stride;
      for (let i = 0; i < fields[name].size; i++) records.set(stage, name, i, iterate[first + i]);
    }
  }
  program.resetCounts();
  const counts = { ...program.counts(), factorizations: plan[PLAN.factorizations], trials: plan[PLAN.trials] };
  const [verdict, iterations] = [plan[PLAN.status], plan[PLAN.iterations]];
  const outcome = {
    status: verdict === CONVERGED ? "optimal" : verdict === NEAREST_MISS ? "infeasible" : limit,
    message: `Guidance plan: ${STATUSES[verdict]} after ${counted(iterations, "iteration")}.`,
    objective: program.linearize().objective,
    violation: violationOf(engine),
    iterations,
    warnings: skipWarnings(engine, conditions),
    stats: { ...counts, solveMs: 0, ...stats },
  };
  const barrier = plan[PLAN.isOnBounds] ? ON_BOUNDS_BARRIER : plan[PLAN.barrier];
  return new Trajectory(outcome, { ...snapshotOf(engine, conditions, barrier), isListed: true });
}
