import { construct } from "../language/classes.ts";
import { toTruth } from "../language/conversions.ts";
import { call } from "../language/functions.ts";
import { isHole, items, lengthOf, unknownLengthRefusal } from "../language/lists.ts";
import { binary } from "../language/operators.ts";
import { get, set } from "../language/properties.ts";
import type { Run } from "../run.ts";
import { Join } from "../state/join.ts";
import { isList, isSeveral, Row, type Truth, type Value } from "../values.ts";
import { known, type Model } from "./model.ts";

/** A list of the same kind as `original`: a typed array, a subclass or a plain array. */
export function listLike(run: Run, original: Value, values: Value[]): Value {
  const isPlain = Array.isArray(original) ? original.constructor === Array : !isList(original) && !isSeveral(original);
  const kind = isPlain ? Array : get(run, original, "constructor");
  return kind === Array ? run.journal.born(values) : filled(run, construct(run, kind, [values.length]), values);
}

export function filled(run: Run, list: Value, values: Value[]): Value {
  for (let i = 0; i < values.length; i++) set(run, list, i, values[i]);
  return list;
}

/** Spreads the arrays among `values`, to the given depth. */
export function flatten(run: Run, values: Value[], depth: number): Value[] {
  return values.flatMap((value) => {
    const isArray = value instanceof Row ? value.entries.every(Array.isArray) : call(run, Array.isArray, null, [value]);
    if (depth < 1 || isArray === false) return [value];
    if (isArray !== true) throw unknownLengthRefusal();
    return flatten(run, items(run, value), depth - 1);
  });
}

function mapped(run: Run, list: Value, [callback, self]: Value[]): Value[] {
  const results = new Array(lengthOf(run, list));
  for (let i = 0; i < results.length; i++) {
    if (!isHole(run, list, i)) results[i] = call(run, callback, self, [get(run, list, i), i, list]);
  }
  return results;
}

function indices(run: Run, list: Value, backward: boolean): number[] {
  const all: number[] = [];
  for (let i = 0, length = lengthOf(run, list); i < length; i++) all.push(i);
  return backward ? all.reverse() : all;
}

const reducing =
  (backward: boolean): Model =>
  (run, list, args) => {
    const order = indices(run, list, backward).filter((i) => !isHole(run, list, i));
    if (args.length < 2 && order.length === 0) throw new TypeError("Reduce of empty array with no initial value");
    let total = args.length < 2 ? get(run, list, order.shift()) : args[1];
    for (const i of order) total = call(run, args[0], undefined, [total, get(run, list, i), i, list]);
    return total;
  };

/** A loop that returns `found` of the first index that passes the test. */
function search(
  run: Run,
  order: number[],
  test: (i: number) => Truth,
  found: (i: number) => Value,
  otherwise: Value,
): Value {
  const { paths } = run;
  const end = new Join("return");
  paths.within(end, () => {
    for (const i of order) {
      const completion = paths.branch(
        test(i),
        () => paths.leave(end, found(i)),
        () => undefined,
      );
      if (completion) return completion;
    }
    return paths.leave(end, otherwise);
  });
  return end.value;
}

const passes = (run: Run, list: Value, [callback, self]: Value[], i: number): Truth =>
  toTruth(run, call(run, callback, self, [get(run, list, i), i, list]));

const finding =
  (wanted: "entry" | "index", backward: boolean): Model =>
  (run, list, args) => {
    const test = (i: number): Truth => passes(run, list, args, i);
    const order = indices(run, list, backward);
    if (wanted === "index") return search(run, order, test, (i) => i, -1);
    return search(run, order, test, (i) => get(run, list, i), undefined);
  };

const quantifying =
  (decisive: boolean): Model =>
  (run, list, args) => {
    const order = indices(run, list, false).filter((i) => !isHole(run, list, i));
    const test = (i: number): Truth =>
      decisive ? passes(run, list, args, i) : run.algebra.not(passes(run, list, args, i));
    return search(run, order, test, () => decisive, !decisive);
  };

const locating =
  (wanted: "presence" | "index", backward: boolean): Model =>
  (run, list, [sought, ...from]) => {
    const all = indices(run, list, false);
    const [start = backward ? -1 : 0] = known(from);
    const order = backward ? all.slice(0, start === -1 ? undefined : start + 1).reverse() : all.slice(start);
    const equal = (i: number): Truth => binary(run, "===", get(run, list, i), sought) as Truth;
    if (wanted === "index") return search(run, order, equal, (i) => i, -1);
    const isNaNAt = (i: number): Truth => call(run, Number.isNaN, undefined, [get(run, list, i)]) as Truth;
    return search(run, order, Number.isNaN(sought) ? isNaNAt : equal, () => true, false);
  };

/** The methods of arrays and typed arrays that call back or compare. */
export const callbackMethods = (): Record<string, Model> => ({
  map: (run, list, args) => listLike(run, list, mapped(run, list, args)),
  flatMap: (run, list, args) => listLike(run, list, flatten(run, mapped(run, list, args), 1)),
  forEach: (run, list, args) => void mapped(run, list, args),
  filter: (run, list, args) => {
    const kept = items(run, list).filter((_, i) => {
      const keep = passes(run, list, args, i);
      if (typeof keep !== "boolean") throw unknownLengthRefusal();
      return keep;
    });
    return listLike(run, list, kept);
  },
  reduce: reducing(false),
  reduceRight: reducing(true),
  some: quantifying(true),
  every: quantifying(false),
  find: finding("entry", false),
  findLast: finding("entry", true),
  findIndex: finding("index", false),
  findLastIndex: finding("index", true),
  includes: locating("presence", false),
  indexOf: locating("index", false),
  lastIndexOf: locating("index", true),
});
