import type { BinaryOperator, UnaryOperator } from "acorn";
import { isCondition, Node, type Operand } from "../../graph/graph.ts";
import { plainNumber, plainTruth } from "../algebra.ts";
import type { Run } from "../run.ts";
import { signed, signedDifference, signedSum } from "../signed-zeros.ts";
import { isNumeric, isObject, isSeveral, isTruth, isUnknown, TEXT, type Truth, type Value } from "../values.ts";
import { distribute, realSide, textRefusal } from "./alternatives.ts";
import { bitwise } from "./bitwise.ts";
import { isNullish, isUndefined, toNumber, toPrimitive, toTruth, typeOf } from "./conversions.ts";
import { has } from "./properties.ts";

type OnPrimitives = Exclude<BinaryOperator, "in" | "instanceof">;

/** The types say number, but any primitive gets its JavaScript meaning. */
const ON_PRIMITIVES: Record<OnPrimitives, (a: number, b: number) => Value> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": (a, b) => a ** b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "===": (a, b) => a === b,
  "!==": (a, b) => a !== b,
  // biome-ignore lint/suspicious/noDoubleEquals: it is the user's operator.
  "==": (a, b) => a == b,
  // biome-ignore lint/suspicious/noDoubleEquals: it is the user's operator.
  "!=": (a, b) => a != b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
  ">>>": (a, b) => a >>> b,
};

export function unary(run: Run, operator: Exclude<UnaryOperator, "delete">, value: Value): Value {
  if (operator === "!") return run.algebra.not(toTruth(run, value));
  if (operator === "typeof") return typeOf(run, value);
  if (operator === "void") return undefined;
  const number = typeof value === "bigint" ? value : toNumber(run, value);
  if (operator === "+") return number;
  if (!(number instanceof Node)) return operator === "-" ? -number : ~number;
  return operator === "-" ? run.graph.neg(number) : binary(run, "^", number, -1);
}

export function binary(run: Run, operator: BinaryOperator, a: Value, b: Value): Value {
  if (operator === "in") return has(run, b, a);
  if (typeof a === "number" && typeof b === "number" && operator !== "instanceof") return ON_PRIMITIVES[operator](a, b);
  if (isSeveral(a))
    return distribute(run, operator === "instanceof" ? a : realSide(run, a), (one) => binary(run, operator, one, b));
  if (isSeveral(b)) return distribute(run, realSide(run, b), (one) => binary(run, operator, a, one));
  switch (operator) {
    case "instanceof":
      return !isUnknown(a) && a instanceof (b as ObjectConstructor);
    case "===":
      return strictlyEqual(run, a, b);
    case "!==":
      return run.algebra.not(strictlyEqual(run, a, b));
    case "!=":
      return run.algebra.not(binary(run, "==", a, b) as Truth);
    case "==":
      if (a === null || a === undefined) return isNullish(run, b);
      if (b === null || b === undefined) return isNullish(run, a);
      if (isObject(a) && isObject(b)) return a === b;
  }
  if (isObject(a) || isObject(b)) {
    const hint = operator === "+" || operator === "==" ? "default" : "number";
    return binary(run, operator, toPrimitive(run, a, hint), toPrimitive(run, b, hint));
  }
  if (!isUnknown(a) && !isUnknown(b)) return ON_PRIMITIVES[operator](a as number, b as number);
  if (operator === "+" && (isText(a) || isText(b))) return TEXT;
  return onNodes(run, operator, toNumber(run, a), toNumber(run, b));
}

const isText = (value: Value): boolean => value === TEXT || typeof value === "string";

function strictlyEqual(run: Run, a: Value, b: Value): Truth {
  const { algebra, graph } = run;
  if (a === undefined) return isUndefined(run, b);
  if (b === undefined) return isUndefined(run, a);
  if (a === TEXT || b === TEXT) throw textRefusal();
  if (!(a instanceof Node) && !(b instanceof Node)) return a === b;
  if (isNumeric(a) && isNumeric(b)) return plainTruth(algebra.isSame(graph.node(a), graph.node(b)));
  if (!isTruth(a) || !isTruth(b)) return false;
  const [test, other] = a instanceof Node && isCondition(a) ? [a, b] : [b as Node, a];
  return plainTruth(algebra.selectTruth(test, other, algebra.not(other)));
}

function onNodes({ algebra, graph }: Run, operator: OnPrimitives, left: Operand, right: Operand): Value {
  if (typeof left === "number" && typeof right === "number") return ON_PRIMITIVES[operator](left, right);
  const [a, b] = [graph.node(left), graph.node(right)];
  switch (operator) {
    case "+":
      return plainNumber(signedSum(graph, left, right));
    case "-":
      return plainNumber(signedDifference(graph, left, right));
    case "*":
      return plainNumber(graph.mul(a, b));
    case "/":
      return plainNumber(algebra.divide(Object.is(left, -0) ? signed(graph, left) : a, signed(graph, right)));
    case "%":
      return plainNumber(algebra.remainder(a, b));
    case "**":
      return plainNumber(graph.pow(a, b));
    case "<":
      return plainTruth(algebra.compare("lt", a, b));
    case "<=":
      return plainTruth(algebra.compare("le", a, b));
    case ">":
      return plainTruth(algebra.compare("lt", b, a));
    case ">=":
      return plainTruth(algebra.compare("le", b, a));
    case "==":
      return plainTruth(algebra.isSame(a, b));
    default:
      return plainNumber(bitwise(algebra, operator, a, b));
  }
}
