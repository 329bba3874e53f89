// Problems of Hock and Schittkowski whose residuals do not vanish, as in Table 1 of Mahdavi-Amiri and Ansari.
import { atLeast, atMost, equal, minimize } from "apsis";
import { expect, test } from "vitest";

const rosenbrock = ({ x: [a, b] }) => [10 * (b - a * a), 1 - a];

/** `printed` is the paper's objective and its count of iterations. */
const PROBLEMS = {
  14: {
    printed: [0.696732, 4],
    variables: { x: { guess: [2, 2] } },
    residuals: ({ x: [a, b] }) => [a - 2, b - 1],
    constraints: ({ x: [a, b] }) => ({ line: equal(a - 2 * b, -1), ellipse: atMost((a * a) / 4 + b * b, 1) }),
  },
  15: {
    printed: [153.25, 4],
    variables: { x: { guess: [-2, 1], max: [0.5, Infinity] } },
    residuals: rosenbrock,
    constraints: ({ x: [a, b] }) => ({ product: atLeast(a * b, 1), parabola: atLeast(a + b * b, 0) }),
  },
  27: {
    printed: [0.02, 13],
    variables: { x: { guess: [2, 2, 2] } },
    residuals: ({ x: [a, b] }) => [0.1 * (a - 1), b - a * a],
    constraints: ({ x: [a, , c] }) => ({ parabola: equal(a + c * c, -1) }),
  },
  42: {
    printed: [6.92893, 7],
    variables: { x: { guess: [1, 1, 1, 1] } },
    residuals: ({ x }) => x.map((entry, i) => entry - i - 1),
    constraints: ({ x: [a, , c, d] }) => ({ first: equal(a, 2), circle: equal(c * c + d * d, 2) }),
  },
  60: {
    printed: [0.0162841, 12],
    variables: { x: { guess: [2, 2, 2], min: -10, max: 10 } },
    residuals: ({ x: [a, b, c] }) => [a - 1, a - b, (b - c) ** 2],
    constraints: ({ x: [a, b, c] }) => ({ surface: equal(a * (1 + b * b) + c ** 4, 4 + 3 * Math.SQRT2) }),
  },
  65: {
    printed: [0.476764, 11],
    variables: { x: { guess: [-5, 5, 0], min: [-4.5, -4.5, -5], max: [4.5, 4.5, 5] } },
    residuals: ({ x: [a, b, c] }) => [a - b, (a + b - 10) / 3, c - 5],
    constraints: ({ x: [a, b, c] }) => ({ ball: atMost(a * a + b * b + c * c, 48) }),
  },
  77: {
    printed: [0.120753, 15],
    variables: { x: { guess: [2, 2, 2, 2, 2] } },
    residuals: ({ x: [a, b, c, d, e] }) => [a - 1, a - b, c - 1, (d - 1) ** 2, (e - 1) ** 3],
    constraints: ({ x: [a, b, c, d, e] }) => ({
      first: equal(a * a * d + Math.sin(d - e), 2 * Math.SQRT2),
      second: equal(b + c ** 4 * d * d, 8 + Math.SQRT2),
    }),
  },
  79: {
    printed: [0.0393884, 12],
    variables: { x: { guess: [2, 2, 2, 2, 2] } },
    residuals: ({ x: [a, b, c, d, e] }) => [a - 1, a - b, b - c, (c - d) ** 2, (d - e) ** 2],
    constraints: ({ x: [a, b, c, d, e] }) => ({
      first: equal(a + b * b + c ** 3, 2 + 3 * Math.SQRT2),
      second: equal(b - c * c + d, 2 * Math.SQRT2 - 2),
      third: equal(a * e, 2),
    }),
  },
};

test.each(Object.entries(PROBLEMS))("problem %s reaches the printed value", async (_, { printed, ...problem }) => {
  for (const method of ["augmented-lagrangian", "interior-point"]) {
    const { status, objective, iterations } = await minimize(problem, { hessian: "structured-secant", method });
    expect(status).toBe("optimal");
    expect(objective / printed[0]).toBeCloseTo(1, 5);
    // A barrier needs some iterations that the paper's active set does not.
    expect(iterations).toBeLessThan(printed[1] + 20);
  }
});

test("the secant term restores fast convergence where the residuals are large", async () => {
  const brownDennis = {
    variables: { x: { guess: [25, 5, -5, -1] } },
    residuals: ({ x: [a, b, c, d] }) =>
      Array.from({ length: 20 }, (_, i) => (i + 1) / 5).map(
        (t) => (a + t * b - Math.exp(t)) ** 2 + (c + d * Math.sin(t) - Math.cos(t)) ** 2,
      ),
  };
  const structured = await minimize(brownDennis, { hessian: "structured-secant" });
  const plain = await minimize(brownDennis, { hessian: "gauss-newton", maxIterations: 2 * structured.iterations });
  expect([structured.status, plain.status]).toEqual(["optimal", "iteration-limit"]);
  expect(2 * structured.objective).toBeCloseTo(85822.2, 1);
});
