import { isPhase, isProblem } from "./brands.ts";
import { Declarations } from "./check-names.ts";
import { checkFree } from "./check-parameter.ts";
import type { CheckedStatic } from "./checked.ts";
import { ModelError } from "./error.ts";
import { checkFields, checkFunctions, checkOneOf } from "./fields.ts";

const FUNCTIONS = ["objective", "residuals", "constraints"] as const;
const ADVICE = { cost: 'Did you mean "objective"?', states: "A model with states goes to solve(phase({ … }))." };

/** Checks the argument of `minimize`. Every variable gets a guess. */
export function checkedStatic(spec: unknown): CheckedStatic {
  if (isPhase(spec) || isProblem(spec)) {
    throw new ModelError("minimize takes a problem with no stages. Pass a phase or a chain of phases to solve.");
  }
  const fields = checkFields("The argument of minimize", spec, ["variables", ...FUNCTIONS], ADVICE);
  const variables = new Declarations("minimize").group("variables", fields.variables, checkFree);
  if (variables.length === 0) throw new ModelError("In minimize, variables is empty. Declare at least one.");
  checkOneOf("minimize", fields, "objective", "residuals", "objective returns a number, and residuals an array");
  return { variables, functions: checkFunctions("minimize", fields, FUNCTIONS) };
}
