/** The work on one partition: passes over its stages, its reduction to one stage, and its expansion. */
import type { Pass } from "../kernels/build.ts";
import { packed, triangle } from "../kernels/factor-record.ts";
import { SETTINGS, TOTALS } from "../kernels/figures.ts";
import type { KindLayout } from "../kernels/record.ts";
import { type Partition, recordOf, type Segment } from "./plan.ts";
import { type Machine, SegmentSweeps } from "./segment-sweeps.ts";
import { indexOf } from "./stage-blocks.ts";
import type { Start } from "./start.ts";
import type { Ends, Tree } from "./tree.ts";

/** Which of a record's two solutions a forward sweep fills. */
export type Target = "step" | "bend";

export class Leaf {
  private readonly partition: Partition;
  private readonly segments: Segment[];
  private readonly sweeps: SegmentSweeps[];
  private readonly ofKind: SegmentSweeps[] = [];
  private readonly heap: Float64Array;
  /** Indices into the heap. */
  private readonly at: Record<"S" | "e" | "nu" | "x" | "costate" | "failures" | "totals" | "softness", number>;

  constructor(
    private readonly machine: Machine,
    private readonly index: number,
    private readonly start: Start,
    private readonly tree: Tree,
  ) {
    const { layout, partitions } = machine.plan;
    const { carry } = layout;
    const { ofKind } = this;
    this.partition = partitions[index];
    this.segments = this.partition.segments;
    this.heap = machine.heap;
    for (const { kind } of [...this.segments, ...this.partition.evaluated])
      ofKind[kind] ??= new SegmentSweeps(machine, this.partition, kind);
    this.sweeps = this.segments.map(({ kind }) => ofKind[kind]);
    const [S, e, nu, x, costate, failures, totals] = [
      carry.S,
      carry.e,
      carry.nu,
      carry.x,
      carry.costate,
      carry.failures,
      layout.totals,
    ].map((field) => (this.partition.scratch >>> 3) + indexOf(field));
    this.at = {
      S,
      e,
      nu,
      x,
      costate,
      failures,
      totals,
      softness: indexOf(layout.settings) + 2 * SETTINGS.indexOf("softness"),
    };
  }

  clearTotals(): void {
    for (let i = 0; i < 2 * TOTALS.length; i++) this.heap[this.at.totals + i] = 0;
  }

  pass(name: Pass): void {
    const { stage } = this.start;
    for (const segment of this.partition.evaluated) {
      if (segment.first + segment.count > stage)
        this.ofKind[segment.kind].pass(name, segment, Math.max(segment.first, stage));
    }
  }

  /** Sweeps backward, after the pass that poses the QP, and hands the result up the tree. */
  reduce(pose: Pass | undefined, factoring: boolean): void {
    if (this.partition.end <= this.start.stage) return;
    const { heap, at, segments, sweeps } = this;
    const first = this.firstSegment();
    const softness = heap[at.softness];
    const node = this.tree.leaf(this.index);
    this.seedEnd(factoring);
    for (let i = segments.length - 1; i >= first && heap[at.failures] === 0; i--) {
      if (factoring && this.start.hasFailed) {
        heap[at.failures] = 1;
        break;
      }
      const from = this.from(i);
      const before = i > first ? sweeps[i - 1].factorOf(segments[i - 1], from - 1) : this.partition.header;
      if (pose) sweeps[i].pass(pose, segments[i], from);
      if (factoring) sweeps[i].sweepBack("factor", segments[i], from, before, softness);
      if (heap[at.failures] === 0) sweeps[i].sweepBack("backward", segments[i], from, before, softness);
    }
    node.convex = heap[at.failures] === 0;
    if (node.convex) this.publish(sweeps[first].kind, factoring);
    else this.start.hasFailed = true;
    this.tree.climb(this.index, factoring);
  }

  /** Takes its boundary values from the tree and sweeps forward, with a pass behind the sweep. */
  expand(target: Target, after: Pass | undefined): void {
    if (this.partition.end <= this.start.stage) return;
    const { segments, sweeps } = this;
    const first = this.firstSegment();
    const ends = this.tree.descend(this.index);
    const softness = this.heap[this.at.softness];
    this.seedStart(sweeps[first].kind, ends);
    for (let i = first; i < segments.length; i++) {
      const { fields } = sweeps[i].kind;
      const offset = target === "bend" ? fields.bend.offset - fields.step.offset : 0;
      sweeps[i].sweepForward(
        target === "step" ? "forward" : "forwardPrimal",
        segments[i],
        this.from(i),
        offset,
        softness,
      );
      if (i === segments.length - 1) this.matchEnd(ends, offset);
      if (after) sweeps[i].pass(after, segments[i], this.from(i));
    }
  }

  private firstSegment(): number {
    let i = 0;
    while (this.segments[i].first + this.segments[i].count <= this.start.stage) i++;
    return i;
  }

  private from(segment: number): number {
    return Math.max(this.segments[segment].first, this.start.stage);
  }

  private get isFirst(): boolean {
    return this.partition.first <= this.start.stage;
  }

  /** σ over the squared scale of entry i of a state, whose reciprocal scales are at this index. */
  private shift(weights: number, i: number): number {
    return this.start.shift * this.heap[weights + 2 * i] ** 2;
  }

  /** At the end: P = σ, T = I, and p, e and S are zero. */
  private seedEnd(factoring: boolean): void {
    const { heap, at } = this;
    const { tracked, end } = this.partition;
    heap[at.failures] = 0;
    if (!tracked) return;
    const last = this.segments.length - 1;
    const { sizes, nextWeights } = this.sweeps[last].kind;
    const P = this.sweeps[last].factorOf(this.segments[last], end - 1) >>> 3;
    const T = P + triangle(sizes.next) + sizes.next;
    for (let i = 0; i < tracked; i++) heap[at.e + i] = 0;
    if (!factoring) return;
    heap.fill(0, at.S, at.S + triangle(tracked));
    heap.fill(0, P, T + sizes.next * tracked);
    for (let i = 0; i < sizes.next; i++) {
      heap[P + packed(i, i)] = this.shift(indexOf(nextWeights), i);
      heap[T + i * tracked + i] = 1;
    }
  }

  /** Copies the boundary blocks to the tree: less the shift or, in the first partition, for the free states alone. */
  private publish({ sizes, weights }: KindLayout, factoring: boolean): void {
    const { heap, at, start, isFirst } = this;
    const { tracked, header } = this.partition;
    const node = this.tree.leaf(this.index);
    const n = node.p.length;
    const P = header >>> 3;
    const p = P + triangle(sizes.states);
    const T = p + sizes.states;
    const count = isFirst ? start.freeCount : sizes.states;
    if (!isFirst && count < n) {
      node.p.fill(0);
      if (factoring) for (const block of [node.P, node.T]) block.fill(0);
    }
    for (let i = 0; i < count; i++) node.p[i] = heap[p + (isFirst ? start.free(i) : i)];
    for (let i = 0; i < tracked; i++) node.e[i] = heap[at.e + i];
    if (!factoring) return;
    for (let i = 0; i < count; i++) {
      const state = isFirst ? start.free(i) : i;
      for (let j = 0; j < count; j++) node.P[i * n + j] = heap[P + packed(state, isFirst ? start.free(j) : j)];
      for (let j = 0; j < tracked; j++) node.T[j * n + i] = heap[T + state * tracked + j];
      if (!isFirst) node.P[i * n + i] -= this.shift(indexOf(weights), i);
    }
    for (let i = 0; i < tracked; i++) for (let j = 0; j < tracked; j++) node.S[i * n + j] = heap[at.S + packed(i, j)];
  }

  private seedStart({ sizes, weights }: KindLayout, ends: Ends): void {
    const { heap, at, start } = this;
    const { tracked, header } = this.partition;
    for (let i = 0; i < tracked; i++) heap[at.nu + i] = ends.endCostate[i];
    if (!this.isFirst) {
      for (let i = 0; i < sizes.states; i++) {
        heap[at.x + i] = ends.start[i];
        heap[at.costate + i] = ends.startCostate[i] + this.shift(indexOf(weights), i) * ends.start[i];
      }
      return;
    }
    // A pinned state has the multiplier Px + p + Tᵀν, and a free one has none.
    const P = header >>> 3;
    const p = P + triangle(sizes.states);
    for (let i = 0; i < sizes.states; i++) {
      let costate = heap[p + i];
      for (let j = 0; j < start.freeCount; j++) costate += heap[P + packed(i, start.free(j))] * ends.start[j];
      for (let j = 0; j < tracked; j++) costate += heap[p + sizes.states + i * tracked + j] * ends.endCostate[j];
      heap[at.x + i] = 0;
      heap[at.costate + i] = costate;
    }
    for (let j = 0; j < start.freeCount; j++) {
      heap[at.x + start.free(j)] = ends.start[j];
      heap[at.costate + start.free(j)] = 0;
    }
  }

  /** The last stage's copy of the next state must equal the neighbour's own to the bit, so both take the tree's. */
  private matchEnd(ends: Ends, offset: number): void {
    const { heap } = this;
    const last = this.segments.length - 1;
    const { sizes, fields, nextWeights } = this.sweeps[last].kind;
    const target = (recordOf(this.machine.plan.layout, this.segments[last], this.partition.end - 1) + offset) >>> 3;
    for (let i = 0; i < sizes.next; i++) {
      heap[target + indexOf(fields.step) + 2 * (sizes.unknowns + sizes.slacks + i)] = ends.end[i];
      heap[target + indexOf(fields.multiplierStep) + 2 * i] =
        ends.endCostate[i] + this.shift(indexOf(nextWeights), i) * ends.end[i];
    }
  }
}
