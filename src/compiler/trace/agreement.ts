import { types } from "node:util";
import { Node } from "../graph/graph.ts";
import { interpreter } from "../graph/walk.ts";
import { TraceError } from "./error.ts";
import { roundingErrors } from "./rounding.ts";
import { type Callable, isList, isObject } from "./values.ts";

/** Differences below this need no analysis. It also admits Math.fround, which the graph leaves out. */
const RELATIVE_TOLERANCE = 1e-7;

type NumberOf = (node: Node) => number;

interface Difference {
  readonly path: string;
  readonly actual: unknown;
  readonly traced: unknown;
}

/**
 * Compares `traced` with the untouched function on numbers. Each sample holds the values of `inputs`, in order. One
 * where the function throws is skipped, and so is a value that is NaN there or that rounding could account for.
 */
export function checkAgreement(
  fn: Callable,
  args: unknown[],
  traced: unknown,
  inputs: readonly Node[],
  samples: readonly (readonly number[])[],
): void {
  const roots = [...nodesIn([args, traced], new Set())];
  const places = new Map(roots.map((root, place) => [root, place]));
  const evaluate = interpreter(roots, inputs);

  for (const sample of samples) {
    let actual: unknown;
    let numberOf: NumberOf;
    try {
      const values = evaluate(sample);
      numberOf = (node) => values[places.get(node) as number] ?? interpreter([node], inputs)(sample)[0];
      actual = fn(...args.map((arg) => withNumbers(arg, numberOf)));
    } catch {
      continue;
    }

    let errors: number[] | undefined;
    for (const difference of differences(actual, traced, numberOf, "")) {
      const node = difference.traced;
      if (!(node instanceof Node)) throw disagreement(difference, node);
      errors ??= roundingErrors(roots, inputs, sample);
      const error = errors[places.get(node) as number];
      const isRounding =
        error === Number.POSITIVE_INFINITY || Math.abs(Number(difference.actual) - numberOf(node)) <= error;
      if (!isRounding) throw disagreement(difference, numberOf(node));
    }
  }
}

function* differences(actual: unknown, traced: unknown, numberOf: NumberOf, path: string): Generator<Difference> {
  if (traced instanceof Node || typeof traced === "number") {
    // An index out of range gives undefined in the function and NaN in the graph.
    const number = typeof actual === "boolean" || actual === undefined ? Number(actual) : actual;
    const expected = traced instanceof Node ? numberOf(traced) : traced;
    if (typeof number !== "number" || !isClose(number, expected)) yield { path, actual, traced };
  } else if (Array.isArray(traced)) {
    if (!isList(actual) || actual.length !== traced.length) {
      if (actual !== undefined) yield { path, actual, traced };
    } else for (const [i, entry] of traced.entries()) yield* differences(actual[i], entry, numberOf, `${path}[${i}]`);
  } else if (isObject(traced) && isObject(actual)) {
    for (const key of new Set([...Object.keys(traced), ...Object.keys(actual)])) {
      yield* differences(Reflect.get(actual, key), Reflect.get(traced, key), numberOf, path ? `${path}.${key}` : key);
    }
  } else if (actual !== traced && !(isObject(traced) && actual === undefined)) yield { path, actual, traced };
}

const isClose = (actual: number, expected: number): boolean =>
  Number.isNaN(actual) ||
  actual === expected ||
  Math.abs(actual - expected) <= RELATIVE_TOLERANCE * Math.min(Math.abs(actual), Math.abs(expected));

function disagreement({ path, actual }: Difference, traced: unknown): TraceError {
  const show = (value: unknown): string =>
    isList(value) ? `an array of ${value.length}` : isObject(value) ? "an object" : String(value);
  return new TraceError(
    `The function gives ${show(actual)} for ${path || "its result"}, but its trace gives ${show(traced)}. ` +
      "A model must depend only on its arguments and on constants: look for state kept between calls (a counter, a " +
      "cache, a previous value), Math.random or Date. If there is none, wrap the computation in external(...).",
  );
}

/** The fields that can be read: a record's getters may throw for names that are not available. */
function fieldsOf(object: object): [string, unknown][] {
  return Object.getOwnPropertyNames(object).flatMap((key): [string, unknown][] => {
    try {
      return [[key, Reflect.get(object, key)]];
    } catch {
      return [];
    }
  });
}

function nodesIn(value: unknown, found: Set<Node>): Set<Node> {
  if (value instanceof Node) found.add(value);
  else if (Array.isArray(value)) for (const entry of value) nodesIn(entry, found);
  else if (isRecord(value)) for (const [, field] of fieldsOf(value)) nodesIn(field, found);
  return found;
}

const isRecord = (value: unknown): value is object => typeof value === "object" && value !== null && !isList(value);

function withNumbers(value: unknown, numberOf: NumberOf): unknown {
  if (value instanceof Node) return numberOf(value);
  if (Array.isArray(value)) return value.map((entry) => withNumbers(entry, numberOf));
  if (!isRecord(value)) return value;
  const copy = Object.fromEntries(fieldsOf(value).map(([key, field]) => [key, withNumbers(field, numberOf)]));
  if (!types.isProxy(value)) return copy;
  // A proxy may answer for names that it does not list.
  return new Proxy(copy, {
    get: (_, key) => (key in copy ? Reflect.get(copy, key) : withNumbers(Reflect.get(value, key), numberOf)),
  });
}
