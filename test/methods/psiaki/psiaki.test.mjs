import { atLeast, atMost, equal } from "apsis";
import { expect, test } from "vitest";
import { expectGalleryOptimum } from "../../support/solvers.mjs";
import { expectPrinted, firstTry } from "../paper-problems.mjs";

const method = "psiaki";
const free = (guess) => ({ x: { guess } });

/** The report's Table 1: [name, problem, optimum, middle iterations]. It prints no data for its fifth problem. */
const TABLE_1 = [
  [
    "1",
    {
      variables: free([2, 0]),
      objective: ({ x: [a, b] }) => -a - b,
      constraints: ({ x: [a, b] }) => ({
        rows: atMost([a ** 2 + b ** 2 - 1, (a + 1) ** 2 + b ** 2 - 4, b - 2 * a - 2], 0),
      }),
    },
    [-Math.SQRT2],
    6,
  ],
  [
    "2",
    {
      variables: free([0, 0.99]),
      objective: ({ x: [, b] }) => b,
      constraints: ({ x: [a, b] }) => ({
        ring: atMost((a - 1) ** 2 + b ** 2 + 1e4 * (a ** 2 + b ** 2 - 1) ** 2, 0.0625),
      }),
    },
    [-0.248039],
    73,
  ],
  [
    "3",
    {
      variables: free([1, 1, 1, 1]),
      objective: ({ x: [a, b] }) => a * b,
      constraints: ({ x: [a, b, c, d] }) => ({
        touch: equal((a * c + b * d) ** 2 / (a ** 2 + b ** 2) - c ** 2 - d ** 2, -1),
        rows: atLeast([a - c, b - d, c - d + 1, d], 1),
      }),
    },
    // The least, and the other local minimum.
    [6 + 4 * Math.SQRT2, 19.525366],
    15,
  ],
  [
    "4B",
    {
      variables: free([-2, -3, 6, 6, 6, 6, 0.7]),
      objective: ({ x: [a, b, c, d] }) => ((d - b) * (c - a)) / 2,
      constraints: ({ x: [a, b, c, d, e, f, g] }) => ({
        foot: equal([(f - d) * (c - a) - (e - a) * (b - d), e - g * (d - b), f - g * (c - a)], 0),
        rows: atLeast([e ** 2 + f ** 2 - 1, -1 - a, -1 - b, c, d, e, f, g], 0),
      }),
    },
    [3 + 2 * Math.SQRT2],
    14,
  ],
];

test.each(TABLE_1)(
  "the report's problem %s, within twice its middle iterations",
  async (_, problem, optima, printed) => {
    const solution = await firstTry(problem, { method });
    expectPrinted(solution, optima.find((value) => Math.abs(value - solution.objective) < 0.1) ?? optima[0]);
    expect(solution.iterations).toBeLessThanOrEqual(2 * printed);
  },
);

test("the log shows Phase I, then the three loops, and no barrier", async () => {
  const { log, iterations } = await firstTry(TABLE_1[3][1], { method });
  const { phaseOne, outer, middle, inner } = log.at(-1).loops;
  expect(log.map(({ stage }) => stage[0]).join("")).toMatch(new RegExp(`^r{${phaseOne}}o+$`));
  expect(log[phaseOne].violation).toBeLessThanOrEqual(1e-3);
  expect(middle).toBe(iterations);
  expect(outer).toBeGreaterThan(1);
  expect(inner).toBeGreaterThan(middle);
  expect(new Set(log.map(({ barrier }) => barrier))).toEqual(new Set([0]));
});

test("the box is a constraint, so a step ends in its corner and not along Newton's direction", async () => {
  // Newton's step is (9, 99). Cut to the box it would be (0.09, 1); the model's minimum within the box is (1, 1).
  const cost = ({ x: [a, b] }) => (a - 10) ** 2 + (b - 100) ** 2;
  const { log } = await firstTry({ variables: { x: { guess: [1, 1], scale: 1 } }, objective: cost }, { method });
  expect(log[1].objective).toBeCloseTo(cost({ x: [2, 2] }), 9);
  expect(log[2].objective).toBeCloseTo(cost({ x: [4, 4] }), 9);
});

test("the model keeps a constraint's curvature, so one step of Phase I meets a quadratic one", async () => {
  const { log } = await firstTry(TABLE_1[0][1], { method });
  expect(log[0].violation).toBeGreaterThan(0.1);
  expect(log[1].violation).toBeLessThan(1e-4);
});

test.each(["goddard", "minimum-time"])("it solves the report's %s", (name) => expectGalleryOptimum(name, [method]));
