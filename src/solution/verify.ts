import type { CheckedPhase } from "../model/checked.ts";
import type { PhaseSolution, Series, Value } from "./types.ts";

/** A trajectory, with the model that it belongs to: `model[i]` describes `phases[i]`. */
export interface Flown {
  model: readonly CheckedPhase[];
  phases: readonly PhaseSolution[];
  parameters: Record<string, Value>;
  /** The stage index k of the first node of the first phase; 0 by default. */
  firstIndex?: number;
}

/** The worst point, along the replay, of one scalar of a path constraint or of a state's bounds. */
export interface Violation {
  /** An index into the solution's phases. */
  phase: number;
  kind: "constraint" | "bound";
  /** Of the constraint or the state, as `name` or `name[i]`. */
  name: string;
  side: "min" | "max";
  /** Whether the constraint may be violated at a price. */
  soft: boolean;
  time: number;
  value: number;
  limit: number;
  /** How far the value is beyond the limit, in the model's units. */
  excess: number;
  /** `excess` over the size of the limit; for a limit at or near 0, over the largest size of the value. */
  share: number;
}

export interface PhaseReplay {
  /** Of the samples, which include the nodes. They end early if the replay does. */
  time: number[];
  /** States, controls and outputs at those times. */
  values: Record<string, Series>;
  /** For each stage, the scaled distance from its last node when it is flown from its first. */
  stageErrors: number[];
}

export interface Verification {
  /** The largest distance of the replay from a node, over the state's scale. Infinite if the replay ends early. */
  error: number;
  /** The same for each state. */
  byState: Record<string, number>;
  /** The largest of the stages' own errors. If it is small and `error` is not, the system is unstable. */
  stageError: number;
  /** Each limit that the replay passes, with the largest share first. */
  violations: Violation[];
  phases: PhaseReplay[];
  /** Present if the replay could not reach the end. */
  stopped?: { phase: number; time: number; reason: "not-finite" | "step-limit" };
}

export function verify(_flown: Flown): Verification {
  throw new Error("verify is not available yet");
}

export function valuesAt(_flown: Flown, _t: number): Record<string, Value> {
  throw new Error("at is not available yet");
}
