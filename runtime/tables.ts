/**
 * The plan, as the host writes it into memory (`src/processors/halving/tables.ts`). Every field of these classes is one word, and
 * the build tells the host their order. A `usize` is an offset in bytes, unless its comment says otherwise.
 */
import { Doubles, doublesAt } from "./doubles";

/** What to do to every partition or, if it neither reduces nor expands, to every segment. */
@unmanaged
export class Command {
  /** The place of its pass among a kind's generated loops, or −1. */
  pass: i32;
  reduces: i32;
  /** Whether the reduction factors, or reuses the factors. */
  factors: i32;
  expands: i32;
  /** Whether the expansion fills a record's bend, and not its step. */
  bends: i32;
}

/** Of a sparse matrix. It is at `(record & mask) + offset`, so a constant has the mask 0. */
@unmanaged
export class Entry {
  row: i32;
  column: i32;
  mask: usize;
  offset: usize;
}

/** One kind of stage. In its record, the entries of a field are two doubles apart. */
@unmanaged
export class Kind {
  states: i32;
  controls: i32;
  unknowns: i32;
  next: i32;
  rows: i32;
  slacks: i32;
  recordBytes: usize;
  diagonal: usize;
  rowStiffness: usize;
  gradient: usize;
  defects: usize;
  step: usize;
  multiplierStep: usize;
  costateStep: usize;
  /** From the step to the bend. */
  toBend: usize;
  /** Two doubles apart also. */
  weights: Doubles;
  nextWeights: Doubles;
  compliances: Doubles;
  /** Addresses: the entries of F, J and H follow one another up to `entriesEnd`, each matrix by rows. */
  F: usize;
  J: usize;
  H: usize;
  entriesEnd: usize;
  /** The place of its first pass in the table of generated loops. */
  passes: i32;
}

/** How a kind of stage is swept, in a partition that tracks its end or in one that does not. */
@unmanaged
export class Sweeps {
  kind: Kind;
  tracked: i32;
  /** Places in the table of generated loops; 0 where there is none. */
  factor: i32;
  backward: i32;
  forward: i32;
  forwardPrimal: i32;
  /** A stage's factor record begins with P. */
  factorBytes: usize;
  p: usize;
  T: usize;
  K: usize;
  k: usize;
  L: usize;
  /** The matrices of the dense sweeps, within a partition's `work`. Their rows are `width` doubles apart. */
  width: i32;
  workF: usize;
  workPF: usize;
  workM: usize;
  workTF: usize;
  workP: usize;
  workY: usize;
  workScaledY: usize;
  workZ: usize;
  workJ: usize;
  workStiffJ: usize;
}

/** Consecutive stages of one kind. */
@unmanaged
export class Segment {
  sweeps: Sweeps;
  first: i32;
  end: i32;
  /** The addresses of its first record and factor record. */
  record: usize;
  factor: usize;
  totals: Doubles;
}

@unmanaged
export class Partition {
  first: i32;
  end: i32;
  /** The segments that it sweeps, and the first of those that it evaluates. */
  firstSegment: i32;
  endSegment: i32;
  firstEvaluated: i32;
  /** The size of its end state; 0 in the last partition. */
  tracked: i32;
  /** Addresses: the generated code's working memory, and that of the dense sweeps. */
  scratch: usize;
  work: usize;
  /** P, p and T of its first state. */
  header: Doubles;
  /** For its merges and splits. */
  treeWork: Doubles;
  /** What the sweeps carry along, within the scratch. */
  S: Doubles;
  e: Doubles;
  nu: Doubles;
  x: Doubles;
  costate: Doubles;
  failures: Doubles;
}

@unmanaged
export class Problem {
  /** The size to which the tree pads every state. */
  widest: i32;
  partitionCount: i32;
  segmentCount: i32;
  /** The addresses of lists. */
  partitions: usize;
  segments: usize;
  commands: usize;
  /** Addresses. */
  start: usize;
  tree: usize;
  mailbox: usize;
  nodeBytes: usize;
  softness: Doubles;
  /** The first `sumCount` totals are sums, and the rest are maxima. */
  sumCount: i32;
  totalCount: i32;
  /** Where a pass gathers them within a scratch, and where those of all stages go. */
  gathered: usize;
  totals: Doubles;
}

export let problem: Problem = changetype<Problem>(0);

/** Points this instance at its problem. */
export function adopt(address: usize): void {
  problem = changetype<Problem>(address);
}

export function partitionAt(index: i32): Partition {
  return changetype<Partition>(problem.partitions + index * offsetof<Partition>());
}

export function segmentAt(index: i32): Segment {
  return changetype<Segment>(problem.segments + index * offsetof<Segment>());
}

export function commandAt(index: i32): Command {
  return changetype<Command>(problem.commands + index * offsetof<Command>());
}

export function valueOfEntry(entry: Entry, record: usize): f64 {
  return doublesAt((record & entry.mask) + entry.offset)[0];
}
