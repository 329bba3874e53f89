import { affineScaling } from "./affine-scaling/affine-scaling.ts";
import { augmentedLagrangian } from "./augmented-lagrangian/augmented-lagrangian.ts";
import { breakpointPenalty } from "./exact-penalty/breakpoints.ts";
import { trustRegionPenalty } from "./exact-penalty/trust-region.ts";
import { inexactNewton } from "./inexact-newton/inexact-newton.ts";
import { interiorPoint } from "./interior-point/interior-point.ts";
import { kktResidual } from "./kkt-residual/kkt-residual.ts";
import { basisMethod } from "./multiplier/basis-method.ts";
import { multiplierMethod } from "./multiplier/multiplier-method.ts";
import { penaltyMethod } from "./penalty/penalty-method.ts";
import { projectionRestoration } from "./projection-restoration/projection-restoration.ts";
import { variableMetric } from "./projection-restoration/variable-metric.ts";
import { psiaki } from "./psiaki/psiaki.ts";
import { regularizedNewton } from "./regularized-newton/regularized-newton.ts";
import { arcSecant } from "./secant/arc-search.ts";
import { piecewiseSecant } from "./secant/piecewise-search.ts";
import { smoothPenalty } from "./smooth-penalty/smooth-penalty.ts";
import { flexibleSqp, sqp } from "./sqp/sqp.ts";
import { stabilizedLcl } from "./stabilized-lcl/stabilized-lcl.ts";
import type { Beginning, Run, Status } from "./steps/run.ts";
import { truncatedSqp } from "./truncated-sqp/truncated-sqp.ts";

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
  "exact-penalty": trustRegionPenalty,
  "truncated-sqp": truncatedSqp,
  "regularized-newton": regularizedNewton,
  "inexact-newton": inexactNewton,
  "smooth-penalty": smoothPenalty,
  secant: arcSecant,
  "affine-scaling": affineScaling,
  "kkt-residual": kktResidual,
} satisfies Record<string, Method>;

/** The methods that have a choice of search. The first is the default. */
export const SEARCHES = {
  sqp: { nonmonotone: sqp, flexible: flexibleSqp },
  multiplier: { barrier: multiplierMethod, basis: basisMethod },
  "projection-restoration": { newton: projectionRestoration, "variable-metric": variableMetric },
  "exact-penalty": { "trust-region": trustRegionPenalty, breakpoints: breakpointPenalty },
  secant: { arc: arcSecant, piecewise: piecewiseSecant },
} satisfies Partial<Record<MethodName, Record<string, Method>>>;

export type MethodName = keyof typeof METHODS;
type Searches = typeof SEARCHES;
export type SearchName = { [Name in keyof Searches]: keyof Searches[Name] }[keyof Searches];

export interface MethodChoice {
  method?: MethodName;
  search?: SearchName;
}

export const searchesOf = (method: MethodName): Partial<Record<SearchName, Method>> =>
  (SEARCHES as Partial<Record<MethodName, object>>)[method] ?? {};

export const methodOf = ({ method = "augmented-lagrangian", search }: MethodChoice): Method =>
  (search && searchesOf(method)[search]) ?? METHODS[method];
