/** What an update returns. Its plan is built only when it is read. */
import type { Solution, Value } from "../solution/types.ts";
import type { KeptPlan } from "./plan-history.ts";
import type { GuidanceStatus } from "./types.ts";

export type Controls = Record<string, Value>;

/** Answers for the plans of a guide. */
export interface PlanKeeper {
  controlsOf(plan: KeptPlan, phase: number, t: unknown, state: unknown): Controls;
  solutionOf(plan: KeptPlan): Solution;
}

export class Update {
  /** One getter for all updates keeps their shape the same, and so their making fast. */
  static readonly #planField = {
    enumerable: true,
    get(this: Update): Solution {
      return this.#keeper.solutionOf(this.#plan);
    },
  };

  readonly controlAt: (t: number, state?: unknown) => Controls;
  declare readonly plan: Solution;
  elapsedMs = 0;
  readonly #keeper: PlanKeeper;
  readonly #plan: KeptPlan;

  constructor(
    keeper: PlanKeeper,
    plan: KeptPlan,
    readonly control: Controls,
    readonly status: GuidanceStatus,
    readonly iterations: number,
    readonly phase: number,
    readonly phaseEndsAt: number,
    readonly endsAt: number,
    readonly stageEndsAt: number,
  ) {
    this.#keeper = keeper;
    this.#plan = plan;
    this.controlAt = (t, state) => keeper.controlsOf(plan, phase, t, state);
    Object.defineProperty(this, "plan", Update.#planField);
  }
}
