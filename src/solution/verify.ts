import type { CheckedPhase } from "../model/checked.ts";
import type { PhaseSolution, Value } from "./types.ts";

/** A trajectory, with the model that it belongs to. */
export interface Flown {
  model: readonly CheckedPhase[];
  phases: readonly PhaseSolution[];
  parameters: Record<string, Value>;
}

export interface Verification {
  error: number;
}

export function verify(_flown: Flown): Verification {
  throw new Error("verify is not available yet");
}

export function valuesAt(_flown: Flown, _t: number): Record<string, Value> {
  throw new Error("at is not available yet");
}
