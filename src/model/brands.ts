/** Models are known by registered symbols, since a model file may load another copy of the package than its solver. */
import type { Fields } from "./fields.ts";
import type { Phase, Problem } from "./types.ts";

export const PHASE = Symbol.for("apsis.phase");
export const PROBLEM = Symbol.for("apsis.problem");
export const PROBLEM_FIELDS = Symbol.for("apsis.problem.fields");

/** A phase holds a copy of its declaration. A problem holds its phases, and its other fields. */
export type BrandedPhase = Phase & { readonly [PHASE]: Fields };
export type BrandedProblem = Problem & {
  readonly [PROBLEM]: readonly BrandedPhase[];
  readonly [PROBLEM_FIELDS]?: Fields;
};

export function isPhase(value: unknown): value is BrandedPhase {
  return typeof value === "object" && value !== null && Object.hasOwn(value, PHASE);
}

export function isProblem(value: unknown): value is BrandedProblem {
  return typeof value === "object" && value !== null && Object.hasOwn(value, PROBLEM);
}
