/** The elementary functions that WebAssembly lacks, on both lanes of an `f64x2`, accurate to a few ulp. */

import { V128, type ValueType } from "../wasm/instructions.ts";
import type { ModuleBuilder } from "../wasm/module.ts";
import { exp, expm1 } from "./exponential.ts";
import { acosh, asinh, atanh, cosh, sinh, tanh } from "./hyperbolic.ts";
import { acos, asin, atan, atan2 } from "./inverse-trigonometric.ts";
import { Lanes, Routine } from "./lanes.ts";
import { log, log1p } from "./logarithm.ts";
import { cbrt, pow } from "./power.ts";
import { sincos, tan } from "./trigonometric.ts";

const FORMULAS = {
  exp,
  expm1,
  log,
  log1p,
  cbrt,
  sincos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  pow,
  atan2,
};

export type VectorFunction = keyof typeof FORMULAS;

const vectors = (count: number) => new Array<ValueType>(count).fill(V128);

/**
 * The index of the function in this module, defined on first use. It takes and returns `v128`: `pow` and `atan2` take
 * two, and `sincos` returns the sine, then the cosine.
 */
export function vectorFunction(module: ModuleBuilder, name: VectorFunction): number {
  const formula: (...args: Lanes[]) => Lanes | Lanes[] = FORMULAS[name];
  const signature = { parameters: vectors(formula.length), results: vectors(name === "sincos" ? 2 : 1) };
  return module.once(formula, () =>
    module.define(signature, (locals) => {
      const routine = new Routine(module, locals);
      const results = [formula(...signature.parameters.map((_, i) => new Lanes(routine, i)))].flat();
      return [routine.statements, results.map((result) => result.code)];
    }),
  );
}
