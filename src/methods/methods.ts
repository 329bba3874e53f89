import { augmentedLagrangian } from "./augmented-lagrangian.ts";
import type { Run, Status } from "./run.ts";

/** How a solve begins. The point, the multipliers and the scales are in the records, strictly inside the bounds. */
export interface Beginning {
  barrier: number;
  isWarm: boolean;
}

/** Leaves its last point, linearized, in the records. */
export type Method = (run: Run, beginning: Beginning) => Status;

export const METHODS = {
  "augmented-lagrangian": augmentedLagrangian,
} satisfies Record<string, Method>;

export type MethodName = keyof typeof METHODS;
