/** From the iterate's flat vectors to the user's names. */

import { times } from "../compiler/graph/sparse.ts";
import type { Column } from "../compiler/transcribe/form.ts";
import { nodeTime } from "../compiler/transcribe/stage-time.ts";
import { type CheckedPhase, nodeVariables, type Variable } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { isList, isRecord } from "../model/fields.ts";
import { entryOf, type Snapshot, type Span, spansOf, stageMultipliers } from "./snapshot.ts";
import type { PhaseMultipliers, PhaseSolution, Series, Value } from "./types.ts";

const firstColumn = (columns: readonly Column[], variable: Variable): number =>
  columns.findIndex((column) => column.variable === variable);

function valueAt(
  { vectors, offsets }: Snapshot,
  stage: number,
  column: number,
  { isVector, entries }: Variable,
): Value {
  const at = offsets.point[stage] + column;
  if (!isVector) return vectors.point[at];
  const vector: number[] = [];
  for (let i = 0; i < entries.length; i++) vector.push(vectors.point[at + i]);
  return vector;
}

/** Of a single number, which is held from the node `last` on. Apart from the vectors, its array is one of plain doubles. */
function pathOf({ vectors, offsets }: Snapshot, stage: number, column: number, last: number, nodes: number): number[] {
  const [{ point }, starts] = [vectors, offsets.point];
  const path: number[] = [];
  for (let node = 0; node < nodes; node++) path.push(point[starts[stage + Math.min(node, last)] + column]);
  return path;
}

export function staticValues(snapshot: Snapshot): Record<string, Value> {
  const { columns } = snapshot.staging.kindAt(0, 0);
  const variables = new Set(columns.flatMap(({ variable }) => variable ?? []));
  return Object.fromEntries(
    [...variables].map((variable) => [variable.name, valueAt(snapshot, 0, firstColumn(columns, variable), variable)]),
  );
}

export function parameterValues(snapshot: Snapshot): Record<string, Value> {
  const { staging, data } = snapshot;
  const values = new Map<string, Value>();
  staging.form.phases.forEach(({ phase, states }, index) => {
    for (const parameter of phase?.parameters ?? []) {
      const first = staging.form.fixedParameters.get(parameter);
      if (first === undefined)
        values.set(parameter.name, valueAt(snapshot, staging.starts[index], firstColumn(states, parameter), parameter));
      else
        values.set(
          parameter.name,
          parameter.isVector ? data.slice(first, first + parameter.entries.length) : data[first],
        );
    }
  });
  return Object.fromEntries(values);
}

/** The states, controls and algebraics at each node of a span. */
export function variableSeries(
  snapshot: Snapshot,
  { phase: index, stage, node: firstNode, grid }: Span,
): Record<string, Series> {
  const { columns, functions } = snapshot.staging.kindAt(index, firstNode);
  const { states, controls, algebraics } = snapshot.staging.form.phases[index].phase as CheckedPhase;
  const series = [...states, ...controls].map((variable) => {
    const column = firstColumn(columns, variable);
    const last = grid.length - (column < functions.states.length ? 1 : 2);
    if (!variable.isVector) return [variable.name, pathOf(snapshot, stage, column, last, grid.length)];
    return [
      variable.name,
      times(grid.length, (node) => valueAt(snapshot, stage + Math.min(node, last), column, variable)),
    ];
  });
  // An algebraic has another place in each kind of stage.
  for (const variable of algebraics) {
    const columnAt = (node: number): number =>
      firstColumn(snapshot.staging.kindAt(index, firstNode + node).columns, variable);
    series.push([
      variable.name,
      Array.from(grid, (_, node) => valueAt(snapshot, stage + node, columnAt(node), variable)),
    ]);
  }
  return Object.fromEntries(series);
}

function unitsOf(phase: CheckedPhase): Record<string, string> {
  const units: [string, string][] = [];
  for (const { name, unit } of nodeVariables(phase)) if (unit) units.push([name, unit]);
  return Object.fromEntries(units);
}

export function phaseSolutions(snapshot: Snapshot, parameters: Record<string, Value>): PhaseSolution[] {
  return spansOf(snapshot).map((span, index, spans) => {
    const { grid, start, duration } = span;
    const { phases } = snapshot.staging.form;
    const phase = phases[span.phase].phase as CheckedPhase;
    const time: number[] = [];
    for (let node = 0; node < grid.length; node++) time.push(nodeTime(start, duration * grid[node]));
    const values = variableSeries(snapshot, span);
    const solved: PhaseSolution = { name: phase.name, time, duration, values, units: unitsOf(phase) };
    if (index > 0 ? phase.parent !== phases[spans[index - 1].phase].phase : span.phase === 0 && phase.parent)
      solved.after = phase.parent?.name ?? null;
    addOutputs(phase, solved, parameters, span.node);
    return solved;
  });
}

/** What a model function is called with at a node. The arrays are copies. */
export function recordAt(
  phase: CheckedPhase,
  solved: PhaseSolution,
  parameters: Record<string, Value>,
  node: number,
): Record<string, Value> {
  const record: Record<string, Value> = { t: solved.time[node], k: node };
  const put = (name: string, value: Value): void => {
    record[name] = typeof value === "number" ? value : [...value];
  };
  for (const { name } of phase.parameters) put(name, parameters[name]);
  for (const { name } of nodeVariables(phase)) put(name, solved.values[name][node]);
  return record;
}

/** The phase's outputs for a record. One that shares its name with a variable would hide it, and is refused. */
export function outputsOf(phase: CheckedPhase, record: Record<string, Value>): Record<string, Value> {
  const where = `In ${phase.label}, outputs`;
  const returned = phase.functions.outputs ? phase.functions.outputs(record) : {};
  if (!isRecord(returned))
    throw new ModelError(`${where} must return a record of named numbers, such as ({ mach: v / 340 }).`);
  const entries = Object.entries(returned).map(([name, value]) => {
    const numbers = isList(value) ? Array.from(value) : [value];
    if (!numbers.every((entry) => typeof entry === "number" || typeof entry === "boolean")) {
      throw new ModelError(`${where} returns no number for "${name}". Return a number or an array of numbers.`);
    }
    if (nodeVariables(phase).some((variable) => variable.name === name) || name === "t") {
      throw new ModelError(
        `${where} returns "${name}", which is already in the solution. Give the output another name.`,
      );
    }
    return [name, isList(value) ? numbers.map(Number) : Number(value)];
  });
  return Object.fromEntries(entries);
}

/** Outputs run the user's JavaScript at every node, so they wait until one is read. */
function addOutputs(
  phase: CheckedPhase,
  solved: PhaseSolution,
  parameters: Record<string, Value>,
  firstIndex: number,
): void {
  if (!phase.functions.outputs) return;
  const outputsAt = (node: number) =>
    outputsOf(phase, { ...recordAt(phase, solved, parameters, node), k: firstIndex + node });
  let all: Record<string, Value>[] | undefined;
  for (const name of Object.keys(outputsAt(0))) {
    let series: Series | undefined;
    const get = (): Series => {
      all ??= solved.time.map((_, node) => outputsAt(node));
      series ??= all.map((outputs) => outputs[name]) as Series;
      return series;
    };
    Object.defineProperty(solved.values, name, { get, enumerable: true, configurable: true });
  }
}

export function linkMultipliers(snapshot: Snapshot): Record<string, number> {
  const links = new Map<string, number>();
  snapshot.staging.forEach((stage, kind) => {
    kind.rows.forEach(({ role, label, field }, row) => {
      if (role === "constraint" && field === "links")
        links.set(label, (links.get(label) ?? 0) + stageMultipliers(snapshot, stage, kind).rows[row]);
    });
  }, snapshot.firstStage);
  return Object.fromEntries(links);
}

export function phaseMultipliers(snapshot: Snapshot): PhaseMultipliers[] {
  const { staging, objectiveWeight } = snapshot;
  return spansOf(snapshot).map(({ phase: index, stage: first, node: firstNode, grid, duration }) => {
    const { phase, states } = staging.form.phases[index];
    const kinds = Array.from(grid, (_, node) => staging.kindAt(index, firstNode + node));
    const found = kinds.map((kind, node) => stageMultipliers(snapshot, first + node, kind));
    const named = (
      variables: readonly Variable[],
      entry: (node: number, column: number) => number,
    ): Record<string, Series> =>
      Object.fromEntries(
        variables.map((variable) => {
          const path = kinds.map(({ columns }, node) => {
            const column = firstColumn(columns, variable);
            const entries = variable.entries.map((_, i) => (column < 0 ? 0 : entry(node, column + i)));
            return variable.isVector ? entries : entries[0];
          });
          return [variable.name, path as Series];
        }),
      );
    const constraints = new Map<string, number[]>();
    kinds.forEach(({ rows }, node) => {
      rows.forEach(({ role, label, field }, row) => {
        if (role !== "constraint" || field === "links") return;
        // The row of a rate limits the change over the stage.
        const length = field === "rate" ? duration * (grid[node + 1] - grid[node]) : 1;
        constraints.set(label, constraints.get(label) ?? kinds.map(() => 0));
        (constraints.get(label) as number[])[node] += length * found[node].rows[row];
      });
    });
    const variables = [...new Set([...states, ...kinds[0].columns].flatMap(({ variable }) => variable ?? []))];
    return {
      costates: named(
        phase?.states ?? [],
        (node, column) => entryOf(snapshot, "costates", first + node, column) / objectiveWeight,
      ),
      constraints: Object.fromEntries(constraints),
      bounds: named(
        variables.filter(({ entries }) => entries.some(({ min, max }) => min > -Infinity || max < Infinity)),
        (node, column) => found[node].columns[column],
      ),
    };
  });
}
