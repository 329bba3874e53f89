/** The binary tree over the partitions. No processor ever waits in it: see `climb` and `descend`. */
import { cholesky, copy, solveLower, solveUpper } from "./matrices.ts";
import { type Joint, Merger } from "./merge.ts";
import type { Plan } from "./plan.ts";
import type { Start } from "./start.ts";
import { TreeNode } from "./tree-node.ts";

/** The solution at the two ends of a partition. The costates lack the shift's σx. */
export interface Ends {
  /** In the first partition, only the free entries. */
  start: Float64Array;
  startCostate: Float64Array;
  end: Float64Array;
  endCostate: Float64Array;
}

/** A joint on the way from the root to a leaf, and the side that the leaf is on. */
type Turn = Joint & { toLeft: boolean; atStart: boolean };

/** Told how long each merge took, by its distance from the root. */
export type MergeTimer = (depth: number, milliseconds: number) => void;

export class Tree {
  timer?: MergeTimer;
  private readonly n: number;
  private readonly nodes: TreeNode[];
  private readonly merger: Merger;
  private readonly found: Ends;
  private readonly state: Float64Array;
  private readonly costate: Float64Array;
  private paths: Turn[][] = [];
  private firstLeaf = -1;

  constructor(
    private readonly plan: Plan,
    buffer: ArrayBufferLike,
    private readonly start: Start,
  ) {
    const n = plan.layout.widest;
    const vector = (): Float64Array => new Float64Array(n);
    this.n = n;
    this.nodes = Array.from({ length: 2 * plan.partitions.length }, (_, i) => new TreeNode(buffer, plan.tree, i, n));
    this.merger = new Merger(n);
    this.found = { start: vector(), startCostate: vector(), end: vector(), endCostate: vector() };
    [this.state, this.costate] = [vector(), vector()];
  }

  leaf(index: number): TreeNode {
    return this.nodes[index];
  }

  /** Holds the Cholesky factor for the free initial states, and the verdict on the whole problem. */
  get root(): TreeNode {
    return this.nodes[this.plan.partitions.length];
  }

  /** Merges upward from a leaf that is ready, for as long as the other side is ready too. */
  climb(leaf: number, factoring: boolean): void {
    const path = this.pathTo(leaf);
    for (let depth = path.length - 1; depth >= 0; depth--) {
      const joint = path[depth];
      if ((Atomics.add(joint.joined.arrivals, 0, 1) & 1) === 0) return;
      const began = this.timer ? performance.now() : 0;
      if (factoring) joint.joined.convex = joint.left.convex && joint.right.convex && this.merger.factor(joint);
      if (joint.joined.convex) this.merger.backward(joint);
      this.timer?.(depth, performance.now() - began);
    }
    const { n, root } = this;
    const top = path.length ? path[0].joined : this.nodes[leaf];
    const free = this.start.freeCount;
    if (factoring) {
      copy(root.Z, top.P, free * n);
      root.convex = top.convex && cholesky(n, root.Z, free);
    }
    for (let i = 0; i < free; i++) root.e[i] = -top.p[i];
    solveLower(n, root.Z, free, root.e, 1, 1);
    solveUpper(n, root.Z, free, root.e);
  }

  /** Walks from the root to a leaf. Neighbours repeat the few splits that they share, and get the same bits. */
  descend(leaf: number): Ends {
    const { n, found, state, costate } = this;
    copy(found.start, this.root.e, n);
    for (const turn of this.pathTo(leaf)) {
      this.merger.split(turn, found.start, found.endCostate, state, costate);
      copy(turn.toLeft ? found.end : found.start, state, n);
      copy(turn.toLeft ? found.endCostate : found.startCostate, costate, n);
    }
    return found;
  }

  private pathTo(leaf: number): Turn[] {
    const { partitions } = this.plan;
    let first = 0;
    while (partitions[first].end <= this.start.stage) first++;
    if (first !== this.firstLeaf) [this.firstLeaf, this.paths] = [first, []];
    this.paths[leaf] ??= this.turns(first, partitions.length, leaf);
    for (const turn of this.paths[leaf]) if (turn.atStart) turn.starts = this.start.freeCount;
    return this.paths[leaf];
  }

  private turns(from: number, to: number, leaf: number): Turn[] {
    if (to - from === 1) return [];
    const count = this.plan.partitions.length;
    const nodeOver = (a: number, b: number): TreeNode => this.nodes[b - a === 1 ? a : count + ((a + b) >> 1)];
    const middle = (from + to) >> 1;
    const turn = {
      left: nodeOver(from, middle),
      right: nodeOver(middle, to),
      joined: nodeOver(from, to),
      starts: this.n,
      ends: to === count ? 0 : this.n,
      toLeft: leaf < middle,
      atStart: from === this.firstLeaf,
    };
    return [turn, ...(turn.toLeft ? this.turns(from, middle, leaf) : this.turns(middle, to, leaf))];
  }
}
