import { augmentedLagrangian } from "./augmented-lagrangian/augmented-lagrangian.ts";
import { interiorPoint } from "./interior-point/interior-point.ts";
import { multiplierMethod } from "./multiplier/multiplier-method.ts";
import { penaltyMethod } from "./penalty/penalty-method.ts";
import { projectionRestoration } from "./projection-restoration/projection-restoration.ts";
import { psiaki } from "./psiaki/psiaki.ts";
import { sqp } from "./sqp/sqp.ts";
import { stabilizedLcl } from "./stabilized-lcl/stabilized-lcl.ts";
import type { Beginning, Run, Status } from "./steps/run.ts";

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
  psiaki,
} satisfies Record<string, Method>;

export type MethodName = keyof typeof METHODS;
