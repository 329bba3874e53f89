// A model's transcription as plain data, so that the peers solve the very program that Apsis does, from the same point.
import { internals } from "../support/internals.mjs";

const { FAR_LIMIT, compileChecked, reachable, template, unrollFlow } = internals;

/** The expressions of one kind of stage, with the Runge–Kutta steps written out and the fixed data as constants. */
function exportKind({ graph, data, defaults }, { functions, columns }) {
  const { flow, states, next, rows, cost, stageData } = functions;
  const flown = flow ? unrollFlow(graph, flow, states).end : [graph.zero];
  const roots = [graph.add(cost, flown.at(-1)), ...flown.slice(0, -1), ...next, ...rows.map(({ node }) => node)];
  const outputs = template(graph, roots)(data.map((node, i) => [node, graph.constant(defaults[i])]));
  const inputs = [...columns.map(({ node }) => node), ...stageData];
  const order = reachable(outputs);
  const places = new Map(order.map((node, place) => [node, place]));
  const operationOf = (node) => {
    // As text, since JSON has no infinity.
    if (node.op === "constant") return ["constant", String(node.value)];
    if (node.op === "input") return ["input", inputs.indexOf(node)];
    return [node.op, ...node.args.map((arg) => places.get(arg))];
  };
  return {
    states: states.length,
    unknowns: columns.length,
    data: stageData.length,
    next: flown.length - 1 + next.length,
    rows: rows.length,
    operations: order.map(operationOf),
    outputs: outputs.map((node) => places.get(node)),
  };
}

/** The guess, and a pair of limits for each unknown and each row. `null` is no limit. */
function exportStage({ program: { records }, scaling, modelConditions }, stage, { columns, rows, functions }) {
  const read = (field, length) => Array.from({ length }, (_, i) => records.get(stage, field, i));
  const ranged = rows.filter(({ equality }) => !equality);
  const limits = [...columns, ...ranged].map(() => [null, null]);
  functions.bounds.forEach(({ variable, sign }, i) => {
    const limit = records.get(stage, "limits", i);
    if (Math.abs(limit) < FAR_LIMIT) limits[variable][sign > 0 ? 0 : 1] = limit;
  });
  const pinOf = (column) => (stage === 0 ? modelConditions.pins.get(column) : undefined);
  const rowLimits = (row, i) => {
    if (stage === 0 && scaling.skippedRows.includes(i)) return [null, null];
    return row.equality ? [0, 0] : limits[columns.length + ranged.indexOf(row)];
  };
  return {
    data: read("stageData", functions.stageData.length),
    guess: read("point", columns.length),
    bounds: columns.map((column, j) => (pinOf(column) === undefined ? limits[j] : [pinOf(column), pinOf(column)])),
    limits: rows.map(rowLimits),
  };
}

/** `structure` is all that the peers' C depends on. Undefined for a model with tables or black boxes. */
export async function exportModel(model) {
  const { engine } = await compileChecked(model, { threads: 1 });
  const { staging, scaling, modelConditions } = engine;
  if (staging.form.kinds.some(({ functions }) => functions.flow?.implicit)) return undefined;
  const kinds = staging.form.kinds.map((kind) => exportKind(staging.form, kind));
  if (kinds.some(({ operations }) => operations.some(([name]) => name === "call"))) return undefined;

  engine.impose(modelConditions);
  engine.startCold(modelConditions);
  const stages = [];
  staging.forEach((stage, kind) => {
    stages.push(exportStage(engine, stage, kind));
  });
  const { groups, rows } = scaling.scales;
  const scales = scaling.map.kinds.map(({ unknowns, next }, kind) => ({
    unknowns: unknowns.map((group) => groups[group]),
    next: next.map((group) => groups[group]),
    rows: rows[kind],
  }));
  return { structure: { kinds, runs: staging.runs }, stages, scales, objectiveWeight: scaling.objectiveWeight };
}
