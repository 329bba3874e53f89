// Bring a particle in the plane to rest at the origin in the least time, with an acceleration of at most 1.
// The exact direction of thrust follows a bilinear tangent law. From Psiaki (1993), section 5.2.
import { atMost, phase } from "apsis";

const start = [-73.605383, -35.125486];
const velocity = [2.949018, 0.430989];

// The guess brakes in a straight line, and stops far from the origin.
const brakingTime = Math.hypot(...velocity);
const braking = (s: number) => start.map((x, i) => x + velocity[i] * brakingTime * s * (1 - s / 2));

export default phase({
  states: {
    r: { initial: start, final: [0, 0], guess: braking },
    v: { initial: velocity, final: [0, 0] },
  },
  controls: { a: { size: 2, hold: "linear", guess: velocity.map((v) => -v / brakingTime) } },
  duration: { guess: brakingTime, min: 0.01 },
  stages: 32,
  dynamics: ({ v, a }) => ({ r: v, v: a }),
  constraints: ({ a: [ax, ay] }) => ({ acceleration: atMost(ax ** 2 + ay ** 2, 1) }),
  finalCost: ({ t }) => t,
});
