/** The kernels that evaluate a stage's functions: their values alone, or with first and second derivatives. */
import { Derivatives, type Term } from "../graph/derivatives.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { combined, nodesOf, rowsOf, times } from "../graph/sparse.ts";
import { type Flow, flowSize, type StageFunctions, unrollFlow } from "../graph/stage.ts";
import { expandCalls, operationCount } from "../graph/walk.ts";
import { Block } from "./block.ts";
import { type FlowResults, type PointDerivatives, pointDerivatives } from "./chain-rule.ts";
import { loopedDerivatives, loopedPassage, loopedValues } from "./flow-looped.ts";
import { explicitPassage, unrolledFlow } from "./flow-unrolled.ts";
import { ImplicitIntegration } from "./implicit/implicit-integration.ts";
import type { Newton } from "./implicit/newton.ts";
import { type Binder, ExplicitIntegration, type Integrator } from "./integration.ts";
import type { Allocator, Field } from "./memory.ts";
import { allocateMatrix, type KindLayout, type RecordFields } from "./record.ts";
import type { Kernel, Workshop } from "./workshop.ts";

/** Takes the place of a stage's second derivatives. */
export interface StandIn {
  /** Where the Hessian gets slots for the host to complete. With none, the code adds the rows' curvature, and that is all. */
  slots?: { row: number; column: number }[];
  /** What the code puts there for a unit weight of the cost outside the flow, and the same within the flow. */
  direct: Term[];
  local?: PointDerivatives;
}

/** What both kernels need to know. */
export interface Evaluation {
  workshop: Workshop;
  stage: StageFunctions;
  fields: RecordFields;
  /** Receives the next state, the rows' values and the cost. */
  outputs: Field;
  /** A flow that would take more operations than this to write out runs in loops. */
  mostUnrolled: number;
  standIn?: StandIn;
  /** For an implicit flow: what solves its steps. It measures its corrections by the unknowns' reciprocal scales. */
  newton?: Newton;
  weights: Field;
}

const unknownsOf = (stage: StageFunctions): Node[] => [...stage.states, ...stage.controls];
const pointsOf = (flow: Flow): number => flow.substeps * flow.tableau.b.length;

const binder =
  ({ stage, fields }: Evaluation, point: Field): Binder =>
  (block) => {
    block.bind(unknownsOf(stage), point);
    block.bind(stage.stageData, fields.stageData);
  };

const directOutputs = (stage: StageFunctions): Node[] => [
  ...stage.next,
  ...stage.rows.map(({ node }) => node),
  stage.cost,
];

/** For each result of the flow, the output that it is added to: a next state, the cost, or a row. */
function flowOutputs(stage: StageFunctions): number[] {
  const { flow, next, rows } = stage;
  if (!flow) return [];
  const firstRow = flowSize(stage) + next.length;
  const ofRows = (flow.implicit?.rowIncrements ?? []).map(({ row }) => firstRow + row);
  return [...times(flowSize(stage), (i) => i), firstRow + rows.length, ...ofRows];
}

function allOutputs(graph: Graph, stage: StageFunctions, flowEnd: readonly Node[]): Node[] {
  const outputs = [...times(flowSize(stage), () => graph.zero), ...directOutputs(stage)];
  for (const [i, output] of flowOutputs(stage).entries()) outputs[output] = graph.add(outputs[output], flowEnd[i]);
  return outputs;
}

function integratorOf({ workshop, stage, fields, weights, newton }: Evaluation, flow: Flow, bind: Binder): Integrator {
  const bound = { workshop, flow, unknowns: unknownsOf(stage), bind };
  return (kept) =>
    newton
      ? new ImplicitIntegration(bound, newton, { live: fields.live, weights }, kept)
      : new ExplicitIntegration(bound, kept);
}

/** Evaluates at the trial point. */
export function valueKernels(evaluation: Evaluation): Kernel[] {
  const { workshop, stage, fields, outputs, mostUnrolled, newton } = evaluation;
  const { graph } = workshop;
  const { flow } = stage;
  const bind = binder(evaluation, fields.trial);
  const block = new Block(workshop);
  bind(block);
  const needsLoops =
    flow && (newton || pointsOf(flow) * operationCount(expandCalls(graph, flow.increments)) > mostUnrolled / 4);
  const looped = needsLoops ? loopedValues(integratorOf(evaluation, flow, bind)) : undefined;
  const end = looped?.results(block) ?? (flow ? unrollFlow(graph, flow, stage.states).end : []);
  block.store(outputs, allOutputs(graph, stage, end));
  return looped ? [looped.run, block.finish()] : [block.finish()];
}

/** In a single step the columns are still sparse, so the written-out code is about this much shorter than estimated. */
const SINGLE_STEP_ALLOWANCE = 3.5;

function unrolledSize(graph: Graph, flow: Flow, { jacobian, hessian, used, curved }: PointDerivatives): number {
  const local = operationCount(expandCalls(graph, [...flow.increments, ...nodesOf(jacobian), ...nodesOf(hessian)]));
  const chained = used.length * (2 * jacobian.length + 4 * hessian.length + curved.length * used.length);
  return pointsOf(flow) * (local + chained);
}

/** Evaluates at the current point, with the Jacobian and the Hessian of the Lagrangian, which it finds room for in `record`. */
export function derivativeKernels(
  evaluation: Evaluation,
  record: Allocator,
  weights: Record<"objectiveWeight" | "curvatureWeight", Field>,
): { kernels: Kernel[] } & Pick<KindLayout, "jacobian" | "costGradient" | "hessian"> {
  const { workshop, stage, fields, outputs, mostUnrolled, newton } = evaluation;
  const { graph } = workshop;
  const { flow } = stage;
  const unknowns = unknownsOf(stage);
  const [integrated, equations] = [flowSize(stage), fields.multipliers.size];
  const bind = binder(evaluation, fields.point);
  const weightsOf = (reader: Block): Node[] => [
    ...reader.load(fields.multipliers).map((y) => graph.mul(y, reader.scalar(weights.curvatureWeight))),
    reader.scalar(weights.objectiveWeight),
  ];
  const targets = flowOutputs(stage);
  const adjointOf = (reader: Block): Node[] => {
    const all = weightsOf(reader);
    return targets.map((output) => all[output]);
  };
  const block = new Block(workshop);
  bind(block);

  const kernels: Kernel[] = [];
  let flowed: FlowResults = { end: [], jacobian: [], hessian: [] };
  if (flow) {
    const local = evaluation.standIn?.local ?? pointDerivatives(graph, flow, unknowns);
    const allowance = flow.substeps === 1 ? SINGLE_STEP_ALLOWANCE : 1;
    const integrator = integratorOf(evaluation, flow, bind);
    const solves = newton ? 2 * flow.substeps * local.used.length * newton.elimination.size : 0;
    if (unrolledSize(graph, flow, local) + solves <= allowance * mostUnrolled || !local.used.length) {
      const adjoint = adjointOf(block);
      const looped = newton && loopedPassage(integrator);
      if (looped) kernels.push(looped.run);
      flowed = unrolledFlow(
        graph,
        flow,
        unknowns,
        local,
        adjoint,
        looped?.results(block) ?? explicitPassage(graph, flow, unknowns),
      );
    } else {
      const looped = loopedDerivatives(integrator, local, adjointOf);
      kernels.push(looped.run);
      flowed = looped.results(block);
    }
  }

  const direct = new Derivatives(graph, directOutputs(stage), unknowns);
  const allRows = combined(graph, [
    ...flowed.jacobian.map((term) => ({ ...term, row: targets[term.row] })),
    ...direct.jacobian().map((term) => ({ ...term, row: term.row + integrated })),
  ]);
  const keep = (terms: Term[]) => {
    const stored = allocateMatrix(record, terms);
    block.storeMatrix(stored, nodesOf(terms));
    return stored;
  };
  block.store(outputs, allOutputs(graph, stage, flowed.end));
  const jacobian = keep(rowsOf(allRows, 0, equations));
  const costGradient = keep(rowsOf(allRows, equations, equations + 1));
  const fill = ({ slots, direct: unweighted }: StandIn) => {
    const weight = block.scalar(weights.objectiveWeight);
    const known = [...flowed.hessian, ...unweighted.map((term) => ({ ...term, node: graph.mul(weight, term.node) }))];
    if (!slots) {
      const ofRows = weightsOf(block).map((y, i) =>
        i >= equations - stage.rows.length && i < equations ? y : graph.zero,
      );
      return keep(combined(graph, [...known, ...direct.hessian(ofRows.slice(integrated))]));
    }
    const nodes = new Map(combined(graph, known).map(({ row, column, node }) => [`${row} ${column}`, node]));
    const stored = slots.map((slot) => ({ ...slot, offset: record.field(1).offset, value: 0 }));
    block.storeMatrix(
      stored,
      slots.map(({ row, column }) => nodes.get(`${row} ${column}`) ?? graph.zero),
    );
    return stored;
  };
  const hessian = evaluation.standIn
    ? fill(evaluation.standIn)
    : keep(combined(graph, [...flowed.hessian, ...direct.hessian(weightsOf(block).slice(integrated))]));
  return { kernels: [...kernels, block.finish()], jacobian, costGradient, hessian };
}
