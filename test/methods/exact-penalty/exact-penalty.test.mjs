import { equal, minimize } from "apsis";
import { describe, expect, test } from "vitest";
import { Kinks } from "../../../src/methods/exact-penalty/kinks.ts";
import { SparseMatrix } from "../../../src/methods/steps/flat/vectors.ts";
import { testPrintedCounts } from "../paper-problems.mjs";

const threeDemands = {
  variables: { x: { guess: 1 } },
  objective: ({ x }) => x ** 2,
  constraints: ({ x }) => ({ low: equal(x, 0), middle: equal(x, 0.1), high: equal(x, 3) }),
};

describe.each(["trust-region", "breakpoints"])("with the search %s", (search) => {
  const options = { method: "exact-penalty", search };
  // Mahdavi-Amiri and Ansari's Table 1. For HS1 they print 9, with Gauss-Newton steps; Newton's take three times that.
  testPrintedCounts(options, { 6: 5, 53: 3, 60: 12, 77: 15, 79: 12, 18: 13, 23: 5, 15: 4, 17: 9 });
  testPrintedCounts({ ...options, hessian: "gauss-newton" }, { 1: 9 }, 3);

  test("an impossible problem ends at its median, by the method's own verdict", async () => {
    const stages = new Set();
    const { status, values, message } = await minimize(threeDemands, {
      ...options,
      onIteration: ({ stage, attempt }) => attempt === "from the guess" && stages.add(stage) && undefined,
    });
    expect([status, values.x]).toEqual(["infeasible", expect.closeTo(0.1, 7)]);
    expect(message).not.toMatch(/middle is missed/);
    expect([...stages]).toEqual(["optimizing"]);
  });

  test("a greatest violation is no verdict", async () => {
    const top = {
      variables: { x: { guess: 0 } },
      objective: ({ x }) => x ** 2,
      constraints: ({ x }) => ({ two: equal(x ** 2, 4) }),
    };
    expect(await minimize(top, options)).toMatchObject({ status: "optimal", objective: expect.closeTo(4, 6) });
  });
});

test("the default ends that problem at its mean", async () => {
  expect((await minimize(threeDemands)).values.x).toBeCloseTo(3.1 / 3, 5);
});

test("the walk over the kinks finds the minimum that a fine grid finds", () => {
  // Rows 0 to 3 are equalities, and rows 4 and 5 have slacks; one unknown moves them all.
  const flat = {
    frame: { layout: { rows: Int32Array.of(0, 1, 2, 3, 4, 5), target: Int32Array.of(-1, -1, -1, -1, 1, 2) } },
    jacobian: new SparseMatrix(Int32Array.of(0, 1, 2, 3, 4, 5), new Int32Array(6)),
    residuals: Float64Array.of(-0.2, 0.9, 0, -3, -0.1, 0),
    x: Float64Array.of(0, 0, 0.5),
    lower: Float64Array.of(-Infinity, 0, -Infinity),
    upper: Float64Array.of(Infinity, 0.6, 1),
  };
  flat.jacobian.values.set([1, -2, 0.3, 4, 1, 0.8]);
  const kinks = new Kinks(flat, Float64Array.of(1, 0, 0));
  for (const [slope, curvature] of [
    [0, 0],
    [-3, 1],
    [-9, 0],
    [-1, 20],
    [9, 1],
    [-30, 2],
  ]) {
    const model = (at) => at * slope + (at * at * curvature) / 2 + kinks.violationAt(at);
    const least = Math.min(...Array.from({ length: 2001 }, (_, i) => model(i / 2000)));
    expect(model(kinks.minimizer(slope, curvature, 1, 1))).toBeLessThanOrEqual(least + 1e-12);
  }
});
