/** What a phase's algebraic variables ask of its other fields. */
import type { CheckedPhase, Variable } from "./checked.ts";
import { ModelError } from "./error.ts";
import { checkChoice, type Fields } from "./fields.ts";

/** Algebraics come with their equations, and imply `"radau"`. */
export function checkIntegrator(
  label: string,
  { integrator, equations, step }: Fields,
  algebraics: readonly Variable[],
): CheckedPhase["integrator"] {
  const where = `In ${label}, `;
  const isImplied = algebraics.length > 0;
  const chosen = checkChoice(`${where}integrator`, integrator ?? (isImplied ? "radau" : "rk4"), [
    "rk4",
    "rk6",
    "radau",
  ]);
  if (!isImplied && equations) {
    throw new ModelError(
      `${where}equations has no algebraics to solve for. Declare them, as in algebraics: { z: { guess: 1 } }, or use equal(…) in constraints.`,
    );
  }
  if (!isImplied) return chosen;
  if (step) {
    throw new ModelError(
      `${where}algebraics need dynamics, not step. At the nodes alone, a control with equal(…) in constraints does the same.`,
    );
  }
  if (!equations) {
    throw new ModelError(
      `${where}algebraics has no equations. Give a function that returns a named residual for each.`,
    );
  }
  if (chosen !== "radau") {
    throw new ModelError(
      `${where}integrator is "${chosen}", which cannot solve for algebraics. Remove it, or give "radau".`,
    );
  }
  return chosen;
}
