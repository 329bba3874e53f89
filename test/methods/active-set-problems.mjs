// Problems of Hock and Schittkowski that the SQP and LCL papers solve, from their standard starts.
import { atLeast, atMost, equal, phase } from "apsis";

/** Each is [name, problem, optimum, the iterations in Gill and Robinson's table]. */
export const HOCK_SCHITTKOWSKI = [
  [
    "6",
    {
      variables: { x: { guess: [-1.2, 1] } },
      objective: ({ x: [a] }) => (1 - a) ** 2,
      constraints: ({ x: [a, b] }) => ({ parabola: equal(10 * (b - a ** 2), 0) }),
    },
    0,
    11,
  ],
  [
    "35",
    {
      variables: { x: { guess: [0.5, 0.5, 0.5], min: 0 } },
      objective: ({ x: [a, b, c] }) =>
        9 - 8 * a - 6 * b - 4 * c + 2 * a ** 2 + 2 * b ** 2 + c ** 2 + 2 * a * b + 2 * a * c,
      constraints: ({ x: [a, b, c] }) => ({ plane: atMost(a + b + 2 * c, 3) }),
    },
    1 / 9,
    3,
  ],
  [
    "43",
    {
      variables: { x: { guess: [0, 0, 0, 0] } },
      objective: ({ x: [a, b, c, d] }) => a ** 2 + b ** 2 + 2 * c ** 2 + d ** 2 - 5 * a - 5 * b - 21 * c + 7 * d,
      constraints: ({ x: [a, b, c, d] }) => ({
        first: atMost(a ** 2 + b ** 2 + c ** 2 + d ** 2 + a - b + c - d, 8),
        second: atMost(a ** 2 + 2 * b ** 2 + c ** 2 + 2 * d ** 2 - a - d, 10),
        third: atMost(2 * a ** 2 + b ** 2 + c ** 2 + 2 * a - b - d, 5),
      }),
    },
    -44,
    7,
  ],
  [
    "71",
    {
      variables: { x: { guess: [1, 5, 5, 1], min: 1, max: 5 } },
      objective: ({ x: [a, b, c, d] }) => a * d * (a + b + c) + c,
      constraints: ({ x: [a, b, c, d] }) => ({
        product: atLeast(a * b * c * d, 25),
        sphere: equal(a ** 2 + b ** 2 + c ** 2 + d ** 2, 40),
      }),
    },
    17.0140173,
    5,
  ],
  [
    "100",
    {
      variables: { x: { guess: [1, 2, 0, 4, 0, 1, 1] } },
      objective: ({ x: [a, b, c, d, e, f, g] }) =>
        (a - 10) ** 2 +
        5 * (b - 12) ** 2 +
        c ** 4 +
        3 * (d - 11) ** 2 +
        10 * e ** 6 +
        7 * f ** 2 +
        g ** 4 -
        4 * f * g -
        10 * f -
        8 * g,
      constraints: ({ x: [a, b, c, d, e, f, g] }) => ({
        first: atMost(2 * a ** 2 + 3 * b ** 4 + c + 4 * d ** 2 + 5 * e, 127),
        second: atMost(7 * a + 3 * b + 10 * c ** 2 + d - e, 282),
        third: atMost(23 * a + b ** 2 + 6 * f ** 2 - 8 * g, 196),
        fourth: atMost(4 * a ** 2 + b ** 2 - 3 * a * b + 2 * c ** 2 + 5 * f - 11 * g, 0),
      }),
    },
    680.6300573,
    9,
  ],
];

/** A pendulum swung up against a limit on its torque, one on its speed, and one on its power. */
export const swing = (longest = 10) =>
  phase({
    states: { x: { initial: 0, final: 2 }, v: { initial: 0, final: 0, max: 0.9 } },
    controls: { u: { min: -0.7, max: 1.3 } },
    duration: { guess: longest / 2, max: longest },
    stages: 61,
    dynamics: ({ x, v, u }) => ({ x: v, v: u - Math.sin(x) }),
    runningCost: ({ u }) => 1 + 0.1 * u * u,
    constraints: ({ v, u }) => ({ power: atMost(u * v, 1) }),
  });
