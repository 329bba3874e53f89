import { distribute, each } from "../language/alternatives.ts";
import { construct } from "../language/classes.ts";
import { toNumber, toText } from "../language/conversions.ts";
import { call } from "../language/functions.ts";
import { entriesOf, items, iterate, lengthOf, unknownLengthRefusal, withKnownLength } from "../language/lists.ts";
import { binary } from "../language/operators.ts";
import { get, required, set } from "../language/properties.ts";
import type { Run } from "../run.ts";
import { type Callable, isNumeric, isSeveral, isTypedArray, isUnknown, type Truth, type Value } from "../values.ts";
import { callbackMethods, filled, flatten, listLike } from "./array-callbacks.ts";
import { known, type Model, type Models, modelsOf } from "./model.ts";
import { sorted } from "./sorting.ts";

export const TypedArray = Object.getPrototypeOf(Float64Array) as Callable;

/** A method that changes its list, from what it does to a plain copy. */
const editing =
  (edit: (copy: Value[], args: Value[], run: Run, list: Value) => Value): Model =>
  (run, list, args) => {
    const before = items(run, list);
    const copy = before.slice();
    const result = edit(copy, args, run, list);
    if (copy.length !== before.length) set(run, list, "length", copy.length);
    copy.forEach((value, i) => {
      if (!(i in before) || !Object.is(value, before[i])) set(run, list, i, value);
    });
    return result === copy ? list : result;
  };

/** A method that returns a new list, from what it does to a plain copy. */
const copying =
  (make: (copy: Value[], args: Value[], run: Run, list: Value) => Value[]): Model =>
  (run, list, args) =>
    listLike(run, list, make(items(run, list), args, run, list));

const iterating =
  (entry: (value: Value, index: number) => Value): Model =>
  (run, list) => {
    function* entries(): Generator<Value> {
      let index = 0;
      for (const value of entriesOf(run, list)) yield entry(value, index++);
    }
    return run.journal.born(entries());
  };

function splice(copy: Value[], args: Value[]): Value[] {
  known(args.slice(0, 2));
  return Reflect.apply(Array.prototype.splice, copy, args);
}

const join: Model = (run, list, [separator = ","]) => {
  const texts = Array.from(items(run, list), (value) => toText(run, value ?? ""));
  return texts.length === 0
    ? ""
    : texts.reduce((text, next) => binary(run, "+", binary(run, "+", text, separator), next));
};

const listMethods = (): Record<string, Model> => ({
  ...callbackMethods(),
  at: (run, list, [position]) => {
    const index = call(run, Math.trunc, undefined, [position ?? 0]);
    const fromStart = run.paths.branch(
      binary(run, "<", index, 0) as Truth,
      () => binary(run, "+", index, lengthOf(run, list)),
      () => index,
    );
    return get(run, list, fromStart);
  },
  slice: (run, list, args) => {
    const length = lengthOf(run, list);
    const [from = 0, to = length] = known(args).map((at) => (at <= -1 ? Math.max(length + Math.trunc(at), 0) : at));
    const values: Value[] = [];
    for (let i = Math.trunc(from) || 0; i < Math.min(Math.trunc(to), length); i++) values.push(get(run, list, i));
    return listLike(run, list, values);
  },
  concat: copying((copy, args, run) => copy.concat(flatten(run, args, 1))),
  flat: copying((copy, args, run) => flatten(run, copy, known(args)[0] ?? 1)),
  with: copying((copy, [index, value]) => copy.with(known([index])[0], value)),
  toReversed: copying((copy) => copy.reverse()),
  toSorted: copying((copy, [compare], run, list) => sorted(run, copy, compare, isTypedArray(list))),
  toSpliced: copying((copy, args) => splice(copy, args) && copy),
  push: (run, list, values) => {
    let length = lengthOf(run, list);
    for (const value of values) set(run, list, length++, value);
    return length;
  },
  pop: (run, list) => {
    const length = Math.max(lengthOf(run, list) - 1, 0);
    const last = get(run, list, length);
    set(run, list, "length", length);
    return last;
  },
  shift: editing((copy) => copy.shift()),
  unshift: editing((copy, values) => copy.unshift(...values)),
  splice: editing((copy, args, run) => run.journal.born(splice(copy, args))),
  reverse: editing((copy) => copy.reverse()),
  fill: editing((copy, [value, ...range]) => copy.fill(value, ...known(range))),
  copyWithin: editing((copy, args) => copy.copyWithin(...(known(args) as [number, number]))),
  sort: editing((copy, [compare], run, list) => Object.assign(copy, sorted(run, copy, compare, isTypedArray(list)))),
  set: (run, list, [source, offset = 0]) => {
    const values = items(run, source);
    const [start] = known([offset]);
    if (start + values.length > lengthOf(run, list)) throw new RangeError("offset is out of bounds");
    for (let i = 0; i < values.length; i++) set(run, list, start + i, values[i]);
    return undefined;
  },
  subarray: (run, list, args) => each(run, list, (one) => shared(run, one as Float64Array).subarray(...known(args))),
  keys: iterating((_, index) => index),
  values: iterating((value) => value),
  entries: iterating((value, index) => [index, value]),
  join,
  toString: (run: Run, list: Value) => join(run, list, []),
});

/** An array that is about to get a second view: from now on both must go through the same slots. */
export function shared<T extends object>(run: Run, array: T): T {
  run.journal.forget(array);
  return array;
}

/** Lists of different lengths cannot be treated as one. */
const onEachIfRagged =
  (model: Model): Model =>
  (run, list, args) => {
    const onOne = (one: Value): Value => withKnownLength(run, one, () => model(run, one, args));
    return isSeveral(list) && isUnknown(get(run, list, "length"))
      ? each(run, list, (one) => onOne(required(run, one)))
      : onOne(list);
  };

/** The values of an iterable, or of an object with a length. */
export const valuesOf = (run: Run, source: Value, mapped = (value: Value, _: number) => value): Value[] =>
  Array.from(get(run, source, Symbol.iterator) ? iterate(run, source) : items(run, source), mapped);

const create = (run: Run, kind: Value, values: Value[]): Value =>
  kind === Array || kind === undefined
    ? run.journal.born(values)
    : filled(run, construct(run, kind, [values.length]), values);

const staticMethods = (): Record<string, Model> => ({
  of: create,
  from: (run, kind, [source, callback, self]) => {
    const mapped = (value: Value, i: number): Value => (callback ? call(run, callback, self, [value, i]) : value);
    return create(run, kind, valuesOf(run, source, mapped));
  },
  isArray: (run, _, [value]) => distribute(run, value, Array.isArray),
});

export function newArray(run: Run, args: Value[]): Value[] {
  if (args.length === 1 && isUnknown(args[0]) && isNumeric(args[0])) throw unknownLengthRefusal();
  return run.journal.born(Reflect.construct(Array, args));
}

export function newTypedArray(run: Run, kind: Callable, args: Value[], newTarget: Callable): Value {
  const [source] = args;
  if (source instanceof ArrayBuffer || source instanceof SharedArrayBuffer) {
    return Reflect.construct(kind, known(args), newTarget);
  }
  const values = typeof source === "object" && !isNumeric(source) ? valuesOf(run, source) : undefined;
  const length = values?.length ?? toNumber(run, source ?? 0);
  if (isUnknown(length)) throw unknownLengthRefusal();
  return filled(run, run.journal.born(Reflect.construct(kind, [length], newTarget)), values ?? []);
}

export function arrayModels(): Models {
  const methods = Object.fromEntries(
    Object.entries(listMethods()).map(([name, model]) => [name, onEachIfRagged(model)]),
  );
  const getter = (name: PropertyKey): Callable =>
    Object.getOwnPropertyDescriptor(TypedArray.prototype, name)?.get as Callable;
  const sizes = ["length", "byteLength", "byteOffset", Symbol.toStringTag];
  return [
    ...modelsOf(Array.prototype, methods),
    ...modelsOf(TypedArray.prototype, methods),
    ...modelsOf(Array, staticMethods()),
    ...modelsOf(TypedArray, staticMethods()),
    [Array, (run, _, args) => newArray(run, args)],
    [getter("buffer"), (run, self) => shared(run, self as Float64Array).buffer],
    ...sizes.map((name): Models[0] => [getter(name), (_, self) => getter(name).call(self)]),
  ];
}
