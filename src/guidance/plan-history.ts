/** Keeps a guide's plans, so that an update can still be asked for its own after later ones. */
import type { Status } from "../methods/steps/run.ts";
import { ModelError } from "../model/error.ts";
import type { Solution, Stats } from "../solution/types.ts";
import { counted } from "../solution/wording.ts";

/** With no limit, plans share blocks of about this many numbers, each of which lives as long as one of its updates. */
const BLOCK = 2 ** 13;

/** What updates hold of a plan. Several may share one. */
export class KeptPlan {
  /** Its own copy, once it has been read. */
  numbers?: Float64Array = undefined;
  solution?: Solution = undefined;
  /** What left it unfinished, if it is; how long it took; and what a method of the host's counted. */
  limit: Status = "iteration-limit";
  solveMs = 0;
  counts?: Partial<Stats> = undefined;

  constructor(
    readonly serial: number,
    readonly block: Float64Array,
  ) {}
}

export class PlanHistory {
  private readonly plansInBlock: number;
  private block: Float64Array;
  private made = 0;

  /** With a finite `count` there is one block, used as a ring. */
  constructor(
    private readonly size: number,
    private readonly count = Infinity,
  ) {
    this.plansInBlock = count === Infinity ? Math.ceil(BLOCK / size) : count;
    // Filled, so that no update waits for the system to supply a page.
    this.block = new Float64Array(this.plansInBlock * size).fill(Number.NaN);
  }

  add(plan: Float64Array): KeptPlan {
    const place = this.made % this.plansInBlock;
    if (this.count === Infinity && place === 0) this.block = new Float64Array(this.block.length);
    this.block.set(plan, place * this.size);
    return new KeptPlan(this.made++, this.block);
  }

  /** A view, which later plans may overwrite. */
  numbersOf({ numbers, serial, block }: KeptPlan): Float64Array {
    if (numbers) return numbers;
    if (this.made - serial > this.count) {
      throw new ModelError(
        `This update's plan is gone, since the guide keeps its last ${counted(this.count, "plan")}. Read update.plan sooner, or raise the option keptPlans.`,
      );
    }
    const first = (serial % this.plansInBlock) * this.size;
    return block.subarray(first, first + this.size);
  }
}
