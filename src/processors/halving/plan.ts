/** Cuts the stages into partitions, and gives everything its place in memory. A plan is plain data. */

import {
  CACHE_GAP,
  NODE_MATRICES,
  NODE_VECTORS,
  NODE_WORDS,
  TREE_WORK_MATRICES,
  TREE_WORK_VECTORS,
} from "../../../runtime/layout.ts";
import type { ModuleLayout } from "../../compiler/kernels/build.ts";
import { factorRecord, headerBytes } from "../../compiler/kernels/factor-record.ts";
import { DOUBLE, roundUp } from "../../compiler/kernels/memory.ts";
import { TOTALS } from "../../compiler/kernels/settings-and-totals.ts";
import { denseWork } from "./dense-work.ts";
import type { Partition, Places, Run, Segment } from "./places.ts";
import { startBytes } from "./start.ts";
import { type Tables, writeTables } from "./tables.ts";

export interface Plan extends Places {
  tables: Tables;
  bytes: number;
}

/** The runtime writes them in pairs. */
const TOTALS_BYTES = roundUp(TOTALS.length, 2) * DOUBLE;

/** All the passes of one command run on a segment while it is still in the cache. */
const LONGEST_SEGMENT = 64;
/** A thread that is done takes over segments from its neighbour, so a partition has about this many. */
const SEGMENTS_IN_A_PARTITION = 12;
/** The operations that make up for handing out a segment, and for adding its totals. */
const LEAST_SEGMENT_WORK = 5e4;

/**
 * Tracking an end of n states makes a partition's sweeps this much slower, so the last, which has none, is that much
 * longer. A fit to measurements: with few states, the passes that go with the sweeps outweigh them.
 */
const trackingCost = (n: number): number => 1 + (0.75 * n ** 4) / (n ** 4 + 6 ** 4);

/** `work[kind]` counts the operations of a stage. There are fewer partitions than asked for if there are too few stages. */
export function makePlan(
  layout: ModuleLayout,
  runs: readonly Run[],
  work: readonly number[],
  partitionCount: number,
): Plan {
  let bytes = layout.staticBytes;
  const take = (size: number, alignment = CACHE_GAP): number => {
    const address = roundUp(bytes, alignment);
    bytes = address + size;
    return address;
  };
  const cuts = balancedCuts(runs, work, partitionCount, trackingCost(layout.widest));
  const [count, n] = [cuts.length - 1, layout.widest];
  const evenCuts = balancedCuts(runs, work, count, 1);
  const wantedWork = Math.max(workOf(runs, work) / (count * SEGMENTS_IN_A_PARTITION), LEAST_SEGMENT_WORK);
  const lengths = work.map((own) => Math.min(LONGEST_SEGMENT, count > 1 ? roundUp(wantedWork / own, 2) : Infinity));
  // A leaf for each partition, and a node for each boundary.
  const nodeBytes = roundUp((NODE_WORDS + NODE_VECTORS * n + NODE_MATRICES * n * n) * DOUBLE, CACHE_GAP);
  const shared = {
    start: take(startBytes(n)),
    totals: take(TOTALS_BYTES),
    mailbox: take((1 + count) * CACHE_GAP),
    tree: take(2 * count * nodeBytes),
  };
  const partitions = cuts.slice(1).map((end, index): Partition => {
    const tracked = index < count - 1 ? n : 0;
    const stops = [cuts[index], ...evenCuts.filter((cut) => cut > cuts[index] && cut < end), end];
    const pieces = stops.slice(1).flatMap((stop, i) => segmentsWithin(runs, lengths, stops[i], stop));
    const kinds = [...new Set(pieces.map(({ kind }) => kind))];
    const own = {
      scratch: take(layout.scratchBytes),
      header: take(headerBytes(n, tracked)),
      work: take(Math.max(...kinds.map((kind) => denseWork(layout.kinds[kind].sizes, tracked).bytes))),
      treeWork: take((TREE_WORK_VECTORS * n + TREE_WORK_MATRICES * n * n) * DOUBLE),
    };
    const totals = pieces.map(() => take(TOTALS_BYTES));
    const records = pieces.map(({ kind, count }) => take(Math.ceil(count / 2) * layout.kinds[kind].recordBytes));
    const segments = pieces.map((piece, i) => {
      const factor = take(piece.count * factorRecord(layout.kinds[piece.kind].sizes, tracked).bytes, DOUBLE);
      return { ...piece, record: records[i], factor, totals: totals[i] };
    });
    return { first: cuts[index], end, segments, firstEvaluated: 0, tracked, ...own };
  });
  const firsts = partitions.flatMap(({ segments }) => segments.map(({ first }) => first));
  partitions.forEach((partition, index) => {
    const found = firsts.indexOf(evenCuts[index]);
    partition.firstEvaluated = found < 0 ? firsts.length : found;
  });
  const places = { layout, stageCount: cuts[count], partitions, nodeBytes, ...shared };
  const tables = writeTables(places, take(0));
  return { ...places, tables, bytes: tables.address + tables.words.byteLength };
}

const workOf = (runs: readonly Run[], work: readonly number[]): number =>
  runs.reduce((sum, run) => sum + run.count * work[run.kind], 0);

/** The first stage of each partition, and then the number of stages. The last has `lastShare` times the work of the others. */
function balancedCuts(runs: readonly Run[], work: readonly number[], count: number, lastShare: number): number[] {
  if (count === 1) return [0, runs.reduce((sum, run) => sum + run.count, 0)];
  const total = workOf(runs, work);
  const cuts = [0];
  let [stage, done] = [0, 0];
  for (const run of runs) {
    for (let i = 0; i < run.count; i++, stage++, done += work[run.kind]) {
      const isDue = done + work[run.kind] / 2 > (cuts.length * total) / (count - 1 + lastShare);
      // Stages are evaluated in pairs, which a cut parts only where stages are scarce.
      const partsPair = i % 2 === 1 && run.count >= 8 * count;
      if (isDue && !partsPair && stage > 0 && cuts.length < count) cuts.push(stage);
    }
  }
  return [...cuts, stage];
}

function segmentsWithin(
  runs: readonly Run[],
  lengths: readonly number[],
  from: number,
  to: number,
): (Run & { first: number })[] {
  const segments = [];
  let runStart = 0;
  for (const { kind, count } of runs) {
    const end = Math.min(to, runStart + count);
    for (let first = Math.max(from, runStart); first < end; first += lengths[kind]) {
      segments.push({ kind, first, count: Math.min(lengths[kind], end - first) });
    }
    runStart += count;
  }
  return segments;
}

/** The address of a stage's lane in its record. */
export const recordOf = (layout: ModuleLayout, segment: Segment, stage: number): number => {
  const index = stage - segment.first;
  return segment.record + (index >> 1) * layout.kinds[segment.kind].recordBytes + (index & 1) * DOUBLE;
};
