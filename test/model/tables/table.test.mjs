import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { evaluateSpline, splineOf, table } from "../../../src/model/tables/table.ts";
import { refusal } from "../refusal.mjs";

/** The same spline by a dense solve in the truncated powers 1, x, x², x³, (x − knot)₊³. */
function denseSpline(points, values) {
  const power = (u, p, m) => (m > p ? 0 : m === 0 ? u ** p : p * power(u, p - 1, m - 1));
  const basis = (x, m) => [
    ...points.slice(0, 4).map((_, p) => power(x - points[0], p, m)),
    ...points.slice(2, -2).map((knot) => (x > knot ? power(x - knot, 3, m) : 0)),
  ];
  const weights = solve(new Matrix(points.map((x) => basis(x, 0))), Matrix.columnVector(values)).to1DArray();
  const inside = (x, m) => basis(x, m).reduce((sum, b, j) => sum + b * weights[j], 0);
  return (x, m) => {
    const end = Math.min(Math.max(x, points[0]), points.at(-1));
    if (end === x) return inside(x, m);
    return [inside(end, 0) + inside(end, 1) * (x - end), inside(end, 1), 0][m];
  };
}

const axes = fc
  .array(fc.integer({ min: 2, max: 12 }), { minLength: 1, maxLength: 8 })
  .map((gaps) => gaps.map((_, i) => gaps.slice(0, i + 1).reduce((sum, gap) => sum + gap / 8, -2)));
const places = fc.integer({ min: -40, max: 100 }).map((i) => i / 10 + 0.003);
const orders = fc.integer({ min: 0, max: 2 });

test("values and derivatives agree with a dense construction, inside and outside", () => {
  const property = fc.property(axes, axes, places, places, orders, orders, (xs, ys, x, y, m, n) => {
    const values = xs.map((a) => ys.map((b) => Math.sin(3 * a + b * b) + a * b));
    const expected = denseSpline(
      xs,
      values.map((row) => denseSpline(ys, row)(y, n)),
    )(x, m);
    const actual = evaluateSpline(splineOf(table({ axes: { xs, ys }, values })), [x, y], [m, n]);
    expect(Math.abs(actual - expected)).toBeLessThan(1e-8 * (1 + Math.abs(expected)));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a polynomial of the spline's degrees is reproduced, on falling axes too", () => {
  const f = (a, b, c, d) => a ** 3 * b * b - 2 * a * c + b * c * d ** 3;
  const grid = { a: [3, 2.5, 1, 0, -2], b: [0, 1, 3], c: [1, -1], d: [0, 1, 2, 4] };
  const values = grid.a.map((a) => grid.b.map((b) => grid.c.map((c) => grid.d.map((d) => f(a, b, c, d)))));
  expect(table({ axes: grid, values })(0.3, 2.2, 0.4, 3.1)).toBeCloseTo(f(0.3, 2.2, 0.4, 3.1), 11);
});

test("a long, uneven axis is fitted accurately", () => {
  const x = Array.from({ length: 10_000 }, (_, i) => 1e6 + (i / 3000) ** 2);
  const sine = table({ axes: { x }, values: x.map((at) => Math.sin(at - 1e6)) });
  expect(sine(1e6 + 2.5)).toBeCloseTo(Math.sin(2.5), 11);
});

test("tables on equal points share their arrays", () => {
  const axisOf = (spec) => splineOf(table({ axes: spec, values: [1, 2, 4] })).axes[0];
  const [first, second, third] = [axisOf({ a: [0, 1, 2] }), axisOf({ b: [2, 1, -0] }), axisOf({ a: [0, 1, 3] })];
  for (const array of ["points", "origins", "firsts", "basis"]) expect(second[array]).toBe(first[array]);
  expect(second.name).toBe("b");
  expect(third.points).not.toBe(first.points);
});

test("a table is a plain function that checks its arguments", () => {
  const double = table({ name: "double", axes: { x: [0, 1] }, values: [0, 2] });
  expect([1, 2].map(double)).toEqual([2, 4]);
  expect(double(Number.NaN)).toBeNaN();
  expect(refusal(() => double(1, 2))).toContain('table "double" has (1, 2). Pass one number for each axis: (x)');
  expect(splineOf(Math.sin)).toBeUndefined();
});

const range = (length) => Array.from({ length }, (_, i) => i);

test.each([
  [{ axes: { altitude: [0, 1, 3, 2, 4] } }, "axes.altitude is out of order: 2 follows 3"],
  [{ axes: { mach: [0, 1, 1] } }, "axes.mach repeats 1"],
  [{ axes: { mach: [0, Number.NaN] } }, "axes.mach[1] is NaN"],
  [{ axes: {} }, "axes is empty"],
  [
    { axes: { a: [0, 1], b: [0, 1] }, values: [[1, 2], [3]] },
    'values[1] is an array of 1. It must be an array of 2, one for each point of axis "b"',
  ],
  [
    {
      axes: { a: [1, 0], b: [0, 1] },
      values: [
        [1, null],
        [3, 4],
      ],
    },
    "values[0][1] is null",
  ],
  [{ axes: { a: [0, 1] }, value: [] }, 'Did you mean "values"?'],
  [{ axes: { a: [0, 1e-320] }, values: [0, 1] }, "overflows"],
  [{ axes: Object.fromEntries(range(7).map((i) => [`x${i}`, [0, 1]])) }, "7 axes, above the limit of 6"],
  [{ axes: { a: range(3000), b: range(3000) } }, "9,000,000 points"],
])("wrong data is refused (%#)", (spec, words) => {
  expect(refusal(() => table(spec))).toContain(words);
});
