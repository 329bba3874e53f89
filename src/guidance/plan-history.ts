/** Keeps a guide's last plans, so that an update can still be asked for its own after later ones. */
import type { Status } from "../methods/steps/run.ts";
import { ModelError } from "../model/error.ts";
import type { Solution, Stats } from "../solution/types.ts";
import { counted } from "../solution/wording.ts";

/** By default it keeps as many plans as fit into this many bytes, within this range. */
const USUAL = { bytes: 2 ** 23, least: 16, most: 1000 };

/** What updates hold of a plan. Several may share one. */
export class KeptPlan {
  /** Its own copy, once it has been read. */
  numbers?: Float64Array = undefined;
  solution?: Solution = undefined;
  /** What left it unfinished, if it is; how long it took; and what a method of the host's counted. */
  limit: Status = "iteration-limit";
  solveMs = 0;
  counts?: Partial<Stats> = undefined;

  constructor(readonly serial: number) {}
}

export class PlanHistory {
  private readonly count: number;
  private readonly ring: Float64Array;
  private made = 0;

  /** With a count of Infinity, every plan gets a copy of its own. */
  constructor(
    private readonly size: number,
    count = Math.max(USUAL.least, Math.min(USUAL.most, Math.floor(USUAL.bytes / (8 * size)))),
  ) {
    this.count = count;
    // Filled, so that no update waits for the system to supply a page.
    this.ring = new Float64Array(count === Infinity ? 0 : count * size).fill(Number.NaN);
  }

  add(plan: Float64Array): KeptPlan {
    const kept = new KeptPlan(this.made++);
    if (this.count === Infinity) kept.numbers = plan.slice();
    else this.ring.set(plan, (kept.serial % this.count) * this.size);
    return kept;
  }

  /** A view, which later plans may overwrite. */
  numbersOf({ numbers, serial }: KeptPlan): Float64Array {
    if (numbers) return numbers;
    if (this.made - serial > this.count) {
      throw new ModelError(
        `This update's plan is gone, since the guide keeps its last ${counted(this.count, "plan")}. Read update.plan sooner, or give the option keptPlans: Infinity.`,
      );
    }
    const first = (serial % this.count) * this.size;
    return this.ring.subarray(first, first + this.size);
  }
}
