/** Checks of single fields. Each takes `where`, the start of its message, such as `In phase "coast", states.h`. */
import type { ModelFunction } from "./checked.ts";
import { ModelError } from "./error.ts";
import { checkLimit } from "./limits.ts";
import { suggest } from "./suggest.ts";

export type Fields = Record<string, unknown>;

/** An array or a typed array. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** An object literal, from any realm. */
export function isRecord(value: unknown): value is Fields {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A value as a message shows it. */
export function shown(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `${value}n`;
  if (isList(value)) return `an array of ${value.length}`;
  if (isRecord(value)) return "an object";
  if (value instanceof Promise) return "a promise";
  return typeof value === "object" && value !== null ? "an object that is not a plain record" : String(value);
}

/** `where.name`, or `where["odd name"]`. */
export function member(where: string, name: string): string {
  // The pattern for all scripts takes a millisecond to compile.
  const isPlain = /^[a-z]\w*$/i.test(name) || /^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name);
  return isPlain ? `${where}.${name}` : `${where}[${JSON.stringify(name)}]`;
}

export function wrongValue(where: string, value: unknown, wanted: string): ModelError {
  return new ModelError(`${where} is ${value === undefined ? "missing" : shown(value)}. It must be ${wanted}.`);
}

/** The entries of a record. One that is set to `undefined` counts as absent. */
export function entriesOf(where: string, value: unknown, wanted: string): [string, unknown][] {
  if (!isRecord(value)) throw wrongValue(where, value, wanted);
  return Object.entries(value).filter(([, entry]) => entry !== undefined);
}

/** A record that may have only the `known` fields. `advice` says what to do about other fields that people try. */
export function checkFields(
  where: string,
  value: unknown,
  known: readonly string[],
  advice: Readonly<Record<string, string>> = {},
): Fields {
  const entries = entriesOf(where, value, `an object with fields among ${known.join(", ")}`);
  for (const [field] of entries) {
    if (known.includes(field)) continue;
    const hint = Object.hasOwn(advice, field) ? ` ${advice[field]}` : suggest(field, known);
    throw new ModelError(
      `${where} has an unknown field ${shown(field)}.${hint || ` Its fields are ${known.join(", ")}.`}`,
    );
  }
  return Object.fromEntries(entries);
}

export function checkFinite(where: string, value: unknown): number {
  if (typeof value !== "number" || !Number.isFinite(value)) throw wrongValue(where, value, "a finite number");
  return value;
}

export function checkCount(where: string, value: unknown, limit: number): number {
  if (typeof value !== "number" || !Number.isInteger(value) || value < 1) {
    throw wrongValue(where, value, "a whole number from 1");
  }
  checkLimit(`${where} is`, value, limit);
  return value;
}

export function checkOptionalText(where: string, value: unknown): string | undefined {
  if (value !== undefined && typeof value !== "string") throw wrongValue(where, value, "a string");
  return value;
}

export function checkChoice<Choice extends string>(where: string, value: unknown, choices: readonly Choice[]): Choice {
  const choice = choices.find((candidate) => candidate === value);
  if (choice === undefined) throw wrongValue(where, value, choices.map(shown).join(" or "));
  return choice;
}

/** Those of the named fields that are present, each of which must be an ordinary function. */
export function checkFunctions<Name extends string>(
  owner: string,
  fields: Fields,
  names: readonly Name[],
  argument?: string,
): Partial<Record<Name, ModelFunction>> {
  const functions: Partial<Record<Name, ModelFunction>> = {};
  for (const name of names) {
    if (fields[name] !== undefined) functions[name] = checkFunction(`In ${owner}, ${name}`, fields[name], argument);
  }
  return functions;
}

export function checkFunction(
  where: string,
  value: unknown,
  argument = "the named variables, such as ({ x }) => …",
): ModelFunction {
  if (typeof value !== "function") throw wrongValue(where, value, `a function of ${argument}`);
  if (Symbol.toStringTag in value)
    throw new ModelError(`${where} is async or a generator. Make it a plain function that returns its result.`);
  return value as ModelFunction;
}

/** Of two alternative fields, exactly one must be given. */
export function checkOneOf(owner: string, fields: Fields, first: string, second: string, advice: string): void {
  if (first in fields !== second in fields) return;
  const fault = first in fields ? `both ${first} and ${second} are` : `neither ${first} nor ${second} is`;
  throw new ModelError(`In ${owner}, ${fault} given. Give one: ${advice}.`);
}
