import type { Node } from "../../graph/graph.ts";
import type { Alternative, Value } from "../values.ts";
import type { Journal, Slot } from "./journal.ts";

/** The path being traced has no continuation: it waits at a target, to be merged there. */
export const ENDED = Symbol("ended");

/** How a statement finished: normally, by a jump that no unknown has a say in, or by ending its path. */
export type Completion = undefined | Join | typeof ENDED;

/** A path at the point where it meets others. */
export interface Arrival extends Alternative {
  readonly writes: ReadonlyMap<Slot, Value>;
}

export const NO_LABELS: readonly string[] = [];

/** The target of a jump: the end of a function, of a loop or switch, of one iteration, or of a labelled statement. */
export class Join {
  /** What a function returns. */
  value: Value;
  arrivals: Arrival[] | undefined;
  /** How many branches were open when the target was entered. */
  branchDepth = 0;
  /** Where in the journal the first waiting path parted from the others. */
  mark = Number.POSITIVE_INFINITY;
  private written: Set<Slot> | undefined;
  private scanned = Number.POSITIVE_INFINITY;

  constructor(
    readonly jump: "return" | "break" | "continue" | "label",
    readonly labels: readonly string[] = NO_LABELS,
  ) {}

  /** Keeps the present path, which parted from the others at `mark`. */
  wait(guard: Node, value: Value, journal: Journal, mark: number): void {
    if (mark < this.mark) this.mark = this.scanned = mark;
    this.written ??= new Set();
    for (const slot of journal.slotsSince(this.scanned)) this.written.add(slot);
    this.scanned = journal.length;

    const writes = new Map<Slot, Value>();
    for (const slot of this.written) writes.set(slot, slot.read());
    this.arrivals ??= [];
    this.arrivals.push({ guard, value, writes });
  }

  /** The journal was undone to `mark`, so what follows it is new. */
  rewind(mark: number): void {
    this.scanned = Math.min(this.scanned, mark);
  }
}
