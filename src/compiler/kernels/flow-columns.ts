/**
 * The Jacobian and the Hessian of a looped flow, a column at a time. In these kernels FIRST points to the record of a
 * step, and SECOND to that of a column.
 */
import { TILE } from "../../../runtime/layout.ts";
import { times } from "../graph/sparse.ts";
import { Block, kernel } from "./block.ts";
import { type Column, type PointDerivatives, retreatColumn, type StepMatrices, type StepRule } from "./chain-rule.ts";
import { callTo, KERNEL_SIGNATURE } from "./emit.ts";
import type { Integration } from "./integration.ts";
import { moveOn, OWN_POINTERS, repeat, shifted } from "./loops.ts";
import { Allocator, FIRST, type Field, part, RECORD, roundUp, SCRATCH, SECOND } from "./memory.ts";
import { laneProduct } from "./product.ts";
import { type Code, control, i32, local } from "./wasm/instructions.ts";
import { type Locals, SLOT } from "./wasm/module.ts";
import type { Kernel } from "./workshop.ts";

/** A piece of this many steps stays in the processor's cache of decoded instructions, while it runs on many columns. */
const STEPS_IN_A_PIECE = 600;
/** At most this many columns go back through the steps together. Their tangents are kept meanwhile. */
const LARGEST_BATCH = 40;
/** A multiplication in a dense product takes about this share of the time of one in a sparse product. */
const DENSE_SHARE = 0.5;

/** Reads the step's record. */
type StepReader = (block: Block) => { rule: StepRule; at: StepMatrices };

export interface LoopedColumns {
  /** FIRST points to the first step's record. */
  run: Kernel;
  /** Where an entry is afterwards. Both take the numbers of unknowns; the Hessian's row is at least its column. */
  jacobian(row: number, column: number): Field;
  hessian(row: number, column: number): Field;
}

export function loopedColumns(
  integration: Integration,
  derivatives: PointDerivatives,
  read: StepReader,
): LoopedColumns {
  const { jacobian, used, curved } = derivatives;
  const byProduct = (DENSE_SHARE * curved.length * roundUp(used.length, TILE)) / 2;
  const isPulledBack = !integration.bound.flow.implicit && jacobian.length + 3 * used.length < byProduct;
  return new (isPulledBack ? PulledBackColumns : MultipliedColumns)(integration, derivatives, read).finish();
}

abstract class Columns {
  /** Each column has a record of its own, so that the work on it stays within a few cache lines. */
  protected readonly record = new Allocator(SECOND);
  /** The curved entries of a column at all the points of a step. */
  protected readonly depth: number;
  private readonly integrated: number;
  private readonly own: Record<"ends" | "held", Field>;

  constructor(
    protected readonly integration: Integration,
    protected readonly derivatives: PointDerivatives,
    protected readonly read: StepReader,
  ) {
    const { flow, unknowns } = integration.bound;
    this.depth = derivatives.curved.length * flow.tableau.b.length;
    this.integrated = flow.increments.length - 1;
    this.own = this.record.fields({ ends: integration.state.size, held: unknowns.length - this.integrated });
  }

  abstract finish(): LoopedColumns;

  protected pieces(write: (block: Block) => void): Kernel[] {
    const block = new Block(this.integration.bound.workshop);
    write(block);
    return block.pieces({ steps: STEPS_IN_A_PIECE, spills: this.record });
  }

  /** Takes a column through a step. `keep` stores what the Hessian needs of entry i of its tangents. */
  protected forward(keep: (block: Block, column: Column, i: number) => void): Kernel[] {
    return this.pieces((block) => {
      const { rule, at } = this.read(block);
      const column = rule.advance(at, block.load(this.own.ends), block.load(this.own.held));
      for (let i = 0; i < this.depth; i++) keep(block, column, i);
      block.store(this.own.ends, column.end);
    });
  }

  /**
   * Makes room for `count` columns, once their record is complete. They start as unit vectors, with zeros in `hessian`,
   * which has an entry for each of `rows`. `steps` finds SECOND at the first column.
   */
  protected around(
    count: number,
    { hessian, rows }: { hessian: Field; rows: readonly number[] },
    steps: (locals: Locals) => Code,
  ): LoopedColumns {
    const { workshop } = this.integration.bound;
    const { record, integrated } = this;
    const { ends, held } = this.own;
    const { used } = this.derivatives;
    const columns = workshop.scratch.field((count * record.bytes) / SLOT);
    const entry = (of: Field, row: number, column: number): Field => ({
      ...part(of, row, 1),
      pointer: SCRATCH,
      offset: columns.offset + used.indexOf(column) * record.bytes + of.offset + row * SLOT,
    });
    const clear = kernel(workshop, (block) => {
      for (const field of [ends, held, hessian]) block.store(field, new Array<number>(field.size).fill(0));
    });
    const seed = kernel(workshop, (block) => {
      for (const j of used) block.store(j < integrated ? entry(ends, j, j) : entry(held, j - integrated, j), [1]);
    });
    const run = workshop.module.define(KERNEL_SIGNATURE, (locals) => [
      local.set(SECOND, shifted(SCRATCH, columns.offset)),
      this.onColumns(locals, [clear], count),
      seed(OWN_POINTERS),
      steps(locals),
    ]);
    return {
      run: callTo(run),
      jacobian: (row, column) => entry(ends, row, column),
      hessian: (row, column) => entry(hessian, rows.indexOf(column), row),
    };
  }

  /** Runs each piece on `count` columns from SECOND on, and RECORD along with it. Both end where they began. */
  protected onColumns(locals: Locals, pieces: readonly Kernel[], count: number, recordBytes = 0): Code {
    const move = (by: number): Code => [moveOn(SECOND, by * this.record.bytes), moveOn(RECORD, by * recordBytes)];
    return pieces.map((piece) => [repeat(locals, count, [piece(OWN_POINTERS), move(1)]), move(-count)]);
  }
}

/** The Hessian as Σ SᵀHS, by a dense product after each step. */
class MultipliedColumns extends Columns {
  finish(): LoopedColumns {
    const { record, depth, integration } = this;
    const { used } = this.derivatives;
    const width = roundUp(used.length, TILE);
    const { tangents, bent, hessian } = record.fields({ tangents: depth, bent: depth, hessian: width });
    const forward = this.forward((block, column, i) => {
      block.store(part(tangents, i), [column.tangents[i]]);
      block.store(part(bent, i), [column.bent[i]]);
    });
    const operand = (of: Field, stride: number): Code => [shifted(SECOND, of.offset), i32.const(stride)];
    const product = (): Code =>
      control.call(
        laneProduct(integration.bound.workshop.module, record.bytes),
        [operand(hessian, record.bytes), operand(tangents, SLOT), operand(bent, SLOT)],
        [width, width, depth, 1].map(i32.const),
      );
    return this.around(width, { hessian, rows: used }, (locals) =>
      repeat(locals, integration.bound.flow.substeps, [
        this.onColumns(locals, forward, used.length),
        depth ? product() : [],
        moveOn(FIRST, integration.stepBytes),
      ]),
    );
  }
}

/** The Hessian by a second backward pass. RECORD points to the tangents of one column in one step. */
class PulledBackColumns extends Columns {
  finish(): LoopedColumns {
    const { record, depth, integration } = this;
    const { workshop, flow, unknowns } = integration.bound;
    const batches = Math.ceil(this.derivatives.used.length / LARGEST_BATCH);
    const batch = Math.ceil(this.derivatives.used.length / batches);
    const hessian = record.field(unknowns.length);
    const tangents = new Allocator(RECORD).field(depth);
    const kept = workshop.scratch.field(flow.substeps * batch * depth);
    const forward = this.forward((block, column, i) => block.store(part(tangents, i), [column.tangents[i]]));
    const backward = this.pieces((block) => {
      const pull = block.load(hessian);
      block.store(hessian, retreatColumn(block.graph, flow, this.read(block).at, block.load(tangents), pull));
    });
    const step = (by: number): Code => [
      moveOn(FIRST, by * integration.stepBytes),
      moveOn(RECORD, by * batch * depth * SLOT),
    ];
    return this.around(batches * batch, { hessian, rows: times(unknowns.length, (j) => j) }, (locals) => [
      local.set(RECORD, shifted(SCRATCH, kept.offset)),
      repeat(locals, batches, [
        repeat(locals, flow.substeps, [this.onColumns(locals, forward, batch, depth * SLOT), step(1)]),
        repeat(locals, flow.substeps, [step(-1), this.onColumns(locals, backward, batch, depth * SLOT)]),
        moveOn(SECOND, batch * record.bytes),
      ]),
    ]);
  }
}
