/** A flow as loops over substeps and columns, so that its code grows only with the rate function. For large models. */

import type { Node } from "../graph/graph.ts";
import { nodesOf, times, withNodes } from "../graph/sparse.ts";
import { pairs, reachable, template } from "../graph/walk.ts";
import type { Block } from "./block.ts";
import type { FlowResults, PointDerivatives, StepRule } from "./chain-rule.ts";
import { callTo, KERNEL_SIGNATURE } from "./emit.ts";
import { loopedColumns } from "./flow-columns.ts";
import { flowPattern } from "./flow-pattern.ts";
import type { Passage } from "./flow-unrolled.ts";
import type { Integration, Integrator } from "./integration.ts";
import { moveOn, OWN_POINTERS, repeat, shifted } from "./loops.ts";
import { FIRST, type Field, SCRATCH } from "./memory.ts";
import { local } from "./wasm/instructions.ts";
import { SLOT } from "./wasm/module.ts";
import type { Kernel } from "./workshop.ts";

/** Operations cheap enough to repeat for the Hessian; the results of all others are kept from the first pass. */
const CHEAP: ReadonlySet<string> = new Set("constant input neg add sub mul abs select lt le eq and or not".split(" "));

/** A kernel to run first, and the results that a block after it can read. */
export interface Looped<Results> {
  run: Kernel;
  results(block: Block): Results;
}

/** Each substep has a record of its own in `steps`, or they all use one. */
function forwardPass(integration: Integration, records: number): { run: Kernel; steps: Field } {
  const { workshop, flow } = integration.bound;
  const steps = workshop.scratch.field((integration.stepBytes / SLOT) * records);
  const toNext = records > 1 ? moveOn(FIRST, integration.stepBytes) : [];
  const run = workshop.module.define(KERNEL_SIGNATURE, (locals) => [
    local.set(FIRST, shifted(SCRATCH, steps.offset)),
    integration.start(),
    repeat(locals, flow.substeps, [integration.substep(), toNext]),
  ]);
  return { run: callTo(run), steps };
}

export function loopedValues(integrator: Integrator): Looped<Node[]> {
  const integration = integrator();
  return { run: forwardPass(integration, 1).run, results: (block) => block.load(integration.state) };
}

/** The values in loops, for derivatives that are written out. */
export function loopedPassage(integrator: Integrator): Looped<Passage> {
  const integration = integrator([]);
  const { point, stepBytes } = integration;
  const { substeps, tableau } = integration.bound.flow;
  const { run, steps } = forwardPass(integration, substeps);
  const inStep = (field: Field, step: number): Field => ({
    ...field,
    pointer: SCRATCH,
    offset: steps.offset + step * stepBytes + field.offset,
  });
  const results = (block: Block): Passage => ({
    end: block.load(integration.state),
    points: times(substeps, (step) =>
      tableau.b.map((_, i) => ({
        states: block.load(inStep(integration.at(point.states, i), step)),
        fraction: block.scalar(inStep(integration.at(point.fraction, i), step)),
      })),
    ).flat(),
    rules: times(substeps, (step) => integration.rule((field) => block.scalar(inStep(field, step)))),
  });
  return { run, results };
}

/** `adjointOf` gives the weights of the states at the stage's end, and then of the quadratures, in the Hessian. */
export function loopedDerivatives(
  integrator: Integrator,
  derivatives: PointDerivatives,
  adjointOf: (block: Block) => Node[],
): Looped<FlowResults> {
  const { curved } = derivatives;
  const costly = reachable(nodesOf(derivatives.hessian)).filter((node) => !CHEAP.has(node.op));
  const kept = [...new Set([...nodesOf(derivatives.jacobian), ...costly])].filter((node) => node.op !== "constant");
  const integration = integrator(kept);
  const { workshop, flow, unknowns } = integration.bound;
  const { graph, scratch, module } = workshop;
  const { tableau, substeps } = flow;
  const point = integration.record.fields({ weights: derivatives.weights.length, hessian: derivatives.hessian.length });
  const { stepBytes } = integration;
  const points = scratch.field((stepBytes / SLOT) * substeps);
  const adjoint = scratch.field(integration.state.size);

  const ruleIn = (block: Block): StepRule => integration.rule((field) => block.scalar(field));
  const keptAt = (block: Block, i: number): [Node, Node][] =>
    pairs(kept, block.load(integration.at(integration.point.kept, i)));
  const jacobiansOf = (block: Block) =>
    tableau.b.map((_, i) => {
      const stored = new Map(keptAt(block, i));
      return withNodes(
        derivatives.jacobian,
        derivatives.jacobian.map(({ node }) => stored.get(node) ?? node),
      );
    });
  const hessiansOf = (block: Block) =>
    tableau.b.map((_, i) => withNodes(derivatives.hessian, block.load(integration.at(point.hessian, i))));

  const seed = integration.kernel((block) => block.store(adjoint, adjointOf(block)));
  const stepBack = integration.kernel((block) => {
    const back = ruleIn(block).retreat(jacobiansOf(block), block.load(adjoint));
    back.weights.forEach((weights, i) => {
      block.store(integration.at(point.weights, i), weights);
    });
    block.store(adjoint, back.adjoint);
  });
  const pointHessian = integration.pointKernel((block) => {
    block.bind(derivatives.weights, point.weights);
    block.store(point.hessian, template(graph, nodesOf(derivatives.hessian))(keptAt(block, 0)));
  });
  const columns = loopedColumns(integration, derivatives, (block) => ({
    rule: ruleIn(block),
    at: { jacobians: jacobiansOf(block), hessians: hessiansOf(block), curved },
  }));

  const run = module.define(KERNEL_SIGNATURE, (locals) => [
    local.set(FIRST, shifted(SCRATCH, points.offset)),
    integration.start(),
    repeat(locals, substeps, [integration.substep(), moveOn(FIRST, stepBytes)]),
    seed(OWN_POINTERS),
    repeat(locals, substeps, [
      moveOn(FIRST, -stepBytes),
      stepBack(OWN_POINTERS),
      tableau.b.map((_, i) => integration.onPoint(pointHessian, i)),
    ]),
    columns.run(OWN_POINTERS),
  ]);

  const pattern = flowPattern(flow, derivatives, unknowns.length);
  const results = (block: Block): FlowResults => ({
    end: block.load(integration.state),
    jacobian: pattern.jacobian.map(({ row, column, isOne }) => ({
      row,
      column,
      node: isOne ? graph.one : block.scalar(columns.jacobian(row, column)),
    })),
    hessian: pattern.hessian.map(({ row, column }) => ({
      row,
      column,
      node: block.scalar(columns.hessian(row, column)),
    })),
  });
  return { run: callTo(run), results };
}
