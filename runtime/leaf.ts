/** The work on one partition: its reduction to one stage, and its expansion. */
import { clear, copy, Doubles, dot, doublesAt, packed, triangle } from "./doubles";
import { firstStage, freeCount, freeState, shift } from "./start";
import { factorOf, recordOf, runPass, sweepBack, sweepForward } from "./sweeps";
import { Command, Kind, Partition, partitionAt, problem, Segment, segmentAt } from "./tables";
import { measureSegment } from "./totals";
import { climb, descend, Ends } from "./tree";
import { nodeOver, root, TreeNode } from "./tree-node";

/** Sweeps backward, after the pass that poses the QP, and hands the result up the tree. */
export function reduce(command: Command, index: i32): void {
  const partition = partitionAt(index);
  const first = firstSegment(partition);
  const factoring = command.factors !== 0;
  const failures = partition.failures;
  const node = nodeOver(index, index + 1);
  failures[0] = 0;
  if (partition.tracked) seedEnd(partition, factoring);
  for (let i = partition.endSegment - 1; i >= first && failures[0] === 0; i--) {
    if (factoring && root().isAbandoned) {
      failures[0] = 1;
      break;
    }
    const segment = segmentAt(i);
    const before = i > first ? doublesAt(factorOf(segmentAt(i - 1), segment.first - 1)) : partition.header;
    if (command.pass >= 0) runPass(command.pass, segment, partition.scratch);
    if (factoring) sweepBack(true, segment, partition, before);
    if (failures[0] === 0) sweepBack(false, segment, partition, before);
  }
  node.convex = failures[0] === 0;
  if (node.convex) publish(partition, segmentAt(first).sweeps.kind, node, factoring);
  else if (factoring) root().isAbandoned = true;
  climb(index, factoring);
}

/** Takes its boundary values from the tree and sweeps forward, with a pass behind the sweep. */
export function expand(command: Command, index: i32): void {
  const partition = partitionAt(index);
  const first = firstSegment(partition);
  const bending = command.bends !== 0;
  const ends = descend(index);
  seedStart(partition, segmentAt(first).sweeps.kind, ends);
  for (let i = first; i < partition.endSegment; i++) {
    const segment = segmentAt(i);
    sweepForward(bending, segment, partition);
    if (i === partition.endSegment - 1) matchEnd(segment, ends, bending);
    if (command.pass >= 0) measureSegment(command.pass, segment, partition.scratch);
  }
}

function firstSegment(partition: Partition): i32 {
  let index = partition.firstSegment;
  while (segmentAt(index).end <= firstStage()) index++;
  return index;
}

/** σ over the squared scale of entry i of a state, which has these reciprocal scales. */
function shiftOf(weights: Doubles, i: i32): f64 {
  return shift() * (weights[2 * i] * weights[2 * i]);
}

/** At the end: P = σ, T = I, and p, e and S are zero. */
function seedEnd(partition: Partition, factoring: bool): void {
  const tracked = partition.tracked;
  clear(partition.e, tracked);
  if (!factoring) return;
  const segment = segmentAt(partition.endSegment - 1);
  const kind = segment.sweeps.kind;
  const P = doublesAt(factorOf(segment, segment.end - 1));
  const T = doublesAt(P.address + segment.sweeps.T);
  clear(partition.S, tracked * tracked);
  clear(P, triangle(kind.next) + kind.next * (1 + tracked));
  for (let i = 0; i < kind.next; i++) {
    P[packed(i, i)] = shiftOf(kind.nextWeights, i);
    T[i * tracked + i] = 1;
  }
}

/** Copies the boundary blocks to the tree: less the shift or, in the first partition, for the free states alone. */
function publish(partition: Partition, kind: Kind, node: TreeNode, factoring: bool): void {
  const n = problem.widest;
  const tracked = partition.tracked;
  const isFirst = partition.first <= firstStage();
  const P = partition.header;
  const p = P.from(triangle(kind.states));
  const T = p.from(kind.states);
  const count = isFirst ? freeCount() : kind.states;
  for (let i = 0; i < count; i++) node.p[i] = p[isFirst ? freeState(i) : i];
  clear(node.p.from(count), n - count);
  copy(node.e, partition.e, tracked);
  if (!factoring) return;
  if (!isFirst && count < n) {
    clear(node.P, n * n);
    clear(node.T, n * n);
  }
  for (let i = 0; i < count; i++) {
    const state = isFirst ? freeState(i) : i;
    for (let j = 0; j < count; j++) node.P[i * n + j] = P[packed(state, isFirst ? freeState(j) : j)];
    for (let j = 0; j < tracked; j++) node.T[j * n + i] = T[state * tracked + j];
    if (!isFirst) node.P[i * n + i] -= shiftOf(kind.weights, i);
  }
  for (let i = 0; i < tracked; i++) {
    for (let j = 0; j < tracked; j++) node.S[i * n + j] = partition.S[min(i, j) * tracked + max(i, j)];
  }
}

function seedStart(partition: Partition, kind: Kind, ends: Ends): void {
  const tracked = partition.tracked;
  const x = partition.x;
  const costate = partition.costate;
  copy(partition.nu, ends.endCostate, tracked);
  if (partition.first > firstStage()) {
    copy(x, ends.start, kind.states);
    for (let i = 0; i < kind.states; i++) costate[i] = ends.startCostate[i] + shiftOf(kind.weights, i) * x[i];
    return;
  }
  // A pinned state has the multiplier Px + p + Tᵀν, and a free one has none.
  const P = partition.header;
  const p = P.from(triangle(kind.states));
  const T = p.from(kind.states);
  clear(x, kind.states);
  for (let i = 0; i < kind.states; i++) {
    costate[i] = p[i];
    for (let j = 0; j < freeCount(); j++) costate[i] += P[packed(i, freeState(j))] * ends.start[j];
    costate[i] += dot(T.from(i * tracked), ends.endCostate, tracked);
  }
  for (let j = 0; j < freeCount(); j++) {
    x[freeState(j)] = ends.start[j];
    costate[freeState(j)] = 0;
  }
}

/** The last stage's copy of the next state must equal the neighbour's own to the bit, so both take the tree's. */
function matchEnd(segment: Segment, ends: Ends, bending: bool): void {
  const kind = segment.sweeps.kind;
  const target = recordOf(segment, segment.end - 1) + (bending ? kind.toBend : 0);
  const next = doublesAt(target + kind.step).from(2 * (kind.unknowns + kind.slacks));
  const multipliers = doublesAt(target + kind.multiplierStep);
  for (let i = 0; i < kind.next; i++) {
    next[2 * i] = ends.end[i];
    multipliers[2 * i] = ends.endCostate[i] + shiftOf(kind.nextWeights, i) * ends.end[i];
  }
}
