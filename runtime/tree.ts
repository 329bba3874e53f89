/** The binary tree over the partitions. No processor ever waits in it: see `climb` and `descend`. */
import { copy, Doubles } from "./doubles";
import { merged, now } from "./env";
import { cholesky, solveLower, solveUpper } from "./matrices";
import { mergeMatrices, mergeVectors, split } from "./merge";
import { firstStage, freeCount } from "./start";
import { partitionAt, problem } from "./tables";
import { nodeOver, root } from "./tree-node";

/** The solution at the two ends of a partition, at the head of its `treeWork`. The costates lack the shift's σx. */
@unmanaged
export class Ends {
  /** In the first partition, only the free entries. */
  get start(): Doubles {
    return changetype<Doubles>(this);
  }

  get startCostate(): Doubles {
    return this.start.from(problem.widest);
  }

  get end(): Doubles {
    return this.start.from(2 * problem.widest);
  }

  get endCostate(): Doubles {
    return this.start.from(3 * problem.widest);
  }
}

let isTimed: bool = false;

/** Whether to tell the host of every merge. */
export function timeMerges(wanted: bool): void {
  isTimed = wanted;
}

export function isConvex(): bool {
  return root().convex;
}

function firstLeaf(): i32 {
  let leaf = 0;
  while (partitionAt(leaf).end <= firstStage()) leaf++;
  return leaf;
}

function startsOf(from: i32): i32 {
  return partitionAt(from).first <= firstStage() ? freeCount() : problem.widest;
}

/** Merges upward from a leaf that is ready, for as long as the other side is ready too. */
export function climb(leaf: i32, factoring: bool): void {
  const first = firstLeaf();
  if (!complete(first, problem.partitionCount, leaf, factoring, 0)) return;
  const n = problem.widest;
  const top = nodeOver(first, problem.partitionCount);
  const whole = root();
  const free = freeCount();
  if (factoring) {
    whole.isAbandoned = false;
    copy(whole.Z, top.P, free * n);
    whole.convex = top.convex && cholesky(n, whole.Z, free);
  }
  for (let i = 0; i < free; i++) whole.e[i] = -top.p[i];
  solveLower(n, whole.Z, free, whole.e, 1);
  solveUpper(n, whole.Z, free, whole.e);
}

/** Returns how many arrivals came before. */
function arrive(count: usize): i32 {
  if (ASC_FEATURE_THREADS) return atomic.add<i32>(count, 1);
  store<i32>(count, load<i32>(count) + 1);
  return load<i32>(count) - 1;
}

/** Whether the leaf's arrival completed the node over these partitions. */
function complete(from: i32, to: i32, leaf: i32, factoring: bool, depth: i32): bool {
  if (to - from === 1) return true;
  const middle = (from + to) >> 1;
  const joined = nodeOver(from, to);
  if (!complete(leaf < middle ? from : middle, leaf < middle ? middle : to, leaf, factoring, depth + 1)) return false;
  if ((arrive(changetype<usize>(joined)) & 1) === 0) return false;
  const began = ASC_FEATURE_THREADS && isTimed ? now() : 0;
  const left = nodeOver(from, middle);
  const right = nodeOver(middle, to);
  const starts = startsOf(from);
  const ends = partitionAt(to - 1).tracked;
  const work = partitionAt(leaf).treeWork;
  if (factoring) joined.convex = left.convex && right.convex && mergeMatrices(left, right, joined, starts, ends, work);
  if (joined.convex) mergeVectors(left, right, joined, starts, ends, work);
  if (ASC_FEATURE_THREADS && isTimed) merged(depth, now() - began);
  return true;
}

/** Walks from the root to a leaf. Neighbours repeat the few splits that they share, and get the same bits. */
export function descend(leaf: i32): Ends {
  const n = problem.widest;
  const found = changetype<Ends>(partitionAt(leaf).treeWork);
  const work = found.endCostate.from(n);
  copy(found.start, root().e, freeCount());
  let from = firstLeaf();
  let to = problem.partitionCount;
  while (to - from > 1) {
    const middle = (from + to) >> 1;
    const left = nodeOver(from, middle);
    const right = nodeOver(middle, to);
    const ends = partitionAt(to - 1).tracked;
    split(left, right, nodeOver(from, to), startsOf(from), ends, found.start, found.endCostate, work);
    copy(leaf < middle ? found.end : found.start, work, 2 * n);
    if (leaf < middle) to = middle;
    else from = middle;
  }
  return found;
}
