import { Node } from "../../graph/graph.ts";
import { Refusal } from "../error.ts";
import { distribute, each, textRefusal } from "../language/alternatives.ts";
import { call } from "../language/functions.ts";
import { matchKey } from "../language/indexing.ts";
import { iterate } from "../language/lists.ts";
import { exists, get, present, required } from "../language/properties.ts";
import type { Run } from "../run.ts";
import { ABSENT, type Callable, isUnknown, TEXT, type Value } from "../values.ts";
import { type Model, type Models, modelsOf } from "./model.ts";

type Collection = Map<Value, Value>;

export const COLLECTIONS: readonly Callable[] = [Map, Set, WeakMap, WeakSet];

const method =
  (model: (run: Run, collection: Collection, args: Value[]) => Value): Model =>
  (run, self, args) =>
    each(run, self, (one) => model(run, required(run, one) as Collection, args));

function knownKey(key: Value): Value {
  if (isUnknown(key)) throw new Refusal("a key that depends on an unknown is put in a map or a set, as in a cache");
  return key;
}

const reading = (read: (run: Run, collection: Collection, key: Value) => Value, otherwise: Value): Model =>
  method((run, collection, [key]) =>
    distribute(run, key, (one) => {
      if (one === TEXT) throw textRefusal();
      if (!(one instanceof Node)) return read(run, collection, one);
      return matchKey(run, one, [...(collection.keys?.() ?? [])], (found) => read(run, collection, found), otherwise);
    }),
  );

/** The collection, if its keys are the same on every path. */
function regular(run: Run, collection: Collection): Collection {
  if (run.heap.irregular.has(collection)) throw new Refusal("which keys a map has depends on an unknown");
  return collection;
}

function removeKeys(run: Run, collection: Collection, keys: Value[]): void {
  if (run.paths.isConditional && !run.journal.isNewborn(collection)) {
    throw new Refusal("whether a key is removed from a map or a set depends on an unknown");
  }
  run.heap.repairLater(collection, () => {
    const order = [...(collection.keys?.() ?? [])];
    return () => {
      for (const key of order) moveToEnd(collection, key);
    };
  });
  for (const key of keys) run.heap.writeEntry(collection, knownKey(key), ABSENT);
}

function moveToEnd(collection: Collection | Set<Value>, key: Value): void {
  if (collection instanceof Set) {
    if (collection.delete(key)) collection.add(key);
    return;
  }
  const value = collection.get(key);
  if (collection.delete(key)) collection.set(key, value);
}

const writing = (stored: (args: Value[]) => Value): Model =>
  method((run, collection, args) => {
    each(run, args[0], (key) => run.heap.writeEntry(collection, knownKey(key), stored(args)));
    return collection;
  });

const iterating = (name: "keys" | "values" | "entries"): Model =>
  method((run, collection) => run.journal.born(regular(run, collection)[name]()));

export function newCollection(run: Run, kind: Callable, [source]: Value[], newTarget: Callable): object {
  const collection = run.journal.born(Reflect.construct(kind, [], newTarget));
  for (const entry of iterate(run, source ?? [])) {
    if ("add" in collection) run.heap.writeEntry(collection, knownKey(entry), true);
    else run.heap.writeEntry(collection, knownKey(get(run, entry, 0)), get(run, entry, 1));
  }
  return collection;
}

export function collectionModels(): Models {
  const methods: Record<string, Model> = {
    get: reading((run, map, key) => present(run, map.get(key)), undefined),
    has: reading((run, collection, key) => collection.has(key) && exists(run, collection.get?.(key)), false),
    set: writing((args) => args[1]),
    add: writing(() => true),
    delete: method((run, collection, [key]) => {
      const had = regular(run, collection).has(key);
      removeKeys(run, collection, [key]);
      return had;
    }),
    clear: method((run, collection) => removeKeys(run, collection, [...collection.keys()])),
    forEach: method((run, collection, [callback, self]) => {
      for (const [key, value] of regular(run, collection).entries())
        call(run, callback, self, [value, key, collection]);
    }),
    keys: iterating("keys"),
    values: iterating("values"),
    entries: iterating("entries"),
  };
  const sizes = [Map, Set].map((kind) => Object.getOwnPropertyDescriptor(kind.prototype, "size")?.get as Callable);
  return [
    ...COLLECTIONS.flatMap((kind) => modelsOf(kind.prototype, methods)),
    ...sizes.map((size): Models[0] => [size, method((run, collection) => regular(run, collection).size)]),
  ];
}
