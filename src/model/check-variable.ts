/** Splits one declared variable into scalar entries, and checks its numbers. */

import { checkedGuess, checkSamples, guessAt } from "./check-guess.ts";
import type { Entry, Range, Variable } from "./checked.ts";
import { ModelError } from "./error.ts";
import {
  checkChoice,
  checkCount,
  checkFields,
  checkFinite,
  checkOptionalText,
  type Fields,
  isList,
  isRecord,
  wrongValue,
} from "./fields.ts";
import { checkLimit, LIMITS, NO_LIMIT } from "./limits.ts";

/** A pinned value and its bound may be one number computed two ways, such as 30 · (π / 180) and π / 6. */
const ROUNDING = 4 * Number.EPSILON;

const CONSTANT_FIELDS = ["size", "min", "max", "guess", "scale", "unit"];
const FIELDS = {
  state: [...CONSTANT_FIELDS, "initial", "final"],
  control: [...CONSTANT_FIELDS, "initial", "final", "hold", "rate"],
  algebraic: ["size", "guess", "scale", "unit"],
  constant: CONSTANT_FIELDS,
};

/** A constant has one value for all time: a free parameter, a free duration or a variable of `minimize`. */
export type Role = keyof typeof FIELDS;

const BOUND_ADVICE = Object.fromEntries(
  ["lower", "upper", "lb", "ub", "bounds"].map((field) => [field, "Bounds are called min and max."]),
);
const DETERMINED_ADVICE =
  "The equations determine an algebraic, and its guess picks the root. Limit it in constraints, initialConstraints or finalConstraints.";
const ADVICE: Record<Role, Record<string, string>> = {
  state: {
    ...BOUND_ADVICE,
    hold: "Only a control has a hold: remove it, or move the variable to controls.",
    rate: "A state's rate comes from dynamics. Limit it in constraints.",
  },
  control: BOUND_ADVICE,
  algebraic: { min: DETERMINED_ADVICE, max: DETERMINED_ADVICE, initial: DETERMINED_ADVICE, final: DETERMINED_ADVICE },
  constant: {
    ...BOUND_ADVICE,
    initial: "The value to start the search from is called guess.",
    value: "Give a guess to leave it free; a fixed parameter or duration is a plain number.",
  },
};

export function checkVariable(where: string, name: string, spec: unknown, role: Role): Variable {
  const fields = checkFields(where, spec, FIELDS[role], ADVICE[role]);
  const isSampled = isRecord(fields.guess) && !isList(fields.guess);
  const guess = isSampled && role !== "constant" ? checkSamples(`${where}.guess`, fields.guess) : fields.guess;
  if (guess === "simulate")
    throw new ModelError(`${where}.guess is "simulate", which is a field of the phase. Move it there.`);
  if (role === "constant" && (isSampled || typeof guess === "function")) {
    throw wrongValue(`${where}.guess`, guess, "a number or an array, since the value does not change with time");
  }
  const rate = fields.rate === undefined ? undefined : checkRate(`${where}.rate`, fields);
  const size = sizeOf(where, {
    ...fields,
    guess: guessAt(`${where}.guess`, guess, 0),
    "rate.min": rate?.min,
    "rate.max": rate?.max,
  });
  const variable: Variable = {
    name,
    isVector: size !== undefined,
    entries: Array.from({ length: size ?? 1 }, (_, i) => checkEntry(where, size ? `${name}[${i}]` : name, fields, i)),
  };
  if (fields.unit !== undefined) variable.unit = checkOptionalText(`${where}.unit`, fields.unit);
  if (checkChoice(`${where}.hold`, fields.hold ?? "zero", ["zero", "linear"]) === "linear") variable.hold = "linear";
  if (guess !== undefined) variable.guess = checkedGuess(`${where}.guess`, guess, size);
  if (rate) for (const [i, entry] of variable.entries.entries()) entry.rate = checkRange(`${where}.rate`, rate, i);
  return variable;
}

export function shapeOf({ isVector, entries }: Variable): string {
  return isVector ? `a vector of ${entries.length}` : "a scalar";
}

function checkRate(where: string, { rate, hold }: Fields): Fields {
  if (hold === "linear") return checkFields(where, rate, ["min", "max"], BOUND_ADVICE);
  throw new ModelError(`${where} limits a control that jumps from stage to stage. Add hold: "linear".`);
}

/** The length on which `size` and all arrays agree; undefined for a scalar. */
function sizeOf(where: string, fields: Fields): number | undefined {
  let size = fields.size === undefined ? undefined : checkCount(`${where}.size`, fields.size, LIMITS.variables);
  let witness = `size is ${size}`;
  for (const field of ["initial", "final", "min", "max", "guess", "scale", "rate.min", "rate.max"]) {
    const value = fields[field];
    if (!isList(value)) continue;
    if (value.length === 0) throw new ModelError(`${where}.${field} is an empty array. Give a number for each entry.`);
    checkLimit(`${where}.${field} has`, value.length, LIMITS.variables, "entries");
    if (size === undefined) [size, witness] = [value.length, `${field} has length ${value.length}`];
    if (value.length !== size) {
      throw new ModelError(`${where}.${field} has length ${value.length}, but its ${witness}. Make them agree.`);
    }
  }
  return size;
}

/** Reads one entry from fields that are numbers or arrays. With no index, they must be numbers. */
function entryReader(where: string, fields: Fields, index?: number) {
  const isByEntry = (field: string): boolean => index !== undefined && isList(fields[field]);
  const place = (field: string): string => `${where}.${field}${isByEntry(field) ? `[${index}]` : ""}`;
  const read = (field: string, allowedInfinity?: number): number | undefined => {
    const value = isByEntry(field) ? (fields[field] as unknown[])[index as number] : (fields[field] ?? null);
    if (value === null) return undefined;
    return allowedInfinity && value === allowedInfinity ? allowedInfinity : checkFinite(place(field), value);
  };
  return { place, read };
}

/** The fields `min` and `max`. */
export function checkRange(where: string, fields: Fields, index?: number): Range {
  const { place, read } = entryReader(where, fields, index);
  const [min, max] = [read("min", -Infinity) ?? -Infinity, read("max", Infinity) ?? Infinity];
  if (min > max) throw new ModelError(`${place("min")} is ${min}, above its max of ${max}. Swap or correct them.`);
  return { min: min <= -NO_LIMIT ? -Infinity : min, max: max >= NO_LIMIT ? Infinity : max };
}

function checkEntry(where: string, label: string, fields: Fields, index: number): Entry {
  const { place, read } = entryReader(where, fields, index);
  const { min, max } = checkRange(where, fields, index);
  const entry: Entry = { label, min, max };

  for (const end of ["initial", "final"] as const) {
    const value = read(end);
    if (value === undefined) continue;
    const allowed = Math.min(Math.max(value, min), max);
    if (Math.abs(value - allowed) > ROUNDING * Math.abs(value)) {
      const side = value < min ? `below its min of ${min}` : `above its max of ${max}`;
      throw new ModelError(
        `${place(end)} is ${value}, ${side}. Bounds hold at every node: change the value or the bound.`,
      );
    }
    entry[end] = allowed;
  }

  const scale = read("scale");
  if (scale !== undefined) {
    if (scale <= 0) throw wrongValue(place("scale"), scale, "positive: the variable's typical magnitude");
    entry.scale = scale;
  }
  return entry;
}
