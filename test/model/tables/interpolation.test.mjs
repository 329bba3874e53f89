import { phase, solve, table } from "apsis";
import { expect, test } from "vitest";
import { readTable, readTables } from "../../../src/model/tables/files/read-table.ts";
import { expectStagesAgree } from "../../compiler/kernels/plain-stages.mjs";
import { distance } from "../../support/numbers.mjs";
import { seeded, times } from "../../support/random.mjs";
import { refusal } from "../refusal.mjs";
import { saved } from "./files/files.mjs";

const risingPoints = (random, count) => times(count, (i) => i + random.between(0, 0.9));
const sampled = (axes, f, interpolation) => {
  const nested = (x) => (x.length < axes.length ? axes[x.length].map((point) => nested([...x, point])) : f(...x));
  return table({
    axes: Object.fromEntries(axes.map((points, i) => [`axis${i}`, points])),
    values: nested([]),
    interpolation,
  });
};

test("a linear table joins its points by straight lines, and continues the outer ones", () => {
  const line = table({ axes: { x: [4, 1, 0] }, values: [0, 3, 1], interpolation: "linear" });
  expect(distance([-1, 0.25, 1, 2, 6].map(line), [-1, 1.5, 3, 2, -2])).toBeLessThan(1e-14);
  const saddle = sampled([[0, 1, 3], [5], [-1, 2]], (x, y, z) => x * x * z + y, "linear");
  expect(saddle(2, 0, 0.5)).toBeCloseTo(5 * 0.5 + 5, 13);
});

test("a monotone table has the slopes of Fritsch and Butland", () => {
  const curve = table({ axes: { x: [0, 1, 3, 4] }, values: [0, 1, 7, 7], interpolation: "monotone" });
  // The chords are 1, 3 and 0, so the slopes are 1/3, 27/19, 0 and 0. A cubic's middle is the mean plus h(m₀ − m₁)/8.
  const expected = [-1 / 3, 0.5 + (1 / 3 - 27 / 19) / 8, 4 + 27 / 19 / 4, 7, 7];
  expect(distance([-1, 0.5, 2, 3.5, 9].map(curve), expected)).toBeLessThan(1e-14);
});

test.each(["monotone", "linear"])(
  "a %s table meets its data, and stays within the corners of each cell",
  (interpolation) => {
    const random = seeded(3);
    for (let round = 0; round < 60; round++) {
      const axes = times(1 + (round % 3), () => risingPoints(random, random.integer(2, 6)));
      const data = new Map();
      const rough = (...x) => data.set(x.join(), random.pick([0, 0, 1, 100, random.between(-5, 5)])).get(x.join());
      const fitted = sampled(axes, rough, interpolation);
      for (const [key, value] of data) expect(fitted(...key.split(",").map(Number))).toBeCloseTo(value, 10);
      for (let trial = 0; trial < 30; trial++) {
        const cell = axes.map((points) => points.slice(random.integer(0, points.length - 2)).slice(0, 2));
        const corners = cell.reduce((all, ends) => all.flatMap((x) => ends.map((end) => [...x, end])), [[]]);
        const values = corners.map((x) => data.get(x.join()));
        const value = fitted(...cell.map((ends) => random.between(...ends)));
        expect(Math.max(value - Math.max(...values), Math.min(...values) - value)).toBeLessThan(1e-10);
      }
    }
  },
);

test("a monotone table of a product is the product of the tables", () => {
  const [xs, ys] = [5, 4].map((count) => risingPoints(seeded(count), count));
  const [f, g] = [(x) => Math.tanh(4 * (x - 2)), (y) => Math.cos(2 * y)];
  const [whole, first, second] = [
    sampled([xs, ys], (x, y) => f(x) * g(y), "monotone"),
    sampled([xs], f, "monotone"),
    sampled([ys], g, "monotone"),
  ];
  for (const [x, y] of seeded(1).matrix(20, 2, 5)) expect(whole(x, y)).toBeCloseTo(first(x) * second(y), 11);
});

test("generated code keeps apart tables that share their points", () => {
  const axes = [
    [0, 0.35, 0.6, 0.9, 1],
    [0.2, 0.7, 1.1],
  ];
  const [cubic, monotone, linear] = ["cubic", "monotone", "linear"].map((interpolation) =>
    sampled(axes, (x, y) => Math.sin(5 * x + y) * y, interpolation),
  );
  const step = ({ x, v, u }) => ({ x: monotone(x, u) + cubic(x, u), v: linear(x, u) * monotone(v, x) });
  expectStagesAgree({ states: { x: {}, v: {} }, controls: { u: {} }, duration: 1, step }, Infinity, {
    low: -0.4,
    high: 1.4,
    rounds: 3,
  });
});

test("an optimizer finds no dip beside the step of a monotone table", async () => {
  const least = async (interpolation) => {
    const drag = table({ axes: { mach: [0, 0.4, 0.8, 1, 1.4, 2] }, values: [1, 1, 1, 3, 3, 3], interpolation });
    const controls = { mach: { min: 0, max: 2, guess: 0.7 } };
    const model = phase({
      states: { x: { initial: 0 } },
      controls,
      stages: 1,
      step: ({ x }) => ({ x }),
      runningCost: ({ mach }) => drag(mach),
    });
    return (await solve(model)).objective;
  };
  expect(await least("cubic")).toBeLessThan(0.7);
  expect(await least("monotone")).toBeCloseTo(1, 6);
});

test("files take the option too, and a wrong one is refused", () => {
  const file = saved("x,y\n0,0\n1,0\n2,4\n");
  expect(readTable(file, { interpolation: "linear" })(1.5)).toBe(2);
  expect(readTables(file, { interpolation: "monotone" }).y(0.5)).toBe(0);
  expect(refusal(() => readTable(file, { interpolation: "pchip" }))).toMatch(/interpolation.*"monotone"/);
  expect(refusal(() => table({ axes: { x: [0, 1] }, values: [0, 1], interpolation: "Linear" }))).toMatch(
    /interpolation.*"linear"/,
  );
});
