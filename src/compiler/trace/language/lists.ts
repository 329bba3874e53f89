import { Node } from "../../graph/graph.ts";
import { Refusal } from "../error.ts";
import type { Run } from "../run.ts";
import { isTypedArray, isUnknown, type Value } from "../values.ts";
import { toTruth } from "./conversions.ts";
import { call } from "./functions.ts";
import { exists, get } from "./properties.ts";

export const unknownLengthRefusal = (): Refusal =>
  new Refusal(
    "the length of an array depends on an unknown",
    "Keep its length fixed, with zeros for the entries that do not count, or wrap that computation in external(...).",
  );

export function lengthOf(run: Run, list: Value): number {
  const length = get(run, list, "length");
  if (isUnknown(length)) throw unknownLengthRefusal();
  return Number(length) || 0;
}

/** A plain copy of anything that has a length and entries. Holes stay holes. */
export function items(run: Run, list: Value): Value[] {
  if (isTypedArray(list) && !run.heap.holdsUnknownElements(list.buffer)) return Array.from(list);
  const length = lengthOf(run, list);
  const copy = new Array(length);
  for (let i = 0; i < length; i++) if (!isHole(run, list, i)) copy[i] = get(run, list, i);
  return copy;
}

export function isHole(run: Run, list: Value, index: number): boolean {
  if (!Array.isArray(list)) return false;
  const there = index in list && exists(run, list[index]);
  if (typeof there === "boolean") return !there;
  if (run.paths.assumptions.allows(run.graph.not(there)) !== false) throw unknownLengthRefusal();
  return false;
}

/** Each choice in a length may double the paths. */
const MOST_LENGTHS = 64;

const lengthsIn = ({ op, args }: Node): number => (op === "select" ? lengthsIn(args[1]) + lengthsIn(args[2]) : 1);

/** Follows a path for each length that an array may have. */
export function withKnownLength<T>(run: Run, list: Value, action: () => T): T {
  const length = run.heap.unknownLengths.has(list as object) && get(run, list, "length");
  if (!(length instanceof Node)) return action();
  if (length.op !== "select" || lengthsIn(length) > MOST_LENGTHS) throw unknownLengthRefusal();
  const again = (): T => withKnownLength(run, list, action);
  return run.paths.branch(length.args[0], again, again);
}

/** The entries, each read when it is asked for, since a loop may change those ahead of it. */
export function* entriesOf(run: Run, list: Value): Generator<Value> {
  for (let i = 0; i < lengthOf(run, list); i++) yield get(run, list, i);
}

/** Whether iterating over the value is reading it by index. */
export function iteratesByIndex(run: Run, value: Value): boolean {
  if (Array.isArray(value)) return value[Symbol.iterator] === Array.prototype.values;
  const method = get(run, value, Symbol.iterator);
  return method === Array.prototype.values || method === Float64Array.prototype.values;
}

/** What `for (... of value)` yields. */
export function iterate(run: Run, value: Value): Iterable<Value> {
  if (iteratesByIndex(run, value)) return entriesOf(run, value);
  const method = get(run, value, Symbol.iterator);
  if (method === undefined) throw new TypeError(`${isUnknown(value) ? "a number" : typeof value} is not iterable`);
  return follow(run, call(run, method, value, []));
}

function* follow(run: Run, iterator: Value): Generator<Value> {
  const next = get(run, iterator, "next");
  // A built-in iterator's position cannot be undone, which is harmless only if no other path can reach it.
  const isPrivate = Symbol.toStringTag in (iterator as object) && run.journal.isNewborn(iterator as object);
  for (;;) {
    run.step();
    const result = isPrivate ? (iterator as Iterator<Value>).next() : call(run, next, iterator, []);
    const done = toTruth(run, get(run, result, "done"));
    if (typeof done !== "boolean") throw new Refusal("the length of an iteration depends on an unknown");
    if (done) return;
    yield get(run, result, "value");
  }
}
