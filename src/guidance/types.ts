import type { SolveOptions } from "../engine/options.ts";
import type { Quantity } from "../model/constraints.ts";
import type { Solution, Value } from "../solution/types.ts";

/** The first plan is made at once, with no deadline. `maxIterations` (100) and `tolerance` (1e-6) are for each update. */
export interface GuidanceOptions extends Omit<SolveOptions, "timeLimitMs"> {
  /** "shrinking" flies to the model's end; "receding" always looks the model's whole duration ahead. */
  horizon?: "shrinking" | "receding";
  /** For each update. None by default. */
  deadlineMs?: number;
  /** With `method: "sqp"`: each update takes one whole step, whose derivatives and factors `prepare` can make beforehand. */
  realTime?: boolean;
}

export interface Measurement {
  t: number;
  /** Every state of the current phase. */
  state: Record<string, Quantity>;
  /** New values of fixed parameters. They stay in force until they are changed again. */
  parameters?: Record<string, Quantity>;
  /** The index of the current phase, where the vehicle knows it. By default it follows from the last plan's times. */
  phase?: number;
}

/**
 * Where a control came from: a plan that "converged"; one that converged to the "nearest-miss" of a target that is
 * out of reach; one that the deadline, or `realTime`, left "unfinished"; or the "last-good" plan, when the new one was of no use.
 */
export type GuidanceStatus = "converged" | "nearest-miss" | "unfinished" | "last-good";

export interface GuidanceUpdate {
  /** To apply now: finite and within their bounds, whatever the status. */
  control: Record<string, Value>;
  status: GuidanceStatus;
  iterations: number;
  elapsedMs: number;
  /** The current phase, and when the plan ends it and the whole flight. */
  phase: number;
  phaseEndsAt: number;
  endsAt: number;
  /** When the current stage ends, after which a held control changes. */
  stageEndsAt: number;
  /**
   * The controls for a later time before the next update, within their bounds: as planned or, given the state,
   * corrected by the feedback gains. A time past the phase's end gives its last controls.
   */
  controlAt(t: number, state?: Record<string, Quantity>): Record<string, Value>;
  /** What remains of the trajectory, from t on. Its phases are those not yet flown. */
  readonly plan: Solution;
}

export interface Guide {
  /** The first plan. */
  readonly nominal: Solution;
  /** With `realTime`, does what it can of the update at time t, before the state is measured. Otherwise it does nothing. */
  prepare(t: number): void;
  /** @throws ModelError for a measurement with a missing name or a NaN, and leaves the plan as it was. */
  update(measurement: Measurement): GuidanceUpdate;
}
