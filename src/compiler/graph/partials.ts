import { type Graph, isCondition, isConstant, type Node, type Operand } from "./graph.ts";

/** The derivatives of one operation by its own arguments. `second[i][j]` has j ≤ i; missing entries are zero. */
export interface Partials {
  first: Operand[];
  second?: Operand[][];
}

const unary = (first: Operand, second: Operand = 0): Partials => ({ first: [first], second: [[second]] });

/** Of a node that takes the value of one of two arguments: whether that is the first. */
function choiceOf(g: Graph, { op, args: [a, b] }: Node): Node {
  return op === "select" ? a : op === "min" ? g.less(a, b) : g.less(b, a);
}

/** The condition under which the derivative of the argument at `place` reaches a node. */
export function passesDerivative(g: Graph, v: Node, place: number): Node {
  if (isCondition(v) || ["floor", "ceil", "trunc"].includes(v.op) || (v.opaque && !v.opaque.partial)) return g.zero;
  if (v.op !== "select" && v.op !== "min" && v.op !== "max") return g.one;
  return place === v.args.length - 1 ? g.not(choiceOf(g, v)) : choiceOf(g, v);
}

/** `varies[i]` tells whether argument i depends on a variable. Undefined where the node is piecewise constant. */
export function partialsOf(g: Graph, v: Node, varies: readonly boolean[]): Partials | undefined {
  const [a, b] = v.args;
  const square = (x: Operand): Node => g.mul(x, x);
  const indicator = (condition: Node): Node[] => [g.select(condition, 1, 0), g.select(condition, 0, 1)];
  switch (v.op) {
    case "neg":
      return { first: [-1] };
    case "add":
      return { first: [1, 1] };
    case "sub":
      return { first: [1, -1] };
    case "mul":
      return { first: [b, a], second: [[0], [1, 0]] };
    case "div": {
      const r = g.div(1, b);
      const byDivisor = g.neg(g.mul(v, r));
      return { first: [r, byDivisor], second: [[0], [g.neg(square(r)), g.mul(-2, g.mul(byDivisor, r))]] };
    }
    case "sqrt": {
      // Zero at zero, which is the right limit for a norm raised to any power above 1.
      const d = g.select(g.less(0, v), g.div(0.5, v), 0);
      return unary(d, g.mul(-2, g.mul(d, square(d))));
    }
    case "cbrt": {
      const r = reciprocalOrZero(g, a);
      const d = g.mul(1 / 3, g.mul(v, r));
      return unary(d, g.mul(-2 / 3, g.mul(d, r)));
    }
    case "abs":
      return { first: [g.select(g.less(a, 0), -1, 1)] };
    case "min":
    case "max":
      return { first: indicator(choiceOf(g, v)) };
    case "select":
      return { first: [0, ...indicator(a)] };
    case "exp":
      return unary(v, v);
    case "expm1":
      return unary(g.apply("exp", a), g.apply("exp", a));
    case "log":
    case "log1p": {
      const d = g.div(1, v.op === "log" ? a : g.add(1, a));
      return unary(d, g.neg(square(d)));
    }
    case "sin":
      return unary(g.apply("cos", a), g.neg(v));
    case "cos":
      return unary(g.neg(g.apply("sin", a)), g.neg(v));
    case "sinh":
      return unary(g.apply("cosh", a), v);
    case "cosh":
      return unary(g.apply("sinh", a), v);
    case "tan":
    case "tanh": {
      const signed = v.op === "tan" ? v : g.neg(v);
      const d = g.add(1, g.mul(signed, v));
      return unary(d, g.mul(2, g.mul(signed, d)));
    }
    case "atan":
    case "atanh": {
      const signed = v.op === "atan" ? a : g.neg(a);
      const d = g.div(1, g.add(1, g.mul(signed, a)));
      return unary(d, g.mul(-2, g.mul(signed, square(d))));
    }
    case "asin":
    case "acos": {
      const d = g.div(v.op === "asin" ? 1 : -1, g.apply("sqrt", g.sub(1, square(a))));
      return unary(d, g.mul(g.mul(a, d), square(d)));
    }
    case "asinh":
    case "acosh": {
      const d = g.div(1, g.apply("sqrt", g.add(square(a), v.op === "asinh" ? 1 : -1)));
      return unary(d, g.neg(g.mul(g.mul(a, d), square(d))));
    }
    case "atan2": {
      const r = reciprocalOrZero(g, g.add(square(a), square(b)));
      const [byY, byX] = [g.mul(b, r), g.neg(g.mul(a, r))];
      const twice = g.mul(2, g.mul(byY, byX));
      return { first: [byY, byX], second: [[twice], [g.sub(square(byX), square(byY)), g.neg(twice)]] };
    }
    case "pow":
      return powerPartials(g, v, varies);
    case "call":
      return callPartials(g, v, varies);
    default:
      return undefined;
  }
}

const reciprocalOrZero = (g: Graph, x: Node): Node => g.select(g.apply("eq", x, 0), 0, g.div(1, x));
const finiteOrZero = (g: Graph, x: Node): Node => g.select(g.less(g.abs(x), Number.POSITIVE_INFINITY), x, 0);

/** v = aᵇ. A derivative that is infinite at a = 0 counts as zero there, as that of the square root does. */
function powerPartials(g: Graph, v: Node, [baseVaries, exponentVaries]: readonly boolean[]): Partials {
  const [a, b] = v.args;
  const lowered = (by: number, above: Node): Node =>
    isConstant(b) ? g.mul(above, reciprocalOrZero(g, a)) : finiteOrZero(g, g.pow(a, g.sub(b, by)));
  const once = baseVaries ? lowered(1, v) : g.zero;
  const twice = baseVaries ? lowered(2, once) : g.zero;
  const log = exponentVaries ? g.select(g.apply("eq", a, 0), 0, g.apply("log", a)) : g.zero;
  return {
    first: [g.mul(b, once), g.mul(v, log)],
    second: [[g.mul(g.mul(b, g.sub(b, 1)), twice)], [g.mul(once, g.add(1, g.mul(b, log))), g.mul(g.mul(v, log), log)]],
  };
}

function callPartials(g: Graph, { opaque, args }: Node, varies: readonly boolean[]): Partials | undefined {
  if (!opaque?.partial) return undefined;
  const first = args.map((_, i) => (varies[i] ? opaque.partial?.(i) : undefined));
  const second = first.map((once, i) => args.slice(0, i + 1).map((_, j) => varies[j] && once?.partial?.(j)));
  return {
    first: first.map((once) => (once ? g.call(once, args) : 0)),
    second: second.map((row) => row.map((twice) => (twice ? g.call(twice, args) : 0))),
  };
}
