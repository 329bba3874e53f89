/** How an optimum moves with its data, from one factorization at that optimum. */

import { Damping } from "../methods/steps/damping.ts";
import { Merit } from "../methods/steps/merit.ts";
import { ModelError } from "../model/error.ts";
import { checkFields } from "../model/fields.ts";
import type { AtNodes, ComparedByFields, IfNamed, Values } from "../model/names.ts";
import type { Model } from "../model/types.ts";
import { readGains } from "../processors/halving/gains.ts";
import { parameterValues, variableSeries } from "../solution/named-values.ts";
import { type Snapshot, spansOf } from "../solution/snapshot.ts";
import { Solved } from "../solution/solution.ts";
import type { NamedValues, Series } from "../solution/types.ts";
import type { Conditions } from "./conditions.ts";
import type { Engine } from "./engine.ts";
import type { SolveOptions } from "./options.ts";
import { overridden } from "./overrides.ts";
import { pinFirstStage, writeSnapshot } from "./starts/warm-start.ts";

/** A direction of change: how fast each named initial state and fixed parameter moves. The others stay. */
export type Direction = Pick<SolveOptions, "initial" | "parameters">;

/** The derivatives of a solution along a direction, in the solution's own shape. */
export interface Sensitivity<M extends Model = Model> {
  /** For the compiler only; absent at run time. */
  readonly types?: ComparedByFields<M>;
  objective: number;
  parameters: NamedValues<M, Values<M, "parameters">>;
  /** States and controls at the nodes, which move in time when a duration is free. */
  phases: {
    duration: number;
    values: IfNamed<M, AtNodes<Values<M, "states"> & Values<M, "controls">>, Record<string, Series>>;
  }[];
}

/** A phase's feedback law: the optimal control of stage k changes by `gains[k]` times the change of the state. */
export interface PhaseGains {
  /** The scalar entries, as `name` or `name[i]`. For a linear control, the law gives the change over the stage. */
  states: string[];
  controls: string[];
  /** By stage, control and state. */
  gains: number[][][];
}

/** The residuals are differenced over this share of the data's size. The solve on them is exact. */
const RELATIVE_CHANGE = 1e-5;

/** 1/δ: rows that give way by less would cost the factorization more digits than they gain. */
const STIFFNESS = 1e10;

/** Puts an optimum into an engine of one partition and factors there. */
function factorAt(engine: Engine, solution: unknown, owner: string): Snapshot {
  const snapshot = solution instanceof Solved ? Solved.snapshotOf(solution) : undefined;
  if (snapshot?.staging !== engine.staging) {
    throw new ModelError(
      `${owner} needs a solution from this solver. For a stored one, solve with it as the warmStart first.`,
    );
  }
  const { status } = solution as Solved;
  if (status !== "optimal") throw new ModelError(`${owner} needs an optimal solution, but this one is "${status}".`);
  const { program, scaling } = engine;
  engine.impose(snapshot);
  writeSnapshot(engine, snapshot, snapshot);
  const merit = Object.assign(new Merit(), {
    objectiveWeight: scaling.objectiveWeight,
    barrier: snapshot.barrier,
    rowStiffness: STIFFNESS,
  });
  merit.sendTo(program);
  program.set("adopt", 0);
  program.set("curvatureWeight", 1);
  program.linearize();
  program.approximation?.measure();
  if (!new Damping().convexify(program))
    throw new ModelError(`${owner} found no finite second derivatives at this solution.`);
  return snapshot;
}

export function gainsAt(engine: Engine, solution: unknown): PhaseGains[] {
  const snapshot = factorAt(engine, solution, "gains");
  const { program, staging } = engine;
  return spansOf(snapshot).map(({ phase, stage, node, grid }) => {
    const { columns, functions } = staging.kindAt(phase, node);
    const width = functions.states.length;
    const [states, controls] = [
      ["state", "linear"],
      ["control", "increment"],
    ].map((roles) => columns.flatMap(({ role }, j) => (roles.includes(role) ? j : [])));
    const gains = readGains(program.plan, program.processor.heap, stage, stage + grid.length - 1);
    return {
      states: states.map((j) => columns[j].label),
      controls: controls.map((j) => columns[j].label),
      gains: gains.map((K) => controls.map((i) => states.map((j) => K[(i - width) * width + j]))),
    };
  });
}

/** The Newton step, and the Lagrangian, at the optimum under other conditions. */
function respond(
  engine: Engine,
  snapshot: Snapshot,
  conditions: Conditions,
): { step: Float64Array; lagrangian: number } {
  const { program, staging } = engine;
  const { records } = program;
  engine.impose(snapshot);
  const before = records.read("limits");
  engine.impose(conditions);
  const after = records.read("limits");
  records.write("point", snapshot.vectors.point);
  // A slack moves with its nearer limit, so that its gap, which may be far smaller than the change, stays as it is.
  staging.forEach((stage, { functions }) => {
    const first = records.offsets("limits")[stage];
    const nearest = new Map<number, { gap: number; move: number }>();
    functions.bounds.forEach(({ variable }, i) => {
      const gap = Math.abs(records.get(stage, "point", variable) - before[first + i]);
      if (gap < (nearest.get(variable)?.gap ?? Infinity))
        nearest.set(variable, { gap, move: after[first + i] - before[first + i] });
    });
    for (const [j, { move }] of nearest) records.set(stage, "point", j, records.get(stage, "point", j) + move);
  }, conditions.firstStage);
  pinFirstStage(engine, conditions);
  const { objective, multiplierWork } = program.linearize();
  program.newtonStep(true);
  const point = records.read("point");
  return {
    step: records.read("step").map((entry, i) => entry + (point[i] - snapshot.vectors.point[i])),
    lagrangian: objective + multiplierWork / snapshot.objectiveWeight,
  };
}

export function sensitivityAt(engine: Engine, solution: unknown, direction: Direction): Sensitivity {
  const given = checkFields("The direction", direction, ["initial", "parameters"]) as Direction;
  const snapshot = factorAt(engine, solution, "sensitivity");
  const still = {
    ...snapshot,
    data: snapshot.data.map(() => 0),
    pins: new Map([...snapshot.pins.keys()].map((column) => [column, 0])),
  };
  const rates = overridden(engine.code.form, still, given);
  const scaleOf = (column: unknown): number =>
    snapshot.scales.groups[snapshot.scaledColumns.indexOf(column as never)] ?? 1;
  const speed = Math.max(
    rates.data.reduce((most, rate, i) => Math.max(most, Math.abs(rate / (snapshot.data[i] || 1))), 0),
    ...[...rates.pins].map(([column, rate]) => Math.abs(rate) / scaleOf(column)),
  );
  const change = RELATIVE_CHANGE / (speed || 1);
  const [ahead, behind] = [change, -change].map((by) =>
    respond(engine, snapshot, {
      ...snapshot,
      data: snapshot.data.map((value, i) => value + by * rates.data[i]),
      pins: new Map(
        [...snapshot.pins].map(([column, value]) => [column, value + by * (rates.pins.get(column) as number)]),
      ),
    }),
  );
  const point = ahead.step.map((entry, i) => (entry - behind.step[i]) / (2 * change));
  const derivative = { ...snapshot, data: rates.data, vectors: { ...snapshot.vectors, point } };
  return {
    objective: (ahead.lagrangian - behind.lagrangian) / (2 * change),
    parameters: parameterValues(derivative),
    phases: spansOf(derivative).map((span) => ({ duration: span.duration, values: variableSeries(derivative, span) })),
  };
}
