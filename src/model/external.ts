/** Black boxes: functions that are called as they are, and never traced. */
import { ModelError } from "./error.ts";
import { checkFields, checkOptionalText, isList, wrongValue } from "./fields.ts";

const EXTERNAL = Symbol.for("apsis.external");

/** Numbers in arrays and records of any depth, which are read in order. */
export type Numbers = number | ArrayLike<Numbers> | { readonly [name: string]: Numbers };

/** The inputs are all the numbers in the arguments, in order, and the outputs all those in the result. */
export interface ExternalOptions<Args extends unknown[] = never[], Result = unknown> {
  /** For messages; by default, the function's own. */
  name?: string;
  /** Of a function that returns one number: its derivative by each input. */
  gradient?: (...args: Args) => Numbers;
  /** For each output, its derivative by each input. */
  jacobian?: (...args: Args) => Numbers;
  /** For each output, the matrix of its second derivatives. It needs `gradient` or `jacobian`. */
  hessian?: (...args: Args) => Numbers;
  /** False skips the comparison of `gradient` or `jacobian` with differences at the guess. */
  checkDerivatives?: boolean;
  /** Of each input, or of all. Steps are shares of this or of the input, whichever is larger. By default, from the guess. */
  typicalSize?: Numbers;
  /** That share, for first derivatives; 6e-6 by default. For a function good to d digits, use 10^(−d/3). */
  step?: number;
  /** An example of the result, for a function that cannot be called near the guess. Only its shape counts. */
  returns?: Result;
}

export type AnyFunction = (...args: unknown[]) => unknown;

/** What `external` was given, after its checks. */
export interface BlackBox {
  fn: AnyFunction;
  /** As in `the external function "drag"`. */
  label: string;
  jacobian?: AnyFunction;
  hessian?: AnyFunction;
  checkDerivatives: boolean;
  typicalSizes?: number[];
  step: number;
  returns?: unknown;
}

/** ∛ε balances the rounding of a central difference against its truncation. */
const DEFAULT_STEP = Math.cbrt(Number.EPSILON);
const FIELDS = ["name", "gradient", "jacobian", "hessian", "checkDerivatives", "typicalSize", "step", "returns"];

/** Everything in arrays and objects of any depth that is neither, in order. */
export function leavesOf(value: unknown, leaves: unknown[] = []): unknown[] {
  if (isList(value)) for (let i = 0; i < value.length; i++) leavesOf(value[i], leaves);
  else if (typeof value === "object" && value !== null) for (const part of Object.values(value)) leavesOf(part, leaves);
  else leaves.push(value);
  return leaves;
}

function checkedBox(fn: unknown, options: unknown): BlackBox {
  if (typeof fn !== "function") throw wrongValue("The first argument of external", fn, "a function");
  if (Symbol.toStringTag in fn)
    throw new ModelError("The function given to external is async or a generator. It must return its result at once.");
  const fields = checkFields("The options object of external", options ?? {}, FIELDS);
  const where = (field: string): string => `In external, ${field}`;
  for (const field of ["gradient", "jacobian", "hessian"]) {
    if (field in fields && typeof fields[field] !== "function")
      throw wrongValue(where(field), fields[field], "a function of the same arguments");
  }
  const { gradient, jacobian = gradient, hessian, checkDerivatives = true, typicalSize, step = DEFAULT_STEP } = fields;
  if (gradient && jacobian !== gradient) throw new ModelError("In external, give gradient or jacobian, not both.");
  if (hessian && !jacobian) throw new ModelError("In external, hessian needs gradient or jacobian too. Add one.");
  if (typeof checkDerivatives !== "boolean") throw wrongValue(where("checkDerivatives"), checkDerivatives, "a boolean");
  if (!(typeof step === "number" && step >= 1e-12 && step <= 0.1))
    throw wrongValue(where("step"), step, "a number from 1e-12 to 0.1");
  const sizes = typicalSize === undefined ? undefined : leavesOf(typicalSize);
  if (sizes && !sizes.every((size) => typeof size === "number" && size > 0 && size < Infinity))
    throw wrongValue(where("typicalSize"), typicalSize, "a positive number, or one for each input");

  const name = checkOptionalText(where("name"), fields.name) || fn.name;
  return {
    fn: fn as AnyFunction,
    label: name ? `the external function ${JSON.stringify(name)}` : "an external function",
    jacobian: jacobian as AnyFunction | undefined,
    hessian: hessian as AnyFunction | undefined,
    checkDerivatives,
    typicalSizes: sizes as number[] | undefined,
    step,
    returns: fields.returns,
  };
}

/**
 * Wraps a function that cannot be traced, such as one that iterates or calls native code. It takes and returns numbers,
 * or arrays and records of them, and must depend on nothing else. It is differentiated by finite differences.
 * @throws ModelError if an option is wrong.
 */
export function external<Args extends unknown[], Result>(
  fn: (...args: Args) => Result,
  options?: ExternalOptions<NoInfer<Args>, NoInfer<Result>>,
): (...args: Args) => Result {
  const box = checkedBox(fn, options);
  return Object.defineProperty((...args: Args) => fn(...args), EXTERNAL, { value: box });
}

export function blackBoxOf(fn: unknown): BlackBox | undefined {
  return typeof fn === "function" && Object.hasOwn(fn, EXTERNAL) ? Reflect.get(fn, EXTERNAL) : undefined;
}
