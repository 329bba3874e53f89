/** How an input varies from run to run. Each is plain data, so that it can cross to another thread. */
import type { Quantity } from "../../model/constraints.ts";
import { ModelError } from "../../model/error.ts";
import { checkCount, checkFields, checkFinite, isList, isRecord, wrongValue } from "../../model/fields.ts";
import type { Value } from "../../solution/types.ts";

export const MOST_RUNS = 1_000_000;

export type Dispersion =
  | { readonly kind: "normal"; readonly mean: Value; readonly sigma: Value }
  | { readonly kind: "uniform"; readonly min: Value; readonly max: Value }
  | { readonly kind: "choice" | "sweep"; readonly values: readonly Value[] };

export function checkValue(where: string, value: unknown): Value {
  if (!isList(value)) return checkFinite(where, value);
  return Array.from(value, (entry, i) => checkFinite(`${where}[${i}]`, entry));
}

/** Two values of one shape, where a number serves every entry of a vector. */
function paired(owner: string, fields: Record<string, unknown>): [Value, Value] {
  const [first, second] = Object.entries(fields).map(([name, value]) => checkValue(`In ${owner}, ${name}`, value));
  if (typeof first === "number") return [typeof second === "number" ? first : second.map(() => first), second];
  if (typeof second === "number") return [first, first.map(() => second)];
  if (first.length !== second.length)
    throw new ModelError(`In ${owner}, ${Object.keys(fields).join(" and ")} differ in length. Give them the same.`);
  return [first, second];
}

function listed(owner: string, values: unknown): Value[] {
  if (!isList(values) || values.length === 0)
    throw wrongValue(`The argument of ${owner}`, values, "an array of at least one value");
  return Array.from(values, (value, i) => checkValue(`In ${owner}, value ${i + 1}`, value));
}

/** Each entry is drawn on its own. `sigma` is the standard deviation. */
export function normal(mean: Quantity, sigma: Quantity): Dispersion {
  const [centre, spread] = paired("normal", { mean, sigma });
  if ([spread].flat().some((entry) => entry < 0)) throw wrongValue("In normal, sigma", sigma, "0 or more");
  return { kind: "normal", mean: centre, sigma: spread };
}

/** Each entry is drawn on its own. */
export function uniform(min: Quantity, max: Quantity): Dispersion {
  const [least, most] = paired("uniform", { min, max });
  const tops = [most].flat();
  if ([least].flat().some((entry, i) => entry > tops[i])) throw wrongValue("In uniform, max", max, "at least min");
  return { kind: "uniform", min: least, max: most };
}

/** One of the values, each as likely as the others. */
export function choice(values: readonly Quantity[]): Dispersion {
  return { kind: "choice", values: listed("choice", values) };
}

/** Every value in turn, or `count` evenly spaced ones. Several sweeps give every combination. */
export function sweep(values: readonly Quantity[] | { from: number; to: number; count: number }): Dispersion {
  if (!isRecord(values)) return { kind: "sweep", values: listed("sweep", values) };
  const fields = checkFields("The argument of sweep", values, ["from", "to", "count"]);
  const [from, to] = ["from", "to"].map((name) => checkFinite(`In sweep, ${name}`, fields[name]));
  const count = checkCount("In sweep, count", fields.count, MOST_RUNS);
  // Rounded, so that a step of 0.1 gives 0.3 and not 0.30000000000000004.
  const at = (i: number): number => Number((from + (i * (to - from)) / Math.max(1, count - 1)).toPrecision(15));
  return { kind: "sweep", values: Array.from({ length: count }, (_, i) => at(i)) };
}

/** Checks again what may not have come from the functions above. A plain value is a sweep of one. */
export function checkedDispersion(where: string, given: unknown): Dispersion {
  if (typeof given === "number" || isList(given)) return { kind: "sweep", values: [checkValue(where, given)] };
  const { kind, mean, sigma, min, max, values } = (isRecord(given) ? given : {}) as Record<string, never>;
  if (kind === "normal") return normal(mean, sigma);
  if (kind === "uniform") return uniform(min, max);
  if (kind === "choice" || kind === "sweep") return { kind, values: listed(kind, values) };
  throw wrongValue(where, given, "a value, or normal(…), uniform(…), choice(…) or sweep(…)");
}

/** Values that between them have every shape that a draw can have. */
export function examplesOf(dispersion: Dispersion): readonly Value[] {
  if (dispersion.kind === "normal") return [dispersion.mean];
  return dispersion.kind === "uniform" ? [dispersion.min] : dispersion.values;
}
