/** A flow as loops over substeps and columns, so that its code grows only with the rate function. For large models. */

import { TILE } from "../../../runtime/layout.ts";
import type { Node } from "../graph/graph.ts";
import { combination, nodesOf, times, withNodes } from "../graph/sparse.ts";
import type { Flow } from "../graph/stage.ts";
import { pairs, reachable, template } from "../graph/walk.ts";
import { type Block, kernel } from "./block.ts";
import { advance, type FlowResults, type PointDerivatives, retreat } from "./chain-rule.ts";
import { KERNEL_SIGNATURE } from "./emit.ts";
import { flowPattern } from "./flow-pattern.ts";
import { OWN_POINTERS, repeat, shifted } from "./loops.ts";
import { Allocator, FIRST, type Field, part, roundUp, SCRATCH, SECOND } from "./memory.ts";
import { laneProduct } from "./product.ts";
import { type Code, control, i32, local } from "./wasm/instructions.ts";
import { SLOT } from "./wasm/module.ts";
import type { Kernel, Workshop } from "./workshop.ts";

/** Operations cheap enough to repeat for the Hessian; the results of all others are kept from the first pass. */
const CHEAP: ReadonlySet<string> = new Set("constant input neg add sub mul abs select lt le eq and or not".split(" "));

/** A kernel to run first, and the results that a block after it can read. */
export interface Looped<Results> {
  run: Kernel;
  results(block: Block): Results;
}

/** Tells a block where the stage's unknowns and data are. */
export type Binder = (block: Block) => void;

/**
 * The forward pass. In these kernels FIRST points to the record of a Runge–Kutta point,
 * and SECOND to the record of one column of the derivatives.
 */
class Integration {
  readonly record = new Allocator(FIRST);
  readonly point: Record<"states" | "fraction" | "increments" | "kept", Field>;
  readonly state: Field;
  private readonly step: Field;

  /** `kept` are further expressions to evaluate and store at each point. */
  constructor(
    private readonly workshop: Workshop,
    private readonly flow: Flow,
    private readonly integrated: readonly Node[],
    private readonly bind: Binder,
    private readonly kept: readonly Node[],
  ) {
    const size = flow.increments.length;
    this.point = this.record.fields({ states: size - 1, fraction: 1, increments: size, kept: kept.length });
    this.state = workshop.scratch.field(size);
    this.step = workshop.scratch.field(1);
  }

  /** A field of point i, seen from the first point of its step. */
  at(field: Field, i: number): Field {
    return { ...field, offset: field.offset + i * this.record.bytes };
  }

  kernel(write: (block: Block) => void): Kernel {
    return kernel(this.workshop, (block) => {
      this.bind(block);
      write(block);
    });
  }

  pointKernel(write: (block: Block) => void): Kernel {
    return this.kernel((block) => {
      block.bind(this.integrated, this.point.states);
      block.bind([this.flow.fraction], this.point.fraction);
      write(block);
    });
  }

  onPoint(run: Kernel, i: number): Code {
    return run(OWN_POINTERS.with(FIRST, shifted(FIRST, i * this.record.bytes)));
  }

  start(): Code {
    return this.kernel((block) => {
      block.store(this.state, [...this.integrated, 0]);
      block.store(this.step, [0]);
    })(OWN_POINTERS);
  }

  substep(): Code {
    const { graph } = this.workshop;
    const { point, flow } = this;
    const { a, b, c } = flow.tableau;
    const combine = (block: Block, weights: readonly number[]): Node[] => {
      const found = weights.map((_, i) => block.load(this.at(point.increments, i)));
      return combination(graph, block.load(this.state), weights, found);
    };
    const evaluate = this.pointKernel((block) => {
      block.store(point.increments, flow.increments);
      block.store(point.kept, this.kept);
    });
    const place = (i: number): Kernel =>
      this.kernel((block) => {
        block.store(this.at(point.states, i), combine(block, a[i]).slice(0, -1));
        block.store(this.at(point.fraction, i), [graph.div(graph.add(block.scalar(this.step), c[i]), flow.substeps)]);
      });
    const finish = this.kernel((block) => {
      block.store(this.state, combine(block, b));
      block.store(this.step, [graph.add(block.scalar(this.step), 1)]);
    });
    return [b.map((_, i) => [place(i)(OWN_POINTERS), this.onPoint(evaluate, i)]), finish(OWN_POINTERS)];
  }
}

const callTo =
  (index: number): Kernel =>
  (pointers) =>
    control.call(index, ...pointers);

export function loopedValues(workshop: Workshop, flow: Flow, unknowns: readonly Node[], bind: Binder): Looped<Node[]> {
  const integration = new Integration(workshop, flow, unknowns.slice(0, flow.increments.length - 1), bind, []);
  const points = workshop.scratch.field((integration.record.bytes / SLOT) * flow.tableau.b.length);
  const run = workshop.module.define(KERNEL_SIGNATURE, (locals) => [
    local.set(FIRST, shifted(SCRATCH, points.offset)),
    integration.start(),
    repeat(locals, flow.substeps, integration.substep()),
  ]);
  return { run: callTo(run), results: (block) => block.load(integration.state) };
}

/** `adjointOf` gives the weights of the states at the stage's end, and last of the cost, in the Hessian. */
export function loopedDerivatives(
  workshop: Workshop,
  flow: Flow,
  unknowns: readonly Node[],
  bind: Binder,
  derivatives: PointDerivatives,
  adjointOf: (block: Block) => Node[],
): Looped<FlowResults> {
  const { graph, scratch, module } = workshop;
  const { tableau, substeps } = flow;
  const { used, curved } = derivatives;
  const size = flow.increments.length;
  const costly = reachable(nodesOf(derivatives.hessian)).filter((node) => !CHEAP.has(node.op));
  const kept = [...new Set([...nodesOf(derivatives.jacobian), ...costly])].filter((node) => node.op !== "constant");
  const integration = new Integration(workshop, flow, unknowns.slice(0, size - 1), bind, kept);
  const point = integration.record.fields({ weights: size, hessian: derivatives.hessian.length });
  const stepBytes = integration.record.bytes * tableau.b.length;
  const points = scratch.field((stepBytes / SLOT) * substeps);
  const adjoint = scratch.field(size);

  // Each column has a record of its own, so that the work on it stays within a few cache lines.
  const width = roundUp(used.length, TILE);
  const depth = curved.length * tableau.b.length;
  const columnRecord = new Allocator(SECOND);
  const { ends, held, tangents, bent, hessian } = columnRecord.fields({
    ends: size,
    held: unknowns.length - size + 1,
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
      block.store(j < size - 1 ? entry(ends, j, column) : entry(held, j - size + 1, column), [1]);
    });
  });
  const stepBack = integration.kernel((block) => {
    const back = retreat(graph, tableau, jacobiansOf(block), block.load(adjoint));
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
    const column = advance(
      graph,
      tableau,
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

  const pattern = flowPattern(derivatives, size - 1, unknowns.length, substeps * tableau.b.length);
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
