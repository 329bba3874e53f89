// A quadrotor follows a figure of eight in a receding horizon: 13 states, 4 rotors, 25 stages of 40 ms.
// The reference is an array parameter, new at every update. The plant is 5% heavier, meets a varying wind, and is struck at t = 6.
import { phase } from "apsis";
import { halfSquares, inFourSteps, rk4, weighted } from "./parts.mjs";

const [N, dt] = [25, 0.04];
const [MASS, ARM, YAW, G, MOST_THRUST] = [1, 0.15, 0.02, 9.81, 4.5];
const J = [0.01, 0.01, 0.02];
const HOVER = (MASS * G) / 4;
const Q = [100, 100, 100, 5, 5, 5, 1, 10, 10, 10, 0.5, 0.5, 0.5];
const R = [1, 1, 1, 1];
const P = Q.map((weight) => 0.2 * weight);

/** x = [position (3), velocity (3), quaternion with its scalar first (4), body rates (3)] */
function rates(x, u, mass = MASS, wind = [0, 0, 0]) {
  const [, , , vx, vy, vz, a, b, c, d, p, q, r] = x;
  const lift = (u[0] + u[1] + u[2] + u[3]) / mass;
  return [
    vx,
    vy,
    vz,
    2 * (b * d + a * c) * lift + wind[0],
    2 * (c * d - a * b) * lift + wind[1],
    (1 - 2 * (b * b + c * c)) * lift - G + wind[2],
    -0.5 * (b * p + c * q + d * r),
    0.5 * (a * p + c * r - d * q),
    0.5 * (a * q + d * p - b * r),
    0.5 * (a * r + b * q - c * p),
    (ARM * (u[1] - u[3]) - (J[2] - J[1]) * q * r) / J[0],
    (ARM * (u[2] - u[0]) - (J[0] - J[2]) * p * r) / J[1],
    (YAW * (u[0] - u[1] + u[2] - u[3]) - (J[1] - J[0]) * p * q) / J[2],
  ];
}

/** Position and velocity. */
function path(t) {
  const w = 1.2;
  const position = [2 * Math.sin(w * t), Math.sin(2 * w * t), 1.5 + 0.3 * Math.sin(w * t)];
  return [...position, 2 * w * Math.cos(w * t), 2 * w * Math.cos(2 * w * t), 0.3 * w * Math.cos(w * t)];
}
const parametersAt = (t) => ({ reference: Array.from({ length: N + 1 }, (_, k) => path(t + k * dt)).flat() });
const LEVEL = [1, 0, 0, 0, 0, 0, 0];
const offsets = (x, wanted) => [...wanted, ...LEVEL].map((value, i) => x[i] - value);
const errors = (x, u, wanted, factor) => [
  ...weighted(Q, offsets(x, wanted), factor),
  ...weighted(
    R,
    u.map((f) => f - HOVER),
    factor,
  ),
];
const at = (reference, k) => [0, 1, 2, 3, 4, 5].map((i) => reference[6 * k + i]);

const start = { x: [0, 0, 1, 0, 0, 0, ...LEVEL] };

export default phase({
  states: { x: { initial: start.x } },
  controls: { u: { size: 4, min: 0, max: MOST_THRUST, guess: HOVER } },
  parameters: parametersAt(0),
  stages: N,
  duration: N * dt,
  finalCost: ({ x, reference }) => halfSquares(weighted(P, offsets(x, at(reference, N)))),
  step: ({ x, u }) => ({ x: rk4((y) => rates(y, u), x, dt) }),
  residuals: ({ x, u, reference, k }) => errors(x, u, at(reference, k), dt),
});

export const loop = {
  steps: 300,
  dt,
  start,
  parametersAt,
  plant({ x }, { u }, t) {
    const wind = [0.8 * Math.sin(0.9 * t), 0.5 * Math.cos(2.3 * t), 0.3 * Math.sin(3.1 * t)];
    const next = inFourSteps((y) => rates(y, u, 1.05 * MASS, wind), x, dt);
    if (Math.round(t / dt) === 150) [next[4], next[10]] = [next[4] + 2, next[10] + 4];
    const norm = Math.hypot(...next.slice(6, 10));
    return { x: next.map((value, i) => (i >= 6 && i < 10 ? value / norm : value)) };
  },
};
