import { augmentedLagrangian } from "./augmented-lagrangian.ts";
import { multiplierMethod } from "./betts/multiplier-method.ts";
import { penaltyMethod } from "./betts/penalty-method.ts";
import { interiorPoint } from "./interior-point.ts";
import { projectionRestoration } from "./projection-restoration.ts";
import type { Run, Status } from "./run.ts";
import { sqp } from "./sqp/sqp.ts";
import { stabilizedLcl } from "./stabilized-lcl.ts";

/** How a solve begins. The point, the multipliers and the scales are in the records, strictly inside the bounds. */
export interface Beginning {
  barrier: number;
  isWarm: boolean;
  /**
   * For guidance: a target out of reach is no failure. The estimates λ stay as they are until the subproblem is solved,
   * and if updating them then does not lower the violation, the solve ends "infeasible" at that nearest miss.
   */
  settlesForMiss?: boolean;
}

/** Leaves its last point, linearized, in the records. */
export type Method = (run: Run, beginning: Beginning) => Status;

export const METHODS = {
  "augmented-lagrangian": augmentedLagrangian,
  "interior-point": interiorPoint,
  sqp,
  "stabilized-lcl": stabilizedLcl,
  penalty: penaltyMethod,
  multiplier: multiplierMethod,
  "projection-restoration": projectionRestoration,
} satisfies Record<string, Method>;

export type MethodName = keyof typeof METHODS;
