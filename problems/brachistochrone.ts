// Johann Bernoulli's problem of 1696: the quickest slide without friction, here to a point 10 m across and 5 m down.
// The answer is a cycloid. `theta` is the path's angle from straight down.
import { phase } from "apsis";

const g = 9.80665; // m/s^2

export default phase({
  states: {
    x: { initial: 0, final: 10, unit: "m" },
    y: { initial: 10, final: 5, unit: "m" },
    v: { initial: 0, guess: (s) => 10 * s, unit: "m/s" },
  },
  controls: { theta: { min: 0, max: Math.PI, guess: 1, unit: "rad" } },
  duration: { guess: 2 },
  stages: 50,
  dynamics: ({ v, theta }) => ({ x: v * Math.sin(theta), y: -v * Math.cos(theta), v: g * Math.cos(theta) }),
  finalCost: ({ t }) => t,
});
