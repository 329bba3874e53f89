import { augmentedLagrangian } from "./augmented-lagrangian/augmented-lagrangian.ts";
import { interiorPoint } from "./interior-point/interior-point.ts";
import { multiplierMethod } from "./multiplier/multiplier-method.ts";
import { penaltyMethod } from "./penalty/penalty-method.ts";
import { projectionRestoration } from "./projection-restoration/projection-restoration.ts";
import { sqp } from "./sqp/sqp.ts";
import { stabilizedLcl } from "./stabilized-lcl/stabilized-lcl.ts";
import type { Run, Status } from "./steps/run.ts";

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
