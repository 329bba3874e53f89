import type { Node } from "../../graph/graph.ts";
import type { Algebra } from "../algebra.ts";
import { endsTrace, Refusal } from "../error.ts";
import type { Alternative, Truth, Value } from "../values.ts";
import { Assumptions } from "./assumptions.ts";
import { type Arrival, type Completion, ENDED, type Join } from "./join.ts";
import type { Journal, Slot } from "./journal.ts";
import { merge } from "./merge.ts";

interface OpenBranch {
  readonly condition: Node;
  readonly mark: number;
}

const NOTHING_THROWN = Symbol("nothing thrown");

/**
 * Control flow on unknown conditions. Each side of a branch is traced, its writes are noted and undone, and where the
 * sides meet again every slot gets the merge of its values. A side that jumps waits at the jump's target. No code is
 * traced twice, so the cost is linear in the number of branches.
 */
export class Paths {
  readonly assumptions: Assumptions;
  /** The targets that enclose the code being traced, outermost first. */
  readonly joins: Join[] = [];
  /** How many paths are waiting at them. */
  waiting = 0;
  /** How many `try` blocks with a `catch` enclose the code being traced. */
  catching = 0;
  hasBranched = false;
  private readonly branches: OpenBranch[] = [];
  private thrown: Value = NOTHING_THROWN;

  constructor(
    private readonly algebra: Algebra,
    private readonly journal: Journal,
  ) {
    this.assumptions = new Assumptions(algebra);
  }

  /** Whether the code being traced runs for only some values of the unknowns. */
  get isConditional(): boolean {
    return this.branches.length > 0 || this.waiting > 0;
  }

  branch<T>(test: Truth, whenTrue: () => T, whenFalse: () => T): T {
    if (typeof test === "boolean") return test ? whenTrue() : whenFalse();
    const sides = [
      { guard: test, value: whenTrue },
      { guard: this.algebra.graph.one, value: whenFalse },
    ];
    return this.choose(sides, (side) => side()) as T;
  }

  /** Follows every alternative that can hold, and merges the results and the writes. ENDED if all of them jump. */
  choose<T>(alternatives: readonly Alternative<T>[], follow: (value: T) => Value): Value {
    const { assumptions, journal, waiting } = this;
    const { graph } = this.algebra;
    const { length: mark, epoch } = journal;
    const assumed = assumptions.size;
    const arrivals: Arrival[] = [];
    let survivor = graph.one;
    let noneYet = graph.one;

    for (const { guard, value } of alternatives) {
      const holds = assumptions.decide(guard);
      if (holds === false) continue;
      if (holds && noneYet === graph.one) return follow(value);

      const condition = graph.and(noneYet, guard);
      const arrival = this.followSide({ condition, mark }, guard, () => follow(value));
      if (arrival) {
        arrivals.push(arrival);
        survivor = condition;
      }
      if (holds) break;
      assumptions.assume(guard, false);
      noneYet = graph.and(noneYet, graph.not(guard));
    }

    assumptions.truncate(assumed);
    this.resume(epoch, waiting);
    if (arrivals.length === 1) assumptions.assume(survivor, true);
    if (arrivals.length > 0) return this.meet(arrivals);
    if (this.waiting === waiting) throw this.thrown;
    return ENDED;
  }

  /** Traces `body`, and merges the paths that jump to `join` with the one that runs to its end. */
  within(join: Join, body: () => Completion): Completion {
    const { assumptions, journal, waiting } = this;
    const { epoch } = journal;
    const assumed = assumptions.size;
    let completion: Completion = ENDED;
    join.branchDepth = this.branches.length;
    this.joins.push(join);
    try {
      completion = body();
    } catch (error) {
      if (!join.arrivals) throw error;
      this.dropThrow(error);
    } finally {
      this.joins.pop();
    }
    if (!join.arrivals) return completion === join ? undefined : completion;

    this.waiting -= join.arrivals.length;
    if (completion !== ENDED) join.wait(this.algebra.graph.one, join.value, journal, join.mark);
    this.undo(join.mark);
    assumptions.truncate(assumed);
    this.resume(epoch, waiting);
    join.value = this.meet(join.arrivals);
    return undefined;
  }

  /**
   * Jumps to `join`. Paths that already wait there or farther out come first in their merges, so the guard has to
   * exclude only those that wait at nearer targets.
   */
  leave(join: Join, value?: Value): Completion {
    const { graph } = this.algebra;
    let guard = graph.one;
    let mark = Number.POSITIVE_INFINITY;
    for (let i = join.branchDepth; i < this.branches.length; i++) {
      guard = graph.and(guard, this.branches[i].condition);
      mark = Math.min(mark, this.branches[i].mark);
    }
    for (let i = this.joins.length - 1; this.joins[i] !== join; i--) {
      const nearer = this.joins[i];
      for (const arrival of nearer.arrivals ?? []) guard = graph.and(guard, graph.not(arrival.guard));
      mark = Math.min(mark, nearer.mark);
    }
    if (mark === Number.POSITIVE_INFINITY) {
      join.value = value;
      return join;
    }
    join.wait(guard, value, this.journal, mark);
    this.waiting++;
    return ENDED;
  }

  /** Throws as the user's `throw` does: under an unknown condition it only ends its own path. */
  raise(error: Value): never {
    this.thrown = error;
    throw error;
  }

  private followSide(branch: OpenBranch, guard: Node, side: () => Value): Arrival | undefined {
    const { assumptions, journal } = this;
    const assumed = assumptions.size;
    let arrival: Arrival | undefined;
    this.hasBranched = true;
    assumptions.assume(guard, true);
    journal.beginEpoch();
    this.branches.push(branch);
    try {
      const value = side();
      const writes = new Map(journal.slotsSince(branch.mark).map((slot) => [slot, slot.read()]));
      if (value !== ENDED) arrival = { guard, value, writes };
    } catch (error) {
      this.dropThrow(error);
    }
    this.branches.pop();
    this.undo(branch.mark);
    assumptions.truncate(assumed);
    return arrival;
  }

  /** Lets a path end in the user's own `throw`. Any other error is a mistake in the model, and is passed on. */
  private dropThrow(error: unknown): void {
    if (this.catching > 0 && !endsTrace(error)) {
      throw new Refusal("an error that depends on an unknown would be caught", "Test the condition with `if` instead.");
    }
    if (error !== this.thrown) throw error;
  }

  private undo(mark: number): void {
    this.journal.undo(mark);
    for (const join of this.joins) join.rewind(mark);
  }

  /** The epoch before a branch can go on, unless a path that left it in between is still waiting. */
  private resume(epoch: number, waitingBefore: number): void {
    if (this.waiting === waitingBefore) this.journal.epoch = epoch;
    else this.journal.beginEpoch();
  }

  private meet(arrivals: readonly Arrival[]): Value {
    const merged = new Map<Slot, Value>();
    for (const arrival of arrivals) {
      for (const slot of arrival.writes.keys()) {
        if (merged.has(slot)) continue;
        const before = slot.read();
        const values = arrivals.map(({ guard, writes }) => ({
          guard,
          value: writes.has(slot) ? writes.get(slot) : before,
        }));
        merged.set(slot, merge(this.algebra, values));
      }
    }
    this.journal.writeAll(merged);
    return merge(this.algebra, arrivals);
  }
}
