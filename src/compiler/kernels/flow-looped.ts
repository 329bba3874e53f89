/** A flow as loops over substeps and columns, so that its code grows only with the rate function. For large models. */

import { TILE } from "../../../runtime/layout.ts";
import type { Node } from "../graph/graph.ts";
import { nodesOf, times, withNodes } from "../graph/sparse.ts";
import { pairs, reachable, template } from "../graph/walk.ts";
import type { Block } from "./block.ts";
import type { FlowResults, PointDerivatives, StepRule } from "./chain-rule.ts";
import { KERNEL_SIGNATURE } from "./emit.ts";
import { flowPattern } from "./flow-pattern.ts";
import type { Passage } from "./flow-unrolled.ts";
import type { Integration, Integrator } from "./integration.ts";
import { OWN_POINTERS, repeat, shifted } from "./loops.ts";
import { Allocator, FIRST, type Field, part, roundUp, SCRATCH, SECOND } from "./memory.ts";
import { laneProduct } from "./product.ts";
import { type Code, control, i32, local } from "./wasm/instructions.ts";
import { SLOT } from "./wasm/module.ts";
import type { Kernel } from "./workshop.ts";

/** Operations cheap enough to repeat for the Hessian; the results of all others are kept from the first pass. */
const CHEAP: ReadonlySet<string> = new Set("constant input neg add sub mul abs select lt le eq and or not".split(" "));

/** A kernel to run first, and the results that a block after it can read. */
export interface Looped<Results> {
  run: Kernel;
  results(block: Block): Results;
}

const callTo =
  (index: number): Kernel =>
  (pointers) =>
    control.call(index, ...pointers);

/** Each substep has a record of its own in `steps`, or they all use one. */
function forwardPass(integration: Integration, records: number): { run: Kernel; steps: Field } {
  const { workshop, flow } = integration.bound;
  const steps = workshop.scratch.field((integration.stepBytes / SLOT) * records);
  const moveOn = records > 1 ? local.set(FIRST, shifted(FIRST, integration.stepBytes)) : [];
  const run = workshop.module.define(KERNEL_SIGNATURE, (locals) => [
    local.set(FIRST, shifted(SCRATCH, steps.offset)),
    integration.start(),
    repeat(locals, flow.substeps, [integration.substep(), moveOn]),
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

/**
 * `adjointOf` gives the weights of the states at the stage's end, and then of the quadratures, in the Hessian.
 * In these kernels SECOND points to the record of one column of the derivatives.
 */
export function loopedDerivatives(
  integrator: Integrator,
  derivatives: PointDerivatives,
  adjointOf: (block: Block) => Node[],
): Looped<FlowResults> {
  const { used, curved } = derivatives;
  const costly = reachable(nodesOf(derivatives.hessian)).filter((node) => !CHEAP.has(node.op));
  const kept = [...new Set([...nodesOf(derivatives.jacobian), ...costly])].filter((node) => node.op !== "constant");
  const integration = integrator(kept);
  const { workshop, flow, unknowns } = integration.bound;
  const { graph, scratch, module } = workshop;
  const { tableau, substeps } = flow;
  const [integrated, size] = [flow.increments.length - 1, integration.state.size];
  const point = integration.record.fields({ weights: derivatives.weights.length, hessian: derivatives.hessian.length });
  const { stepBytes } = integration;
  const ruleIn = (block: Block): StepRule => integration.rule((field) => block.scalar(field));
  const points = scratch.field((stepBytes / SLOT) * substeps);
  const adjoint = scratch.field(size);

  // Each column has a record of its own, so that the work on it stays within a few cache lines.
  const width = roundUp(used.length, TILE);
  const depth = curved.length * tableau.b.length;
  const columnRecord = new Allocator(SECOND);
  const { ends, held, tangents, bent, hessian } = columnRecord.fields({
    ends: size,
    held: unknowns.length - integrated,
    tangents: depth,
    bent: depth,
    hessian: width,
  });
  const columns = scratch.field((width * columnRecord.bytes) / SLOT);
  const entry = (of: Field, row: number, column: number): Field => ({
    ...of,
    pointer: SCRATCH,
    offset: columns.offset + column * columnRecord.bytes + of.offset + row * SLOT,
    size: 1,
  });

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

  const clearColumn = integration.kernel((block) => {
    for (const field of [ends, held, hessian])
      block.store(
        field,
        times(field.size, () => 0),
      );
  });
  const seed = integration.kernel((block) => {
    block.store(adjoint, adjointOf(block));
    used.forEach((j, column) => {
      block.store(j < integrated ? entry(ends, j, column) : entry(held, j - integrated, column), [1]);
    });
  });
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
  const stepColumn = integration.kernel((block) => {
    const hessians = tableau.b.map((_, i) =>
      withNodes(derivatives.hessian, block.load(integration.at(point.hessian, i))),
    );
    const column = ruleIn(block).advance(
      { jacobians: jacobiansOf(block), hessians, curved },
      block.load(ends),
      block.load(held),
    );
    column.tangents.forEach((tangent, i) => {
      block.store(part(tangents, i), [tangent]);
      block.store(part(bent, i), [column.bent[i]]);
    });
    block.store(ends, column.end);
  });
  const operand = (of: Field, stride: number): Code => [
    shifted(SCRATCH, columns.offset + of.offset),
    i32.const(stride),
  ];
  const addToHessian = control.call(
    laneProduct(module, columnRecord.bytes),
    [operand(hessian, columnRecord.bytes), operand(tangents, SLOT), operand(bent, SLOT)],
    [width, width, depth, 1].map(i32.const),
  );

  const run = module.define(KERNEL_SIGNATURE, (locals) => {
    const move = (pointer: number, bytes: number): Code => local.set(pointer, shifted(pointer, bytes));
    const eachColumn = (body: Kernel): Code => [
      local.set(SECOND, shifted(SCRATCH, columns.offset)),
      repeat(locals, used.length, [body(OWN_POINTERS), move(SECOND, columnRecord.bytes)]),
    ];
    return [
      local.set(FIRST, shifted(SCRATCH, points.offset)),
      integration.start(),
      repeat(locals, substeps, [integration.substep(), move(FIRST, stepBytes)]),
      eachColumn(clearColumn),
      seed(OWN_POINTERS),
      repeat(locals, substeps, [move(FIRST, -stepBytes), stepBack(OWN_POINTERS)]),
      repeat(locals, substeps, [
        tableau.b.map((_, i) => integration.onPoint(pointHessian, i)),
        eachColumn(stepColumn),
        depth ? addToHessian : [],
        move(FIRST, stepBytes),
      ]),
    ];
  });

  const pattern = flowPattern(flow, derivatives, unknowns.length);
  const results = (block: Block): FlowResults => ({
    end: block.load(integration.state),
    jacobian: pattern.jacobian.map(({ row, column, isOne }) => ({
      row,
      column,
      node: isOne ? graph.one : block.scalar(entry(ends, row, used.indexOf(column))),
    })),
    hessian: pattern.hessian.map(({ row, column }) => ({
      row,
      column,
      node: block.scalar(entry(hessian, used.indexOf(column), used.indexOf(row))),
    })),
  });
  return { run: callTo(run), results };
}
