// Cart-pole swing-up and balance in a receding horizon: 4 states, 40 stages of 25 ms.
// The plant's pole is 10% heavier than the model's, a ripple force acts on the cart, and the pole is struck at t = 4.
import { phase } from "apsis";
import { halfSquares, inFourSteps, rk4, weighted } from "./parts.mjs";

const [N, dt] = [40, 0.025];
const [CART, BOB, LENGTH, G] = [1, 0.1, 0.8, 9.81];
const [TRACK, MOST_FORCE] = [1.5, 40];
const Q = [20, 50, 1, 1];
const R = [0.05];
const P = [20, 50, 1, 1];

/** x = [position, angle from upright, speed, angular rate] */
function rates([, angle, speed, rate], force, bob = BOB) {
  const [s, c] = [Math.sin(angle), Math.cos(angle)];
  const acceleration = (force + bob * s * (G * c - LENGTH * rate ** 2)) / (CART + bob * s ** 2);
  return [speed, rate, acceleration, (G * s + c * acceleration) / LENGTH];
}

const start = { x: [0, Math.PI, 0, 0] };
const errors = (x, u, factor) => [...weighted(Q, x, factor), ...weighted(R, u, factor)];
const free = Infinity;

export default phase({
  states: { x: { initial: start.x, min: [-TRACK, -free, -free, -free], max: [TRACK, free, free, free] } },
  controls: { u: { size: 1, min: -MOST_FORCE, max: MOST_FORCE } },
  stages: N,
  duration: N * dt,
  finalCost: ({ x }) => halfSquares(weighted(P, x)),
  step: ({ x, u }) => ({ x: rk4((y) => rates(y, u[0]), x, dt) }),
  residuals: ({ x, u }) => errors(x, u, dt),
});

export const loop = {
  steps: 320,
  dt,
  start,
  plant({ x }, { u }, t) {
    const force = u[0] + 0.5 * Math.sin(7 * t);
    const next = inFourSteps((y) => rates(y, force, 1.1 * BOB), x, dt);
    if (Math.round(t / dt) === 160) next[3] += 1.5;
    return { x: next };
  },
};
