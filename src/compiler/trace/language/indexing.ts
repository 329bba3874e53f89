import { isCondition, Node } from "../../graph/graph.ts";
import { plainTruth } from "../algebra.ts";
import { Refusal } from "../error.ts";
import type { Run } from "../run.ts";
import { valuesOf } from "../state/satisfiable.ts";
import { Choice, isList, isNumeric, isObject, isSeveral, Row, type Value } from "../values.ts";
import { distribute, each, pick, textRefusal } from "./alternatives.ts";
import { isUndefined, toNumber } from "./conversions.ts";
import { items } from "./lists.ts";
import { get, ownKeys, required, set } from "./properties.ts";

/** `object[key]`, where the key depends on an unknown. */
export function getAtUnknown(run: Run, object: Value, key: Value): Value {
  if (isSeveral(key)) return distribute(run, key, (one) => get(run, object, one));
  if (!(key instanceof Node)) throw textRefusal();
  if (isCondition(key)) return each(run, asChoice(run, key), (one) => get(run, object, one));
  const index = run.algebra.exact(key);
  if (object instanceof Row && object.entries.every(isList)) return getFromGrid(run, object, index);
  if (isSeveral(object)) return each(run, object, (one) => get(run, required(run, one), key));
  if (isList(object) || typeof object === "string") {
    const source = isObject(object) ? object : [];
    return pick(run, new Row(index, Array.from(items(run, object)), source));
  }
  const numbered = ownKeys(run, object).filter((name) => String(Number(name)) === name);
  return matchKey(run, index, numbered.map(Number), (name) => get(run, object, name), undefined);
}

/** `found` of the key that equals `unknown`, or `otherwise` if none does. */
export function matchKey(
  run: Run,
  unknown: Node,
  keys: Value[],
  found: (key: Value) => Value,
  otherwise: Value,
): Value {
  const { algebra, graph, paths } = run;
  if (isCondition(unknown)) {
    return each(run, asChoice(run, unknown), (one) => (keys.includes(one) ? found(one) : otherwise));
  }
  const alternatives = keys
    .filter((key) => typeof key === "number")
    .map((key) => ({ guard: algebra.compare("eq", unknown, graph.constant(key)), value: () => found(key) }));
  const matched = paths.choose([...alternatives, { guard: graph.one, value: () => otherwise }], (value) => value());
  if (
    !(matched instanceof Choice && matched.alternatives.every(({ value }) => value === undefined || isNumeric(value)))
  )
    return matched;

  // As with an array, a number that may be missing is NaN where it is.
  const number = toNumber(run, matched);
  if (number instanceof Node) algebra.undefinedWhen.set(number, algebra.condition(isUndefined(run, matched)));
  return number;
}

/**
 * `object[key] = value`, where the key depends on an unknown. Only an index that is chosen among constants can lengthen
 * an array.
 */
export function setAtUnknown(run: Run, object: Value, key: Value, value: Value): void {
  if (isSeveral(key)) {
    each(run, key, (one) => set(run, object, one, value));
    return;
  }
  if (!(key instanceof Node) || isCondition(key) || !isList(object)) {
    throw new Refusal("the name of the property to set depends on an unknown");
  }
  const index = run.algebra.exact(key);
  const chosen = valuesOf(index);
  if (!chosen && Array.isArray(object)) run.traits.mayLoseWrites = true;
  for (const i of chosen ?? Array.from(items(run, object), (_, i) => i)) {
    const guard = plainTruth(run.algebra.compare("eq", index, run.graph.constant(i)));
    run.paths.branch(
      guard,
      () => set(run, object, i, value),
      () => undefined,
    );
  }
}

/** `rows[i][j]` as one look-up in the rows laid end to end. */
function getFromGrid(run: Run, row: Row, index: Node): Value {
  const { algebra, graph } = run;
  const rows = row.entries.map((entry) => Array.from(items(run, entry)));
  const width = rows[0].length;
  if (rows.some(({ length }) => length !== width)) return each(run, row, (one) => get(run, required(run, one), index));
  const inRange = graph.and(algebra.isIndex(row.index, rows.length), algebra.isIndex(index, width));
  const place = graph.select(inRange, graph.add(graph.mul(row.index, width), index), -1);
  return pick(run, new Row(place, rows.flat(), row.source));
}

const asChoice = ({ graph }: Run, condition: Node): Choice =>
  new Choice([
    { guard: condition, value: true },
    { guard: graph.one, value: false },
  ]);
