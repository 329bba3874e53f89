/** Random programs, which can be run on numbers or built into a graph. */
import { times } from "./random.mjs";

const PLAIN = {
  neg: (a) => -a,
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  eq: (a, b) => a === b,
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  not: (a) => !a,
  select: (test, a, b) => (test ? a : b),
};

/** A formula takes one of these two as its way to apply an operation by name. */
export const onNumbers = (name, ...args) => (PLAIN[name] ?? Math[name])(...args);
export const onGraph = (graph) => graph.apply.bind(graph);

const positive = (op, a) => op("add", 1.5, op("sin", a));

/** Each keeps its arguments within their domains, and its result of moderate size. */
const SMOOTH = [
  (op, a) => op("neg", a),
  (op, a, b) => op("mul", 0.6, op("add", a, b)),
  (op, a, b) => op("div", op("sub", a, b), -1.7),
  (op, a, b) => op("mul", op("tanh", a), b),
  (op, a) => op("cos", op("mul", a, a)),
  (op, a, b) => op("div", a, positive(op, b)),
  (op, a, b) => op("pow", positive(op, a), op("cos", b)),
  (op, a) => op("pow", positive(op, a), -1.5),
  (op, a) => op("log", positive(op, a)),
  (op, a) => op("exp", op("neg", op("pow", a, 2))),
  (op, a, b) => op("atan2", a, positive(op, b)),
  (op, a, b) => op("sub", op("sin", a), op("mul", op("cos", a), op("atan", b))),
];
const KINKED = [
  (op, a) => op("abs", op("sub", a, 0.123)),
  (op, a, b) => op("min", a, op("add", b, 0.321)),
  (op, a, b) => op("max", a, op("sub", b, 0.231)),
  (op, a, b, c) => op("select", op("lt", a, op("add", b, 0.132)), c, a),
  (op, a, b) => op("select", op("lt", 0.312, a), op("log", a), b),
];

/** A function of `op` and the inputs, which returns every intermediate value. */
export function randomProgram(random, inputCount, length) {
  const steps = times(length, (i) => ({
    formula: random.pick(random.chance(0.2) ? KINKED : SMOOTH),
    places: times(3, () => random.integer(0, inputCount + i - 1)),
  }));
  return (op, inputs) => {
    const values = [...inputs];
    for (const { formula, places } of steps) values.push(formula(op, ...places.map((place) => values[place])));
    return values.slice(inputCount);
  };
}
