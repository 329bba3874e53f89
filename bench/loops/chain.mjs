// A hanging chain of masses is brought to rest by moving its end, in a receding horizon: 21 states, 40 stages of 0.1 s.
// One end is fixed, three masses swing, and the control is the velocity of the other end. A wall at y = -0.05 is a soft limit.
// The plant's springs are 3% stiffer, a draught acts on the masses, and they are struck at t = 6 and t = 12.
import { atLeast, phase } from "apsis";
import { halfSquares, inFourSteps, rk4, weighted } from "./parts.mjs";

const [N, dt, FREE] = [40, 0.1, 3];
const [MASS, STIFFNESS, REST_LENGTH, G] = [0.033, 1, 0.033, 9.81];
const [WALL, PENALTY] = [-0.05, 10];
const SPEEDS = 3 * (FREE + 1);
const Q = [...Array(3 * FREE).fill(2), ...Array(3).fill(20), ...Array(3 * FREE).fill(2)];
const R = [0.1, 0.1, 0.1];
const P = Q;
const SIDEWAYS = Array.from({ length: FREE + 1 }, (_, i) => 3 * i + 1);

/** x = [positions of the free masses, position of the end, velocities of the free masses] */
function rates(x, u, stiffness = STIFFNESS, draught = 0) {
  const pulls = [];
  for (let i = 0; i <= FREE; i++) {
    const link = [0, 1, 2].map((j) => x[3 * i + j] - (i ? x[3 * i - 3 + j] : 0));
    const length = Math.sqrt(link[0] ** 2 + link[1] ** 2 + link[2] ** 2);
    pulls.push(link.map((part) => (stiffness / MASS) * (1 - REST_LENGTH / length) * part));
  }
  const accelerations = pulls
    .slice(1)
    .flatMap((pull, i) => pull.map((part, j) => part - pulls[i][j] + [0, draught, -G][j]));
  return [...x.slice(SPEEDS), ...u, ...accelerations];
}

/** The chain at rest with its end held, by relaxation. */
function restingAt(end) {
  let x = [
    ...Array.from({ length: SPEEDS }, (_, i) => (end[i % 3] * (Math.floor(i / 3) + 1)) / (FREE + 1)),
    ...Array(3 * FREE).fill(0),
  ];
  for (let pass = 0; pass < 600; pass++) {
    const accelerations = rates(x, [0, 0, 0]).slice(SPEEDS);
    x = x.map((value, i) => (i < 3 * FREE ? value + 0.01 * accelerations[i] : value));
  }
  return x;
}

const REST = restingAt([0.8, 0, 0]);
let shaken = REST;
for (let i = 0; i < 20; i++) shaken = rk4((y) => rates(y, [-1, 1, 1]), shaken, 0.025);
const start = { x: shaken };
const offsets = (x) => x.map((value, i) => value - REST[i]);
const errors = (x, u, factor) => [...weighted(Q, offsets(x), factor), ...weighted(R, u, factor)];

export default phase({
  states: { x: { initial: start.x } },
  controls: { u: { size: 3, min: -1, max: 1 } },
  stages: N,
  duration: N * dt,
  constraints: ({ x }) => ({
    wall: atLeast(
      SIDEWAYS.map((i) => x[i]),
      WALL,
      { soft: PENALTY },
    ),
  }),
  finalCost: ({ x }) => halfSquares(weighted(P, offsets(x))),
  step: ({ x, u }) => ({ x: rk4((y) => rates(y, u), x, dt) }),
  residuals: ({ x, u }) => errors(x, u, dt),
});

export const loop = {
  steps: 180,
  dt,
  start,
  plant({ x }, { u }, t) {
    let next = inFourSteps((y) => rates(y, u, 1.03 * STIFFNESS, 0.1 * Math.sin(2 * t)), x, dt);
    const count = Math.round(t / dt);
    if (count === 60 || count === 120)
      next = next.map((value, i) => (i < SPEEDS ? value : value + 0.5 * Math.sin(i + count)));
    return { x: next };
  },
};
