import { Refusal } from "../error.ts";
import { each, textRefusal } from "../language/alternatives.ts";
import { construct } from "../language/classes.ts";
import { toTruth } from "../language/conversions.ts";
import { call } from "../language/functions.ts";
import type { Run } from "../run.ts";
import type { Binding } from "../source/inspector.ts";
import { type Callable, isObject, isSeveral, isUnknown, TEXT, type Value } from "../values.ts";
import { arrayModels, newArray, newTypedArray, TypedArray } from "./arrays.ts";
import { COLLECTIONS, collectionModels, newCollection } from "./collections.ts";
import type { Model } from "./model.ts";
import { numberModels } from "./numbers.ts";
import { objectModels } from "./objects.ts";

/** A generator that the trace has made is interpreted, so it may be sent an unknown. */
const RESUME = Object.getPrototypeOf(function* () {}).prototype.next;

let models: Map<Callable, Model> | undefined;

function modelOf(fn: Callable): Model | undefined {
  models ??= new Map([...numberModels(), ...arrayModels(), ...collectionModels(), ...objectModels()]);
  return models.get(fn);
}

/** Logging is skipped. Test runners replace the console, so it is asked each time. */
const isLogging = (fn: Callable): boolean => Object.values(console).includes(fn);

/** `node:assert` is slow to load, and a function with one of its names is rare. */
function isAssertion(fn: Callable): boolean {
  if (fn.name !== "ok" && fn.name !== "strict") return false;
  const assert = process.getBuiltinModule?.("node:assert");
  return fn === assert?.ok || fn === assert?.strict;
}

/** Whether the library answers for the function, even if it has source text. */
export const isBuiltIn = (fn: Callable): boolean => modelOf(fn) !== undefined || isLogging(fn) || isAssertion(fn);

export function callNative(run: Run, fn: Callable, self: Value, args: Value[]): Value {
  const model = modelOf(fn);
  if (model) return model(run, self, args);
  if (isLogging(fn)) return undefined;
  // An assertion on an unknown is a guard, and guards are dropped.
  if (isAssertion(fn)) return toTruth(run, args[0]) === false ? run.paths.raise(failedAssertion(args[1])) : undefined;
  const binding = bindingOf(run, fn);
  if (binding) return call(run, binding.target, binding.self, [...binding.args, ...args]);
  if (isErrorClass(fn)) return constructNative(run, fn, args, fn);

  // Strings chosen by an unknown can be passed one at a time.
  if (isSeveral(self)) return each(run, self, (one) => callNative(run, fn, one, args));
  const several = args.findIndex(isSeveral);
  if (several >= 0) return each(run, args[several], (one) => callNative(run, fn, self, args.with(several, one)));

  if (fn === JSON.stringify && holdsUnknown(run, args)) return TEXT;
  if (isStateful(run, fn, self))
    throw new Refusal(`the native function ${fn.name} changes state that cannot be put back`);
  if (fn === RESUME) return run.journal.born(Reflect.apply(fn, self, args));
  const result = Reflect.apply(fn, self, screened(run, fn, self, args));
  return isObject(result) && (fn === JSON.parse || typeof self === "string") ? run.journal.born(result) : result;
}

export function constructNative(run: Run, fn: Callable, args: Value[], newTarget: Callable): Value {
  if (fn === Array) return Object.setPrototypeOf(newArray(run, args), newTarget.prototype);
  if (Object.getPrototypeOf(fn) === TypedArray) return newTypedArray(run, fn, args, newTarget);
  if (COLLECTIONS.includes(fn)) return newCollection(run, fn, args, newTarget);
  if (fn === Date && args.length === 0) return callNative(run, fn, undefined, args);
  const binding = bindingOf(run, fn);
  if (binding) return construct(run, binding.target, [...binding.args, ...args]);
  const given = isErrorClass(fn)
    ? args.map((arg) => (isUnknown(arg) ? "(depends on an unknown)" : arg))
    : screened(run, fn, undefined, args);
  return run.journal.born(Reflect.construct(fn, given, newTarget));
}

const failedAssertion = (message: Value): Error =>
  message instanceof Error ? message : new Error(typeof message === "string" ? message : "Assertion failed");

const isErrorClass = (fn: Callable): boolean => fn === Error || fn.prototype instanceof Error;

function bindingOf(run: Run, fn: Callable): Binding | undefined {
  // A bound function can be renamed, but `bind` never gives it a prototype.
  if (!run.bindings.has(fn))
    run.bindings.set(fn, Object.hasOwn(fn, "prototype") ? undefined : run.inspector.binding(fn));
  return run.bindings.get(fn);
}

function isStateful(run: Run, fn: Callable, self: Value): boolean {
  if (self === Atomics) return true;
  if (self instanceof DataView) return fn.name.startsWith("set");
  const changesReceiver = fn.name === "next" || (self instanceof Date && fn.name.startsWith("set"));
  return changesReceiver && !run.journal.isNewborn(self as object);
}

/** The arguments for a native function, which must never meet an unknown, not even as the result of a callback. */
function screened(run: Run, fn: Callable, self: Value, args: Value[]): Value[] {
  const screen = (value: Value): Value => {
    if (value === TEXT) throw textRefusal();
    if (holdsUnknown(run, value)) throw new Refusal(`the native function ${fn.name} is given an unknown`);
    return value;
  };
  if (self !== globalThis) screen(self);
  return args.map((arg) =>
    typeof arg === "function" ? (...inner: Value[]) => screen(call(run, arg, undefined, inner)) : screen(arg),
  );
}

function holdsUnknown(run: Run, root: Value): boolean {
  const values = new Set([root]);
  const visit = (value: Value): void => {
    if (typeof value === "object") values.add(value);
  };
  for (const value of values) {
    if (isUnknown(value)) return true;
    if (!isObject(value)) continue;
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      if (run.heap.holdsUnknownElements(ArrayBuffer.isView(value) ? value.buffer : value)) return true;
    } else if (run.heap.unknownLengths.has(value)) return true;
    else if (run.records.includes(value)) return true;
    else if (Array.isArray(value) || value instanceof Map || value instanceof Set) value.forEach(visit);
    else for (const key of Object.keys(value)) visit(Object.getOwnPropertyDescriptor(value, key)?.value);
    visit(run.privates.get(value));
  }
  return false;
}
