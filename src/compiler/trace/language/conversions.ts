import { isCondition, Node } from "../../graph/graph.ts";
import { plainNumber, plainTruth } from "../algebra.ts";
import type { Run } from "../run.ts";
import { isObject, isSeveral, isUnknown, Symbolic, TEXT, type Truth, type Value } from "../values.ts";
import { distribute, each, realSide, textRefusal } from "./alternatives.ts";
import { call } from "./functions.ts";
import { get } from "./properties.ts";

export function toTruth(run: Run, value: Value): Truth {
  if (value instanceof Node) return isCondition(value) ? value : plainTruth(run.algebra.isNonzero(value));
  if (!(value instanceof Symbolic)) return Boolean(value);
  if (value === TEXT) throw textRefusal();
  return distribute(run, value, (one) => toTruth(run, one)) as Truth;
}

export function toNumber(run: Run, value: Value): number | Node {
  if (typeof value === "number") return value;
  if (value instanceof Node) return plainNumber(run.algebra.number(value));
  if (value === TEXT) throw textRefusal();
  if (isSeveral(value)) return distribute(run, realSide(run, value), (one) => toNumber(run, one)) as number | Node;
  return isObject(value) ? toNumber(run, toPrimitive(run, value, "number")) : Number(value);
}

export function toText(run: Run, value: Value): Value {
  if (isSeveral(value)) return distribute(run, value, (one) => toText(run, one));
  if (isUnknown(value)) return TEXT;
  return isObject(value) ? toText(run, toPrimitive(run, value, "string")) : String(value);
}

export function toPrimitive(run: Run, value: Value, hint: "number" | "string" | "default"): Value {
  if (isSeveral(value)) return each(run, value, (one) => toPrimitive(run, one, hint));
  if (!isObject(value)) return value;
  const convert = get(run, value, Symbol.toPrimitive);
  if (convert) return call(run, convert, value, [hint]);
  for (const name of hint === "string" ? ["toString", "valueOf"] : ["valueOf", "toString"]) {
    const method = get(run, value, name);
    const result = typeof method === "function" ? call(run, method, value, []) : value;
    if (!isObject(result)) return result;
  }
  throw new TypeError("Cannot convert object to primitive value");
}

export function isUndefined(run: Run, value: Value): Truth {
  if (isSeveral(value)) return distribute(run, value, (one) => isUndefined(run, one)) as Truth;
  if (!(value instanceof Node)) return value === undefined;
  return plainTruth(run.algebra.undefinedWhen.get(value) ?? run.graph.zero);
}

export function isNullish(run: Run, value: Value): Truth {
  if (isSeveral(value)) return distribute(run, value, (one) => isNullish(run, one)) as Truth;
  return value === null || isUndefined(run, value);
}

export function typeOf(run: Run, value: Value): Value {
  if (isSeveral(value)) return distribute(run, value, (one) => typeOf(run, one));
  if (!(value instanceof Node)) return value === TEXT ? "string" : typeof value;
  if (isCondition(value)) return "boolean";
  return run.paths.branch<Value>(
    isUndefined(run, value),
    () => "undefined",
    () => "number",
  );
}
