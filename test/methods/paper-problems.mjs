// Problems from the papers, with their printed starts and results.
import { atLeast, atMost, equal, minimize } from "apsis";
import { expect, test } from "vitest";

const free = (guess) => ({ x: { guess } });
const boxed = (guess, min, max) => ({ x: { guess, min, max } });
const rosenbrock = ({ x: [a, b] }) => 100 * (b - a ** 2) ** 2 + (1 - a) ** 2;

const linearRows = {
  objective: ({ x: [a, b, c, d, e] }) => (a - b) ** 2 + (b + c - 2) ** 2 + (d - 1) ** 2 + (e - 1) ** 2,
  constraints: ({ x: [a, b, c, d, e] }) => ({ rows: equal([a + 3 * b, c + d - 2 * e, b - e], 0) }),
};
const sineRows = {
  objective: ({ x: [a, b, c, d, e] }) => (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4 + (e - 1) ** 6,
  constraints: ({ x: [a, b, c, d, e] }) => ({
    first: equal(d * a ** 2 + Math.sin(d - e), 2 * Math.SQRT2),
    second: equal(b + c ** 4 * d ** 2, 8 + Math.SQRT2),
  }),
};
/** The masses of three rocket stages that give the most speed. */
const staging = {
  objective: ({ x: [a, b, c] }) =>
    -32.174 *
    (255 * Math.log((a + b + c + 0.03) / (0.09 * a + b + c + 0.03)) +
      280 * Math.log((b + c + 0.03) / (0.07 * b + c + 0.03)) +
      290 * Math.log((c + 0.03) / (0.13 * c + 0.03))),
  constraints: ({ x: [a, b, c] }) => ({ mass: equal(a + b + c, 1) }),
};
const circleAndHyperbola = (guess, product) => ({
  variables: boxed(guess, -100, 100),
  objective: () => -1,
  constraints: ({ x: [a, b] }) => ({ circle: equal(a ** 2 + b ** 2, 25), hyperbola: equal(a * b, product) }),
});

/**
 * Each is [name, problem, optimum, the paper's count of evaluations or cycles].
 * The optimum of 14.7 is printed for 11.8; those of 14.9 to 14.11 are in closed form.
 */
export const PENALTY_PAPER = [
  ["14.1", { variables: free([4, 2]), objective: ({ x: [a, b] }) => a ** 2 - 2 * a * b + 2 * b ** 2 }, 0, 4],
  ["14.2", { variables: free([-1.2, 1]), objective: rosenbrock }, 0, 51],
  ["14.5", { variables: free([-1.2, 1, 1]), objective: rosenbrock }, 0, 51],
  ["14.7", { variables: free([0.7, 0.2, 0.1]), ...staging }, -26272, 17],
  [
    "14.9",
    {
      variables: free([-1, -1]),
      objective: ({ x: [a, b] }) => 0.01 * a ** 2 + b ** 2 - 100,
      constraints: ({ x: [a, b] }) => ({ rows: atLeast([a - 2, 10 * a - b - 10], 0) }),
    },
    -99.96,
    7,
  ],
  [
    "14.10",
    {
      variables: free([2, 2]),
      objective: ({ x: [a, b] }) => 0.01 * a ** 2 + b ** 2,
      constraints: ({ x: [a, b] }) => ({ conics: atLeast([a * b, a ** 2 + b ** 2], 25), side: atLeast(a, 2) }),
    },
    5,
    25,
  ],
  [
    "14.11",
    {
      variables: free([3, 1]),
      objective: ({ x: [a, b] }) => a ** 2 + b ** 2,
      constraints: ({ x: [a, b] }) => ({
        rows: atLeast([a ** 2 + b ** 2 - 1, 9 * a ** 2 + b ** 2 - 9, a + b - 1, a ** 2 - b, b ** 2 - a], 0),
      }),
    },
    2,
    55,
  ],
];

export const MULTIPLIER_PAPER = [
  ["11.1", { variables: boxed([2, 2, 2, 2, 2], -10, 10), ...linearRows }, 4.093, 8],
  [
    "11.2",
    {
      variables: boxed([2, 2, 2], -10, 10),
      objective: ({ x: [a, b, c] }) => (a - 1) ** 2 + (a - b) ** 2 + (b - c) ** 4,
      constraints: ({ x: [a, b, c] }) => ({ row: equal(a * (1 + b ** 2) + c ** 4, 4 + 3 * Math.SQRT2) }),
    },
    0.032568,
    13,
  ],
  ["11.3", { variables: boxed([2, 2, 2, 2, 2], -10, 10), ...sineRows }, 0.2415, 23],
  ["11.8", { variables: boxed([0.7, 0.2, 0.1], 0, 1), ...staging }, -26272, 18],
  ["11.9", circleAndHyperbola([2, 1], 9), -1, 6],
  [
    "11.12",
    {
      variables: free([-1.2, 1]),
      objective: ({ x: [a] }) => (1 - a) ** 2,
      constraints: ({ x: [a, b] }) => ({ valley: equal(10 * (b - a ** 2), 0) }),
    },
    0,
    28,
  ],
];

/** Betts's problem 11.11: the hyperbola never meets the circle. */
export const INCONSISTENT = circleAndHyperbola([5, 8], 25);

export const PROJECTION_PAPER = [
  ["example 1", { variables: free([2, 2, 2, 2, 2]), ...linearRows }, 4.093, 4],
  ["example 2", { variables: free([2, 2, 2, 2, 2]), ...sineRows }, 0.2415, 11],
  [
    "example 3",
    {
      variables: free([2, 2, 2, 2, 2]),
      objective: ({ x: [a, b, c, d, e] }) => a * b * c * d * e,
      constraints: ({ x: [a, b, c, d, e] }) => ({
        rows: equal([a ** 2 + b ** 2 + c ** 2 + d ** 2 + e ** 2 - 10, b * c - 5 * d * e, a ** 3 + b ** 3 + 1], 0),
      }),
    },
    -2.9197,
    5,
  ],
  [
    "example 4",
    {
      // The weights are those that fit the printed minimum, 1 at (0, −1, 0).
      variables: free([2, 2, 2]),
      objective: ({ x: [a, b, c] }) => 9 * a ** 2 + b ** 2 + 9 * c ** 2,
      constraints: ({ x: [a, b] }) => ({ circle: equal(a ** 2 + b ** 2, 1), below: atMost(b, -0.5) }),
    },
    1,
    7,
  ],
];

/** The papers print five digits. */
export function expectPrinted({ status, message, objective }, printed) {
  expect(status, message).toBe("optimal");
  expect(Math.abs(objective - printed)).toBeLessThan(5e-5 * Math.abs(printed) + 1e-8);
}

const problemOf = (paper, name) => paper.find(([own]) => own === name).slice(1, 3);
const withBounds = ([problem, optimum], min, max) => [
  { ...problem, variables: boxed(problem.variables.x.guess, min, max) },
  optimum,
];
const fromLeft = (constraints) => ({ variables: free([-2, 1]), objective: rosenbrock, constraints });

/** Hock and Schittkowski's problems by number, as [problem, optimum]. Many of the papers solve these. */
export const HS = {
  1: [fromLeft(({ x: [, b] }) => ({ floor: atLeast(b, -1.5) })), 0],
  6: problemOf(MULTIPLIER_PAPER, "11.12"),
  8: problemOf(MULTIPLIER_PAPER, "11.9"),
  15: [fromLeft(({ x: [a, b] }) => ({ rows: atLeast([a * b - 1, b ** 2 + a, 0.5 - a], 0) })), 306.5],
  17: [fromLeft(({ x: [a, b] }) => ({ rows: atLeast([b ** 2 - a, a ** 2 - b, 0.5 - a, a + 0.5, 1 - b], 0) })), 1],
  18: withBounds(problemOf(PENALTY_PAPER, "14.10"), 0, 50),
  23: withBounds(problemOf(PENALTY_PAPER, "14.11"), -50, 50),
  53: problemOf(MULTIPLIER_PAPER, "11.1"),
  60: problemOf(MULTIPLIER_PAPER, "11.2"),
  77: problemOf(PROJECTION_PAPER, "example 2"),
  79: [
    {
      variables: free([2, 2, 2, 2, 2]),
      objective: ({ x: [a, b, c, d, e] }) => (a - 1) ** 2 + (a - b) ** 2 + (b - c) ** 2 + (c - d) ** 4 + (d - e) ** 4,
      constraints: ({ x: [a, b, c, d, e] }) => ({
        rows: equal([a + b ** 2 + c ** 3 - 3 * Math.SQRT2, b - c ** 2 + d + 4 - 2 * Math.SQRT2, a * e], 2),
      }),
    },
    0.078777,
  ],
};

/** Solves with a log, and checks that the first try ended optimal. */
export async function firstTry(problem, options) {
  const log = [];
  const solution = await minimize(problem, { ...options, onIteration: (figures) => log.push(figures) });
  expect(solution.status, solution.message).toBe("optimal");
  expect(new Set(log.map(({ attempt }) => attempt)).size).toBe(1);
  return { ...solution, log };
}

/**
 * `counts` has the paper's iterations, by the problem's number. The papers stop at about 1e-6, and do not scale, so a
 * count passes within half as many again, and a few more.
 */
export function testPrintedCounts(options, counts, factor = 1.5) {
  test.each(Object.entries(counts))("HS%s, for which the paper takes %i iterations", async (number, printed) => {
    const [problem, optimum] = HS[number];
    const solution = await firstTry(problem, options);
    expectPrinted(solution, optimum);
    expect(solution.iterations).toBeLessThanOrEqual(factor * printed + 4);
  });
}
