import { Node } from "../../graph/graph.ts";
import { Lookup } from "../../graph/lookup.ts";
import { plainNumber, plainTruth } from "../algebra.ts";
import { Refusal } from "../error.ts";
import type { Run } from "../run.ts";
import { merge } from "../state/merge.ts";
import { type Alternative, Choice, isNumeric, isObject, isTruth, Row, type Value } from "../values.ts";

export const textRefusal = (): Refusal =>
  new Refusal("it uses a string made from an unknown (an array where a number belongs also becomes a string)");

/** Applies `action` to every value that `value` may be, each on a path of its own. */
export function each(run: Run, value: Value, action: (one: Value) => Value): Value {
  if (value instanceof Choice) return run.paths.choose(value.alternatives, (one) => each(run, one, action));
  if (!(value instanceof Row)) return action(value);
  return run.paths.choose(byIndex(run, value.index, value.entries, undefined), (one) => each(run, one, action));
}

/** As `each`, for a `compute` that writes nothing. A Row then gives one look-up, not a select for each entry. */
export function distribute(run: Run, value: Value, compute: (one: Value) => Value): Value {
  if (!(value instanceof Row)) {
    if (!(value instanceof Choice)) return compute(value);
    return run.paths.choose(value.alternatives, (one) => distribute(run, one, compute));
  }
  const inRange = run.algebra.isIndex(value.index, value.entries.length);
  return run.paths.branch(
    inRange,
    () => column(run, value, (entry) => distribute(run, entry, compute)),
    () => compute(undefined),
  );
}

/** The value on a path where it is known to be none of the `excluded`. */
export function without(run: Run, value: Value, excluded: readonly Value[]): Value {
  if (!(value instanceof Choice)) return run.paths.assumptions.narrow(value);
  const remaining = value.alternatives.filter((one) => !excluded.includes(one.value));
  return remaining.length > 0 ? merge(run.algebra, remaining) : value;
}

const isComplex = (value: Value): boolean => isObject(value) && "re" in value && "im" in value;

/**
 * Where a number is needed. The roots and logarithms of mathjs are complex outside their real domain, and that side
 * is dropped, as a guard's is.
 */
export function realSide(run: Run, value: Value): Value {
  if (!(value instanceof Choice)) return value;
  const real = value.alternatives.filter((one) => !isComplex(one.value));
  const isMixed =
    real.length < value.alternatives.length && real.length > 0 && real.every((one) => isNumeric(one.value));
  return isMixed ? merge(run.algebra, real) : value;
}

/** `compute` of the row's entry, where the index is in range. */
export function column(run: Run, row: Row, compute: (entry: Value) => Value): Value {
  const entries = row.entries.map(compute);
  if (entries.every((entry) => Object.is(entry, entries[0]))) return entries[0];
  if (!entries.every(isTruth)) return pick(run, new Row(row.index, entries, row.source));
  const flags = entries.map((entry) => plainNumber(run.algebra.number(entry)));
  return plainTruth(run.graph.apply("eq", pick(run, new Row(row.index, flags, row.source)) as Node, 1));
}

/** Below this many, a choice among the entries is as quick as a read from memory. */
const FEWEST_DATA_READ = 16;

/** Whether the entries are many, and follow one another among the data, as those of one parameter do. */
const isLongData = ({ options }: Run, entries: readonly Value[]): entries is Node[] =>
  entries.length >= FEWEST_DATA_READ &&
  entries.every((entry, i) => options.data?.has(entry as Node) && (entry as Node).id === (entries[0] as Node).id + i);

/** The row as a Node, if its entries are numbers. */
export function pick(run: Run, row: Row): Value {
  const { index, entries, source } = row;
  if (entries.length === 0) return undefined;
  if (!entries.every(isNumeric)) return row;
  const picked = entries.every((entry) => typeof entry === "number")
    ? run.graph.call(Lookup.of(source, entries), [index])
    : isLongData(run, entries)
      ? run.graph.call(run.algebra.dataRead(entries), [index])
      : merge(run.algebra, byIndex(run, index, entries, Number.NaN));
  if (picked instanceof Node) {
    run.algebra.undefinedWhen.set(picked, run.graph.not(run.algebra.isIndex(index, entries.length)));
  }
  return picked;
}

export function byIndex<T>({ graph }: Run, index: Node, entries: readonly T[], otherwise: T): Alternative<T>[] {
  const alternatives = entries.map((value, i) => ({ guard: graph.apply("eq", index, i), value }));
  alternatives.push({ guard: graph.one, value: otherwise });
  return alternatives;
}
