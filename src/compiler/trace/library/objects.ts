import { isCondition, Node } from "../../graph/graph.ts";
import { Refusal } from "../error.ts";
import { distribute, each } from "../language/alternatives.ts";
import { construct } from "../language/classes.ts";
import { call } from "../language/functions.ts";
import { items, iterate } from "../language/lists.ts";
import { forEachField, get, has, ownKeys, remove, set, setOwn } from "../language/properties.ts";
import type { Run } from "../run.ts";
import { type Callable, isList, isObject, TEXT, type Value } from "../values.ts";
import { listLike } from "./array-callbacks.ts";
import { known, type Model, type Models, modelsOf } from "./model.ts";

/** For a built-in that looks at what kind of object it has, and not at the numbers in it. */
const inspecting =
  (builtIn: Callable): Model =>
  (run, self, [first, ...rest]) =>
    distribute(run, self, (receiver) =>
      distribute(run, first, (subject) =>
        Reflect.apply(builtIn, specimen(receiver), [specimen(subject), ...known(rest)]),
      ),
    );

/** A known value of the same type. */
const specimen = (value: Value): Value =>
  value instanceof Node ? (isCondition(value) ? false : 0) : value === TEXT ? "" : value;

/** For a built-in that changes an object in a way that cannot be undone. */
const reshaping =
  (builtIn: Callable): Model =>
  (run, _, [object, ...rest]) => {
    const isOwn =
      typeof object === "function" ? run.closures.get(object)?.madeInTrace : run.journal.isNewborn(object as object);
    if (!isOwn) throw new Refusal("it redefines an object that other code can see", "Do that outside the model.");
    return builtIn(object, ...known(rest));
  };

const defineProperty: Model = (run, self, args) => {
  const [object, key, { value, writable, enumerable, configurable }] = args as [
    object,
    PropertyKey,
    PropertyDescriptor,
  ];
  // Compilers write class fields this way.
  if (!(writable && enumerable && configurable)) return reshaping(Object.defineProperty)(run, self, args);
  each(run, object, (one) => setOwn(run, one as object, known([key])[0], value));
  return object;
};

function clone(run: Run, original: Value): Value {
  return each(run, original, (value) => {
    if (!isObject(value)) return value;
    if (isList(value))
      return listLike(
        run,
        value,
        items(run, value).map((entry) => clone(run, entry)),
      );
    if (Object.prototype.toString.call(value) !== "[object Object]") throw new Refusal("only plain data can be cloned");
    return run.journal.born(
      Object.fromEntries(ownKeys(run, value).map((key) => [key, clone(run, get(run, value, key))])),
    );
  });
}

const listing =
  (entry: (run: Run, object: Value, key: string) => Value): Model =>
  (run, _, [object]) =>
    run.journal.born(ownKeys(run, object).map((key) => entry(run, object, key)));

export function objectModels(): Models {
  const { prototype } = Object;
  const inspectors = [
    Object.getPrototypeOf,
    Object.getOwnPropertyNames,
    Object.getOwnPropertySymbols,
    Object.getOwnPropertyDescriptor,
    Object.getOwnPropertyDescriptors,
    Object.isFrozen,
    Reflect.getPrototypeOf,
    Reflect.ownKeys,
    ArrayBuffer.isView,
    prototype.toString,
    prototype.isPrototypeOf,
    prototype.propertyIsEnumerable,
    Object.getOwnPropertyDescriptor(prototype, "__proto__")?.get as Callable,
  ];
  const reshapers = [Object.defineProperties, Object.setPrototypeOf, Reflect.defineProperty, Reflect.setPrototypeOf];
  // Freezing would keep the trace from undoing its writes, and correct code cannot tell that it was skipped.
  const unchanged: Model = (_run, _self, [object]) => object;
  return [
    ...inspectors.map((builtIn): Models[0] => [builtIn, inspecting(builtIn)]),
    ...reshapers.map((builtIn): Models[0] => [builtIn, reshaping(builtIn)]),
    ...modelsOf(Object, {
      keys: listing((_run, _object, key) => key),
      values: listing(get),
      entries: listing((run, object, key) => run.journal.born([key, get(run, object, key)])),
      fromEntries: (run, _, [entries]) => {
        const pairs = Array.from(iterate(run, entries), (pair) => [known([get(run, pair, 0)])[0], get(run, pair, 1)]);
        return run.journal.born(Object.fromEntries(pairs));
      },
      assign: (run, _, [target, ...sources]) => {
        for (const source of sources) forEachField(run, source, (key, value) => set(run, target, key, value));
        return target;
      },
      create: (run, _, args) => run.journal.born(Reflect.apply(Object.create, undefined, known(args))),
      hasOwn: (run, _, [object, key]) => has(run, object, key, true),
      defineProperty,
      freeze: unchanged,
      seal: unchanged,
      preventExtensions: unchanged,
    }),
    [prototype.hasOwnProperty, (run, self, [key]) => has(run, self, key, true)],
    [prototype.valueOf, (_, self) => self],
    ...modelsOf(Reflect, {
      get: (run, _, [object, key]) => get(run, object, key),
      set: (run, _, [object, key, value]) => set(run, object, key, value) ?? true,
      has: (run, _, [object, key]) => has(run, object, key),
      deleteProperty: (run, _, [object, key]) => remove(run, object, key),
      apply: (run, _, [fn, self, args]) => call(run, fn, self, items(run, args)),
      construct: (run, _, [fn, args, newTarget]) => construct(run, fn, items(run, args), newTarget),
    }),
    ...modelsOf(Function.prototype, {
      call: (run, fn, [self, ...args]) => call(run, fn, self, args),
      apply: (run, fn, [self, args]) => call(run, fn, self, items(run, args ?? [])),
      bind: (run, fn, [self, ...args]) =>
        each(run, fn, (target) => {
          const bound = (target as Callable).bind(self, ...args);
          run.bindings.set(bound, { target: target as Callable, self, args });
          return bound;
        }),
    }),
    [structuredClone, (run, _, [value]) => clone(run, value)],
  ];
}
