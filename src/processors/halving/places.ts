/** Where the partitions and their segments lie, among the stages and in memory. */
import type { ModuleLayout } from "../../compiler/kernels/build.ts";

/** Consecutive stages of one kind. */
export interface Run {
  kind: number;
  count: number;
}

/** A run within one partition, with the addresses of its first record, its first factor record and its totals. */
export interface Segment extends Run {
  first: number;
  record: number;
  factor: number;
  totals: number;
}

export interface Partition {
  first: number;
  end: number;
  segments: Segment[];
  /** Among all segments, the first that its processor evaluates. These are shared evenly, unlike those that it sweeps. */
  firstEvaluated: number;
  /** The size to which its end state is padded; 0 in the last partition, which has no end. */
  tracked: number;
  /** The header for its first state. */
  header: number;
  /** Working memory: of the generated code, of the dense sweeps, and of merges and splits. */
  scratch: number;
  work: number;
  treeWork: number;
}

export interface Places {
  layout: ModuleLayout;
  stageCount: number;
  partitions: Partition[];
  /** Addresses. For the start, see `Start`. */
  start: number;
  totals: number;
  mailbox: number;
  tree: number;
  nodeBytes: number;
}
