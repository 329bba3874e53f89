import { types } from "node:util";
import { Node } from "../../graph/graph.ts";
import { Refusal } from "../error.ts";
import type { Run } from "../run.ts";
import {
  ABSENT,
  Choice,
  isObject,
  isSeveral,
  isTypedArray,
  isUnknown,
  Row,
  TEXT,
  type Truth,
  type Value,
} from "../values.ts";
import { column, distribute, each, textRefusal } from "./alternatives.ts";
import { toNumber, toText } from "./conversions.ts";
import { call, declaredLength } from "./functions.ts";
import { getAtUnknown, setAtUnknown } from "./indexing.ts";
import { lengthOf, withKnownLength } from "./lists.ts";

/** `object[key]`, with getters traced. */
export function get(run: Run, object: Value, key: Value, receiver: Value = object): Value {
  if (Array.isArray(object)) {
    if (typeof key === "number") return present(run, object[key]);
    if (key === "length") return run.paths.assumptions.narrow(run.heap.unknownLengths.get(object) ?? object.length);
  }
  if (isUnknown(key)) return getAtUnknown(run, object, key);
  if (isObject(key)) return get(run, object, toText(run, key));
  const name = key as PropertyKey;
  if (isUnknown(object)) return getFromUnknown(run, object, name, receiver);
  if (!isObject(object)) return (object as Record<PropertyKey, Value>)[name];
  if (isTypedArray(object) && isIndex(name)) return present(run, run.heap.readElement(object, Number(name)));
  if (run.records.includes(object)) return present(run, Reflect.get(object, name));
  if (typeof object === "function" && name === "length") return declaredLength(run, object);

  for (let owner: object | null = object; owner; owner = Object.getPrototypeOf(owner)) {
    if (types.isProxy(owner)) return present(run, Reflect.get(owner, name, receiver));
    const property = Object.getOwnPropertyDescriptor(owner, name);
    if (property?.get) return call(run, property.get, receiver, []);
    if (property)
      return present(run, property.value, () => get(run, Object.getPrototypeOf(owner) ?? {}, key, receiver));
  }
  return undefined;
}

/** A stored value as the present path sees it. */
export function present(run: Run, stored: Value, whenAbsent?: () => Value): Value {
  if (typeof stored !== "object") return stored;
  const value = run.paths.assumptions.narrow(stored);
  if (value === ABSENT) return whenAbsent?.();
  if (!(value instanceof Choice && value.mayBeAbsent)) return value;
  return run.paths.choose(value.alternatives, (one) => (one === ABSENT ? whenAbsent?.() : one));
}

/** Whether a stored value exists on the present path. */
export const exists = (run: Run, stored: Value): Truth =>
  stored instanceof Choice && stored.mayBeAbsent ? (distribute(run, stored, (one) => one !== ABSENT) as Truth) : true;

function getFromUnknown(run: Run, object: Value, key: PropertyKey, receiver: Value): Value {
  if (object instanceof Node) return Reflect.get(Number.prototype, key);
  if (object === TEXT) {
    if (typeof Reflect.get(String.prototype, key) !== "function") throw textRefusal();
    return Reflect.get(String.prototype, key);
  }
  const read = (one: Value): Value => get(run, required(run, one), key, receiver === object ? one : receiver);
  if (!(object instanceof Row)) return run.paths.choose((object as Choice).alternatives, read);
  return column(run, object, (entry) => (entry === undefined || entry === null ? undefined : read(entry)));
}

/** An alternative that is null or undefined ends its path, as a guard would: the search that always finds one, say. */
export const required = (run: Run, value: Value): Value =>
  value ?? run.paths.raise(new TypeError(`Cannot read properties of ${value}`));

/** `object[key] = value`, with setters traced. */
export function set(run: Run, object: Value, key: Value, value: Value, receiver: Value = object): void {
  if (isSeveral(object)) {
    each(run, object, (one) => set(run, required(run, one), key, value, receiver === object ? one : receiver));
  } else if (isUnknown(key)) setAtUnknown(run, object, key, value);
  else if (isObject(key)) set(run, object, toText(run, key), value);
  else if (!isObject(object)) throw new TypeError(`Cannot set property '${String(key)}' of a value that is no object`);
  else if (isTypedArray(object) && isIndex(key)) {
    if (object.BYTES_PER_ELEMENT < 8 && isUnknown(value)) run.traits.hasSingles = true;
    run.heap.writeElement(object, Number(key), typeof value === "bigint" ? value : toNumber(run, value));
  } else {
    const name = typeof key === "number" || typeof key === "symbol" ? key : String(key);
    const property = Array.isArray(object) && isIndex(name) ? undefined : findProperty(object, name);
    if (property?.set) call(run, property.set, receiver, [value]);
    else if (property && !property.writable)
      throw new TypeError(`Cannot assign to read only property '${String(key)}'`);
    else setOwn(run, object, name, value);
  }
}

export function setOwn(run: Run, object: object, key: PropertyKey, value: Value): void {
  if (!Object.isExtensible(object) && !Object.getOwnPropertyDescriptor(object, key)?.writable) {
    throw new TypeError(`Cannot assign to property '${String(key)}' of a frozen or sealed object`);
  }
  if (Array.isArray(object)) {
    if (key === "length") {
      if (isUnknown(value)) throw new Refusal("the length of an array depends on an unknown");
      run.heap.writeLength(object, Number(value));
      return;
    }
    if (isIndex(key)) {
      withKnownLength(run, object, () => {
        if (Number(key) >= lengthOf(run, object)) run.heap.writeLength(object, Number(key) + 1);
      });
    }
  }
  run.heap.writeProperty(object, key, value);
}

export function remove(run: Run, object: Value, key: Value): Value {
  if (isSeveral(object)) return each(run, object, (one) => remove(run, one, key));
  if (isSeveral(key)) return each(run, key, (one) => remove(run, object, one));
  if (isUnknown(key)) throw new Refusal("the property to delete depends on an unknown");
  const property = isObject(object) && Object.getOwnPropertyDescriptor(object, key as PropertyKey);
  if (!property) return true;
  if (!property.configurable) throw new TypeError(`Cannot delete property '${String(key)}'`);
  run.heap.repairLater(object, () => {
    const keys = Object.getOwnPropertyNames(object);
    return () => restoreOrder(object, keys, key as PropertyKey, property);
  });
  run.heap.writeProperty(object, key as PropertyKey, ABSENT);
  return true;
}

function restoreOrder(object: object, keys: string[], deleted: PropertyKey, original: PropertyDescriptor): void {
  for (const key of keys) {
    const property = Object.getOwnPropertyDescriptor(object, key);
    if (!property || !Reflect.deleteProperty(object, key)) continue;
    const attributes = key === deleted ? original : property;
    Object.defineProperty(object, key, "value" in attributes ? { ...attributes, value: property.value } : attributes);
  }
}

/** `key in object`, or `Object.hasOwn`. */
export function has(run: Run, object: Value, key: Value, own = false): Value {
  if (isSeveral(object)) return distribute(run, object, (one) => has(run, required(run, one), key, own));
  if (isSeveral(key)) return distribute(run, key, (one) => has(run, object, one, own));
  if (isUnknown(key) || isObject(key)) throw new Refusal("the name of the property depends on an unknown");
  const target = (object instanceof Node ? 0 : object) as object;
  if (!Object.hasOwn(target, key as PropertyKey)) return !own && (key as PropertyKey) in target;
  return exists(run, Object.getOwnPropertyDescriptor(target, key as PropertyKey)?.value);
}

/** The enumerable own keys, which must be the same on every path. */
export function ownKeys(run: Run, object: Value): string[] {
  if (object === TEXT) throw textRefusal();
  if (object instanceof Node) return [];
  const keysDiffer = (): Refusal =>
    new Refusal("which fields an object has depends on an unknown", "Give it the same fields in every branch.");
  if (isSeveral(object)) {
    const list = (one: Value): string => JSON.stringify(ownKeys(run, one ?? {}));
    const keys = object instanceof Row ? column(run, object, list) : distribute(run, object, list);
    if (typeof keys !== "string") throw keysDiffer();
    return JSON.parse(keys);
  }
  const keys = Object.keys(object as object);
  if (!run.heap.irregular.has(object as object)) return keys;
  return keys.filter((key) => {
    const there = has(run, object, key, true);
    if (typeof there !== "boolean") throw keysDiffer();
    return there;
  });
}

/** Gives `take` what `{ ...source }` copies. */
export function forEachField(run: Run, source: Value, take: (key: PropertyKey, value: Value) => void): void {
  if (source instanceof Choice) {
    each(run, source, (one) => forEachField(run, one, take));
  } else if (source !== null && source !== undefined) {
    const symbols = isObject(source) ? Object.getOwnPropertySymbols(source) : [];
    const listed = symbols.filter((symbol) => Object.prototype.propertyIsEnumerable.call(source, symbol));
    for (const key of [...ownKeys(run, source), ...listed]) take(key, get(run, source, key));
  }
}

function findProperty(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  const parent = Object.getPrototypeOf(object);
  return Object.getOwnPropertyDescriptor(object, key) ?? (parent ? findProperty(parent, key) : undefined);
}

const isIndex = (key: Value): boolean =>
  typeof key === "number" ? Number.isInteger(key) && key >= 0 : typeof key === "string" && /^(0|[1-9]\d*)$/.test(key);
