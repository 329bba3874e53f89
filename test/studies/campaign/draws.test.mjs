import { campaign, choice, flight, ModelError, normal, phase, sweep, uniform } from "apsis";
import { expect, test } from "vitest";
import { drawInputs } from "../../../src/studies/campaign/draws.ts";

const described = (dispersions) => ({
  kind: "solves",
  inputs: Object.entries(dispersions).map(([name, dispersion]) => ({ group: "parameters", name, dispersion })),
});
const column = (dispersions, name, count, seed = 1) =>
  Array.from({ length: count }, (_, index) => drawInputs(described(dispersions), seed, index)[`parameters.${name}`]);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

test("draws have their distributions, and are independent across runs, inputs and seeds", () => {
  const inputs = { a: normal(0, 1), b: normal(0, 1), u: uniform(2, 6), c: choice([1, 2, 3]) };
  const [a, b, u, c] = Object.keys(inputs).map((name) => column(inputs, name, 10_000));
  const near = (values, expected, tolerance) =>
    expect(Math.abs(mean(values.map(Number)) - expected)).toBeLessThan(tolerance);
  const below = (values, limit) => values.map((value) => value < limit);
  near(a, 0, 0.04);
  near(below(a, 1), 0.8413, 0.015);
  near(below(a, -2), 0.02275, 0.006);
  near(below(u, 3), 0.25, 0.02);
  near(below(c, 3), 2 / 3, 0.02);
  for (const other of [b, [...a.slice(1), 0], column(inputs, "a", 10_000, 2)]) {
    const products = a.map((value, i) => value * other[i]);
    near(products, 0, 0.04);
  }
});

test("another input leaves the draws of the first as they were", () => {
  expect(column({ b: uniform(0, 1), a: normal(5, 2) }, "a", 9)).toEqual(column({ a: normal(5, 2) }, "a", 9));
});

test("sweeps give every combination, the last one fastest, and then repeat", () => {
  const inputs = { a: sweep([1, 2]), b: sweep({ from: 0.1, to: 0.3, count: 3 }) };
  expect(column(inputs, "a", 7)).toEqual([1, 1, 1, 2, 2, 2, 1]);
  expect(column(inputs, "b", 7)).toEqual([0.1, 0.2, 0.3, 0.1, 0.2, 0.3, 0.1]);
});

const model = phase({
  states: { x: { initial: 0 }, y: {} },
  parameters: { wind: [0, 0], mass: 1 },
  duration: 1,
  stages: 1,
  dynamics: () => ({ x: 0, y: 0 }),
});
const wide = sweep({ from: 0, to: 1, count: 2000 });

test.each([
  [() => campaign({}), "neither model nor flight"],
  [() => campaign({ model: flight({ model }) }), "Give it as flight"],
  [() => campaign({ model, truth: {} }), "truth needs a flight"],
  [() => campaign({ model, runs: 1e9 }), "above the limit"],
  [() => campaign({ model, parameters: { mass: wide, wind: wide } }), "4,000,000 runs"],
  [() => campaign({ model, parameters: { wnid: 1 } }), 'Did you mean "wind"?'],
  [() => campaign({ model, parameters: { wind: normal([0, 0, 0], 1) } }), "an array of 2"],
  [() => campaign({ model, parameters: { mass: "heavy" } }), "normal(…)"],
  [() => campaign({ model, initial: { y: 1 } }), "no pinned initial state"],
  [() => normal(0, -1), "sigma is -1"],
  [() => uniform(1, 0), "at least min"],
  [() => choice([]), "at least one value"],
])("refusal %#", (declare, message) => {
  expect(declare).toThrow(ModelError);
  expect(declare).toThrow(message);
});
