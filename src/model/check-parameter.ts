/** Quantities with one value for all time: parameters, durations and the variables of `minimize`. */
import { checkVariable } from "./check-variable.ts";
import type { Entry, Parameter } from "./checked.ts";
import { ModelError } from "./error.ts";
import { checkFields, checkFinite, checkOptionalText, isList, isRecord, wrongValue } from "./fields.ts";
import { checkLimit, LIMITS } from "./limits.ts";

const FIXED_ADVICE = Object.fromEntries(
  ["guess", "min", "max", "scale"].map((field) => [
    field,
    "A value fixes the parameter. To leave it free, give a guess in place of the value.",
  ]),
);

export function checkParameter(where: string, name: string, spec: unknown): Parameter {
  if (!isRecord(spec)) return checkFixed(where, name, spec);
  if (!("value" in spec)) return checkFree(where, name, spec);
  const { value, unit } = checkFields(where, spec, ["value", "unit"], FIXED_ADVICE);
  const parameter = checkFixed(`${where}.value`, name, value);
  return unit === undefined ? parameter : { ...parameter, unit: checkOptionalText(`${where}.unit`, unit) };
}

function checkFixed(where: string, name: string, spec: unknown): Parameter {
  if (typeof spec === "number") return fixed(name, checkFinite(where, spec));
  if (!isList(spec) || spec.length === 0) {
    throw wrongValue(where, spec, "a number or an array of numbers when fixed, or { guess, min, max } when free");
  }
  checkLimit(`${where} has`, spec.length, LIMITS.fixedParameters, "entries");
  return fixed(
    name,
    Array.from(spec, (value, i) => checkFinite(`${where}[${i}]`, value)),
  );
}

export function checkFree(where: string, name: string, spec: unknown): Parameter {
  const variable = checkVariable(where, name, spec, "constant");
  const guess = variable.guess?.(0) ?? variable.entries.map(neutralValue);
  return { ...variable, free: true, guess: () => guess };
}

export function checkDuration(where: string, spec: unknown): Parameter {
  if (!isRecord(spec)) {
    if (typeof spec === "number" && spec > 0 && spec < Infinity) return fixed("duration", spec);
    throw wrongValue(where, spec, "a positive number, or { guess, min, max } when it is free");
  }
  for (const field of ["guess", "max"]) {
    const value = spec[field];
    if (typeof value === "number" && value <= 0) throw wrongValue(`${where}.${field}`, value, "positive");
  }
  const duration = checkFree(where, "duration", { ...spec, min: spec.min ?? 0 });
  if (duration.isVector) throw new ModelError(`${where} has a size or an array. It is one number: remove them.`);
  const [{ min }] = duration.entries;
  if (min < 0) throw wrongValue(`${where}.min`, min, "0 or more, since time runs forward");
  const guess = [duration.guess(0)[0] || 1];
  return { ...duration, guess: () => guess };
}

/** The middle of the bounds, or the allowed value nearest to 0. */
export function neutralValue({ min, max }: Entry): number {
  return Number.isFinite(min) && Number.isFinite(max) ? (min + max) / 2 : Math.min(Math.max(0, min), max);
}

function fixed(name: string, value: number | number[]): Parameter {
  const isVector = Array.isArray(value);
  const values = isVector ? value : [value];
  const entries = values.map((_, i) => ({ label: isVector ? `${name}[${i}]` : name, min: -Infinity, max: Infinity }));
  return { name, isVector, entries, free: false, guess: () => values };
}
