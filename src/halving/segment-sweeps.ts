import type { Pass, Sweep } from "../kernels/build.ts";
import { PASSES } from "../kernels/build.ts";
import { factorRecord } from "../kernels/factor-record.ts";
import type { StageLoop } from "../kernels/loops.ts";
import { DOUBLE } from "../kernels/memory.ts";
import type { Product } from "../kernels/product.ts";
import type { KindLayout } from "../kernels/record.ts";
import { DenseFactor } from "./dense-factor.ts";
import { DenseBackward, DenseForward } from "./dense-solve.ts";
import { type Partition, type Plan, recordOf, type Segment } from "./plan.ts";
import { StageBlocks, type StageStep } from "./stage-blocks.ts";

/** A module's instance, on one thread. */
export interface Machine {
  plan: Plan;
  heap: Float64Array;
  exports: WebAssembly.Exports;
}

/** Runs passes and sweeps over the stages of one kind in one partition, by generated code where there is some. */
export class SegmentSweeps {
  readonly kind: KindLayout;
  readonly factorBytes: number;
  private readonly passes: Record<Pass, StageLoop>;
  private readonly generated: Record<Sweep, StageLoop | undefined>;
  private looped?: Record<Sweep, StageStep>;

  constructor(
    private readonly machine: Machine,
    private readonly partition: Partition,
    kind: number,
  ) {
    const { exports, plan } = machine;
    const sweep = (name: Sweep) => exports[`${name} ${kind} ${partition.tracked}`] as StageLoop | undefined;
    this.kind = plan.layout.kinds[kind];
    this.factorBytes = factorRecord(this.kind.sizes, partition.tracked).bytes;
    this.passes = Object.fromEntries(PASSES.map((name) => [name, exports[`${name} ${kind}`]])) as Record<
      Pass,
      StageLoop
    >;
    this.generated = {
      factor: sweep("factor"),
      backward: sweep("backward"),
      forward: sweep("forward"),
      forwardPrimal: sweep("forwardPrimal"),
    };
  }

  factorOf(segment: Segment, stage: number): number {
    return segment.factor + (stage - segment.first) * this.factorBytes;
  }

  /** In each method, `from` is the segment's first stage that counts. */
  pass(name: Pass, segment: Segment, from: number): void {
    const skipped = (from - segment.first) >> 1;
    const pairs = ((segment.count + 1) >> 1) - skipped;
    this.passes[name](segment.record + skipped * this.kind.recordBytes, this.partition.scratch, 0, 0, pairs);
  }

  /** `before` is the address of the header for the state of stage `from`. */
  sweepBack(name: "factor" | "backward", segment: Segment, from: number, before: number, softness: number): void {
    const { layout } = this.machine.plan;
    const { scratch } = this.partition;
    const last = segment.first + segment.count - 1;
    const loop = this.generated[name];
    if (loop && softness === 0) {
      loop(recordOf(layout, segment, last), scratch, this.factorOf(segment, last), before, last + 1 - from);
      return;
    }
    const step = this.loops()[name];
    for (let stage = last; stage >= from; stage--) {
      const factor = this.factorOf(segment, stage);
      const header = stage > from ? factor - this.factorBytes : before;
      step.run(recordOf(layout, segment, stage) >>> 3, scratch >>> 3, factor >>> 3, header >>> 3, softness);
    }
  }

  /** `offset` is the distance in bytes from a record's `step` to the solution wanted. */
  sweepForward(
    name: "forward" | "forwardPrimal",
    segment: Segment,
    from: number,
    offset: number,
    softness: number,
  ): void {
    const { layout } = this.machine.plan;
    const { scratch } = this.partition;
    const end = segment.first + segment.count;
    const loop = this.generated[name];
    if (loop && softness === 0) {
      loop(recordOf(layout, segment, from), scratch, this.factorOf(segment, from), offset, end - from);
      return;
    }
    const step = this.loops()[name];
    for (let stage = from; stage < end; stage++) {
      const record = recordOf(layout, segment, stage);
      step.run(record >>> 3, scratch >>> 3, this.factorOf(segment, stage) >>> 3, (record + offset) >>> 3, softness);
    }
  }

  private loops(): Record<Sweep, StageStep> {
    if (!this.looped) {
      const { heap, plan, exports } = this.machine;
      const blocks = new StageBlocks(heap, this.kind, plan.layout.carry, this.partition.tracked);
      const factor = new DenseFactor(
        blocks,
        exports["product of numbers"] as Product,
        this.partition.denseWork / DOUBLE,
      );
      const forward = new DenseForward(blocks);
      this.looped = { factor, backward: new DenseBackward(blocks), forward, forwardPrimal: forward };
    }
    return this.looped;
  }
}
