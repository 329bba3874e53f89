// A chain of balls and springs hangs between the origin and a hand, and swings toward a wall. Move the hand to calm it.
// After Wirsching, Bock and Diehl (2006). Five balls make 33 states; change `balls` for other sizes.
import { atLeast, phase } from "apsis";
import { minus, plus, scaled, squared, type Vector } from "./parts/vectors.ts";

const balls = 5;
const mass = 0.033; // kg
const stiffness = 1; // N/m
const slackLength = 0.033; // m
const gravity = [0, 0, -9.81]; // m/s^2
const wallY = -0.05; // m
const origin = [0, 0, 0];

const points = (flat: Vector) => Array.from({ length: balls }, (_, i) => flat.slice(3 * i, 3 * i + 3));
const tension = (link: Vector) => scaled(stiffness * (1 - slackLength / Math.hypot(...link)), link);

// At rest each link carries 0.2 N across, and the weight of the balls between it and the middle.
const atRest = [origin];
for (let i = 0; i <= balls; i++) {
  const force = plus([0.2, 0, 0], scaled(mass * (balls / 2 - i), gravity));
  atRest.push(plus(atRest[i], scaled(1 / stiffness + slackLength / Math.hypot(...force), force)));
}
const home = atRest[balls + 1];

export default phase({
  states: {
    p: { initial: atRest.slice(1, -1).flat(), unit: "m" },
    v: { initial: atRest.slice(1, -1).flatMap(() => [0, 0.6, 0.3]), guess: 0, unit: "m/s" },
    hand: { initial: home, unit: "m" },
  },
  controls: { u: { size: 3, min: -1, max: 1, unit: "m/s" } },
  duration: 8,
  stages: 40,
  substeps: 2,
  dynamics({ p, v, hand, u }) {
    const joints = [origin, ...points(p), hand];
    const pulls = joints.slice(1).map((joint, i) => tension(minus(joint, joints[i])));
    const accelerations = pulls.slice(1).flatMap((pull, i) => plus(gravity, scaled(1 / mass, minus(pull, pulls[i]))));
    return { p: v, v: accelerations, hand: u };
  },
  constraints({ p, hand }) {
    const ys = [...points(p), hand].map(([, y]) => y);
    return { wall: atLeast(ys, wallY) };
  },
  runningCost: ({ v, hand, u }) => 25 * squared(minus(hand, home)) + squared(v) + 0.01 * squared(u),
});
