/** Cuts the stages into partitions, and gives everything its place in memory. A plan is plain data. */
import type { ModuleLayout } from "../kernels/build.ts";
import { factorRecord, headerBytes } from "../kernels/factor-record.ts";
import { DOUBLE, roundUp } from "../kernels/memory.ts";
import { denseWorkBytes } from "./dense-factor.ts";
import { startBytes } from "./start.ts";
import { treeBytes } from "./tree-node.ts";

/** Consecutive stages of one kind. */
export interface Run {
  kind: number;
  count: number;
}

/** A run within one partition, with the addresses of its first record and factor record. */
export interface Segment extends Run {
  first: number;
  record: number;
  factor: number;
}

export interface Partition {
  first: number;
  end: number;
  segments: Segment[];
  /** The stages that its processor evaluates. They are shared evenly, unlike those that it factors. */
  evaluated: Segment[];
  /** The size to which its end state is padded; 0 in the last partition, which has no end. */
  tracked: number;
  scratch: number;
  /** The header for its first state. */
  header: number;
  denseWork: number;
}

export interface Plan {
  layout: ModuleLayout;
  stageCount: number;
  partitions: Partition[];
  /** The address of the start: see `Start`. */
  start: number;
  tree: number;
  bytes: number;
}

/** All the passes of one command run on a segment while it is still in the cache. */
const LONGEST_SEGMENT = 64;
/** Tracking its end makes the sweeps of a partition this much slower, so the last, which has none, is that much longer. */
const TRACKING_COST = 1.5;
/** Two cache lines, since they are fetched in pairs: no two threads write within this many bytes of each other. */
export const CACHE_GAP = 128;

/** `work[kind]` is the relative cost of a stage. There are fewer partitions than asked for if there are too few stages. */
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
  const cuts = balancedCuts(runs, work, partitionCount, TRACKING_COST);
  const evenCuts = balancedCuts(runs, work, cuts.length - 1, 1);
  const start = take(startBytes(layout.widest));
  const tree = take(treeBytes(layout.widest, cuts.length - 1));
  const partitions = cuts.slice(1).map((end, index): Partition => {
    const tracked = index < cuts.length - 2 ? layout.widest : 0;
    const stops = [cuts[index], ...evenCuts.filter((cut) => cut > cuts[index] && cut < end), end];
    const pieces = stops.slice(1).flatMap((stop, i) => segmentsWithin(runs, stops[i], stop));
    const denseBytes = Math.max(...pieces.map(({ kind }) => denseWorkBytes(layout.kinds[kind].sizes, tracked)));
    const own = {
      scratch: take(layout.scratchBytes),
      header: take(headerBytes(layout.widest, tracked)),
      denseWork: take(denseBytes),
    };
    const records = pieces.map(({ kind, count }) =>
      take(Math.ceil(count / 2) * layout.kinds[kind].recordBytes, 2 * DOUBLE),
    );
    const segments = pieces.map((piece, i) => {
      const factor = take(piece.count * factorRecord(layout.kinds[piece.kind].sizes, tracked).bytes, DOUBLE);
      return { ...piece, record: records[i], factor };
    });
    return { first: cuts[index], end, segments, evaluated: [], tracked, ...own };
  });
  for (const segment of partitions.flatMap(({ segments }) => segments)) {
    partitions[evenCuts.findLastIndex((cut) => cut <= segment.first)].evaluated.push(segment);
  }
  return { layout, stageCount: cuts[cuts.length - 1], partitions, start, tree, bytes: take(0) + CACHE_GAP };
}

/** The first stage of each partition, and then the number of stages. The last has `lastShare` times the work of the others. */
function balancedCuts(runs: readonly Run[], work: readonly number[], count: number, lastShare: number): number[] {
  const total = runs.reduce((sum, run) => sum + run.count * work[run.kind], 0);
  const cuts = [0];
  let [stage, done] = [0, 0];
  for (const run of runs) {
    for (let i = 0; i < run.count; i++, stage++, done += work[run.kind]) {
      const isDue = done + work[run.kind] / 2 > (cuts.length * total) / (count - 1 + lastShare);
      if (isDue && stage > 0 && cuts.length < count) cuts.push(stage);
    }
  }
  return [...cuts, stage];
}

function segmentsWithin(runs: readonly Run[], from: number, to: number): (Run & { first: number })[] {
  const segments = [];
  let runStart = 0;
  for (const { kind, count } of runs) {
    const end = Math.min(to, runStart + count);
    for (let first = Math.max(from, runStart); first < end; first += LONGEST_SEGMENT) {
      segments.push({ kind, first, count: Math.min(LONGEST_SEGMENT, end - first) });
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
