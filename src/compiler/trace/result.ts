import { Node } from "../graph/graph.ts";
import { Refusal } from "./error.ts";
import { each, realSide, textRefusal } from "./language/alternatives.ts";
import { items } from "./language/lists.ts";
import { get, ownKeys } from "./language/properties.ts";
import type { Run } from "./run.ts";
import { defineData } from "./state/heap.ts";
import { merge } from "./state/merge.ts";
import { type Alternative, Choice, isList, isNumeric, isObject, isSeveral, Row, TEXT, type Value } from "./values.ts";

type Fields = Record<PropertyKey, Value>;

/** A copy that outlives the trace, in which every unknown is a Node that stands for a number. */
export function toResult(run: Run, value: Value, path = "the result", parents: readonly Value[] = []): Value {
  if (value instanceof Node) return run.algebra.number(value);
  if (value === TEXT) throw textRefusal();
  if (parents.includes(value)) throw new Refusal("the result contains itself", "Return plain data.");
  const inner = (part: Value, step = ""): Value => toResult(run, part, path + step, [...parents, value]);

  if (isList(value) || (value instanceof Row && value.entries.every(isList))) {
    return items(run, value).map((entry, i) => inner(entry, `[${i}]`));
  }
  if (isRecord(value) || (value instanceof Row && value.entries.every(isRecord))) {
    const copy = {};
    for (const key of ownKeys(run, value)) defineData(copy, key, inner(get(run, value, key), `.${key}`));
    return copy;
  }
  if (!isSeveral(value)) return value;

  // The box keeps the copies apart until all of them can be compared.
  const boxes = each(run, realSide(run, value), (one) => [inner(one)]);
  if (!(boxes instanceof Choice)) return (boxes as Value[])[0];
  return mergeFields(run, part(boxes.alternatives, 0), path);
}

/** The nodes in a result. */
export function nodesIn(result: Value, found = new Set<Node>()): Set<Node> {
  if (result instanceof Node) found.add(result);
  else if (Array.isArray(result) || isRecord(result)) for (const part of Object.values(result)) nodesIn(part, found);
  return found;
}

/** Puts another value in the place of each node of a result. */
export function withNodes(result: Value, replace: (node: Node) => Value): Value {
  if (result instanceof Node) return replace(result);
  if (Array.isArray(result) || isRecord(result))
    for (const [key, part] of Object.entries(result)) defineData(result, key, withNodes(part, replace));
  return result;
}

/** Arguments for `intercept`. Most calls are not intercepted, so an argument is copied only when it is read. */
export function toInterceptArguments(run: Run, args: Value[]): Value[] {
  if (args.every(isNumeric)) return args;
  return new Proxy(args, {
    get: (_, key) =>
      key !== "length" && Object.hasOwn(args, key)
        ? toResult(run, Reflect.get(args, key), "an argument")
        : Reflect.get(args, key),
  });
}

const isRecord = (value: Value): value is Fields =>
  isObject(value) && typeof value !== "function" && !(value instanceof Map || value instanceof Set || isList(value));

const part = (alternatives: readonly Alternative[], key: PropertyKey): Alternative[] =>
  alternatives.map(({ guard, value }) => ({ guard, value: (value as Fields)[key] }));

function mergeFields(run: Run, alternatives: readonly Alternative[], path: string): Value {
  const first = alternatives[0].value;
  if (alternatives.every(({ value }) => value === first)) return first;
  const shape = shapeOf(first);
  const other = alternatives.find(({ value }) => shapeOf(value) !== shape);
  if (other) {
    const possible = run.paths.assumptions.possible(alternatives);
    if (possible.length > 0 && possible.length < alternatives.length) return mergeFields(run, possible, path);
  }
  if (other || !(shape === "a number" || typeof first === "object")) {
    throw new Refusal(
      `depending on an unknown, ${path} is ${shape} or ${other ? shapeOf(other.value) : "another"}`,
      "Every branch must return the same shape, and only its numbers may differ.",
    );
  }
  if (Array.isArray(first)) return first.map((_, i) => mergeFields(run, part(alternatives, i), `${path}[${i}]`));
  if (isRecord(first)) {
    const merged = Object.keys(first).map((key) => [key, mergeFields(run, part(alternatives, key), `${path}.${key}`)]);
    return Object.fromEntries(merged);
  }
  const numbers = alternatives.map(({ guard, value }) => ({
    guard,
    value: value instanceof Node ? value : Number(value),
  }));
  return merge(run.algebra, numbers);
}

function shapeOf(value: Value): string {
  if (isNumeric(value) || typeof value === "boolean") return "a number";
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (isRecord(value)) return `{ ${Object.keys(value).sort().join(", ")} }`;
  if (typeof value === "function") return "a function";
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}
