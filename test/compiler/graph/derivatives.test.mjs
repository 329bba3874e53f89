import { describe, expect, test } from "vitest";
import { Derivatives } from "../../../src/compiler/graph/derivatives.ts";
import { Graph } from "../../../src/compiler/graph/graph.ts";
import { MATH_FUNCTIONS } from "../../../src/compiler/graph/operations.ts";
import { signOf } from "../../../src/compiler/graph/signs.ts";
import { interpreter } from "../../../src/compiler/graph/walk.ts";
import { onGraph, onNumbers, randomProgram } from "../../support/expressions.mjs";
import { distance, dot, gradient, hessian, jacobian, zeros } from "../../support/numbers.mjs";
import { seeded, times } from "../../support/random.mjs";

/** The values of `formula`, their Jacobian, and the Hessian of their weighted sum, from the graph. */
function exact(formula, x, weights = [1]) {
  const graph = new Graph();
  const inputs = x.map(() => graph.input());
  const roots = formula(onGraph(graph), inputs);
  const evaluate = (node) => interpreter([node], inputs)(x)[0];
  const derivatives = new Derivatives(graph, roots, inputs);
  const [first, second] = [zeros(roots.length, x.length), zeros(x.length, x.length)];
  for (const { row, column, node } of derivatives.jacobian()) first[row][column] = evaluate(node);
  for (const { row, column, node } of derivatives.hessian(weights.map((weight) => graph.constant(weight)))) {
    expect(column).toBeLessThanOrEqual(row);
    second[row][column] = second[column][row] = evaluate(node);
  }
  return { values: roots.map(evaluate), first, second };
}

function expectExact(formula, x, weights = [1]) {
  const plain = (at) => formula(onNumbers, at);
  const { values, first, second } = exact(formula, x, weights);
  const weighted = (at) => dot(plain(at), weights);
  expect(distance(values, plain(x))).toBeLessThan(1e-13);
  expect(distance(first, jacobian(plain, x, 1e-5))).toBeLessThan(1e-8);
  expect(distance(second, hessian(weighted, x, 1e-4))).toBeLessThan(1e-5);
}

describe("one operation agrees with finite differences", () => {
  test.each([...MATH_FUNCTIONS, "neg"])("%s", (name) => {
    const points = [-2.3, -0.6, 0.35, 0.8, 1.9].filter((x) => Number.isFinite(onNumbers(name, x)));
    for (const x of points) expectExact((op, [a]) => [op(name, a)], [x]);
  });

  test.each(["add", "sub", "mul", "div", "pow", "atan2", "min", "max"])("%s", (name) => {
    const arrangements = [(a, b) => [a, b], (a) => [a, a], (a) => [a, -1.3], (_, b) => [1.3, b]];
    for (const arrange of arrangements) {
      for (const x of name === "pow" ? [0.7, 2.1] : [0.7, -2.1]) {
        for (const y of [-0.4, 1.6]) expectExact((op, [a, b]) => [op(name, ...arrange(a, b))], [x, y]);
      }
    }
  });

  test.each([0, 1, 2, 3, 7, 32, 33, 40, -1, -2, -33, 0.5, 1.5, -0.5, -2.5, 1 / 3, 2.2])("the power %d", (power) => {
    for (const x of Number.isInteger(power) ? [1.1, -0.9] : [1.1]) expectExact((op, [a]) => [op("pow", a, power)], [x]);
  });
});

test("random graphs agree with finite differences", () => {
  for (let seed = 0; seed < 150; seed++) {
    const random = seeded(seed);
    const program = randomProgram(random, 4, random.integer(3, 25));
    expectExact((op, inputs) => program(op, inputs).slice(-3), random.vector(4), random.vector(3));
  }
});

test("a root may be an input, a constant, or another root", () => {
  const formula = (op, [a, b]) => [a, op("add", 1, 2), op("mul", a, b), op("mul", b, a)];
  expectExact(formula, [0.3, 0.7], [1, 2, 3, 4]);
});

test("entries that are always zero are left out", () => {
  const graph = new Graph();
  const x = times(50, () => graph.input());
  const chain = x.slice(1).map((next, i) => graph.mul(x[i], next));
  const derivatives = new Derivatives(graph, chain, x);
  expect(derivatives.jacobian()).toHaveLength(98);
  expect(derivatives.hessian(chain.map(() => graph.one))).toHaveLength(49);
});

describe("a side that is not taken reaches neither the value nor a derivative", () => {
  const guarded = (op, x, risky, safe) => op("select", op("lt", 0.5, x), risky, safe);
  test.each([
    ["a logarithm", (op, x, y) => guarded(op, x, op("mul", op("log", x), y), op("mul", y, y))],
    ["a quotient", (op, x, y) => op("sin", guarded(op, x, op("div", y, x), op("mul", x, y)))],
    ["a power", (op, x, y) => guarded(op, x, op("pow", op("sub", x, 0.5), y), y)],
    ["an overflow", (op, x, y) => guarded(op, x, op("exp", op("mul", 1e4, y)), y)],
    ["an infinite factor", (op, x, y) => guarded(op, x, op("mul", Infinity, y), y)],
    ["a factor that is NaN", (op, x, y) => guarded(op, x, op("mul", NaN, y), y)],
    ["an inner branch", (op, x, y) => guarded(op, x, guarded(op, y, op("acosh", x), x), y)],
    [
      "a value that two branches share",
      (op, x, y) => op("add", guarded(op, x, op("log", x), y), guarded(op, op("neg", y), op("log", x), x)),
    ],
    [
      "a value that is tested before it is used",
      (op, x, y) => {
        const angle = op("asin", op("add", x, 3));
        return op("select", op("lt", angle, 2), op("mul", angle, y), op("mul", y, y));
      },
    ],
    ["the larger side of a min", (op, x, y) => op("min", y, op("div", y, op("abs", x)))],
    ["the smaller side of a max", (op, x, y) => op("mul", y, op("max", op("log", op("mul", x, x)), -0.5))],
  ])("%s", (_, formula) => {
    for (const x of [0, -0.2]) expectExact((op, inputs) => [formula(op, ...inputs)], [x, 0.8]);
  });
});

test.each([1.5, 2.2, 3])("a norm to the power %d has a zero gradient and a finite Hessian at the origin", (power) => {
  const formula = (op, [a, b]) => [op("pow", op("sqrt", op("add", op("mul", a, a), op("mul", b, b))), power)];
  const { first, second } = exact(formula, [0, 0]);
  const plain = (x) => formula(onNumbers, x)[0];
  expect(distance(first, gradient(plain, [0, 0]))).toBe(0);
  expect(second.flat().every(Number.isFinite)).toBe(true);
});

test("a sign that is claimed holds on numbers", () => {
  const names = ["add", "sub", "mul", "div", "min", "max", "neg", "abs", "exp", "sin"];
  const random = seeded(1);
  const graph = new Graph();
  const inputs = times(3, () => graph.input());
  const nodes = [...inputs, graph.constant(2), graph.constant(-3)];
  for (let i = 0; i < 400; i++) {
    const name = random.pick(names);
    nodes.push(graph.apply(name, ...times(names.indexOf(name) < 6 ? 2 : 1, () => random.pick(nodes))));
  }
  const signs = nodes.map((node) => signOf(node, (input) => [1, -1, 0][inputs.indexOf(input)]));
  expect(signs.filter(Boolean).length).toBeGreaterThan(100);
  for (let trial = 0; trial < 20; trial++) {
    const values = interpreter(nodes, inputs)([random.between(0, 2), random.between(-2, 0), random.between(-2, 2)]);
    expect(values.filter((value, i) => value * signs[i] < 0)).toEqual([]);
  }
});
