// Steer a constant low thrust to the largest circular orbit in a given time: from the Earth's to Mars's in 193 days.
// Units are those in which the first orbit has radius and speed 1. From Bryson and Ho, Applied Optimal Control.
import { equal, phase } from "apsis";

const acceleration = (t: number) => 0.1405 / (1 - 0.0749 * t); // grows as the fuel burns

export default phase({
  states: {
    r: { initial: 1, guess: (s) => 1 + 0.5 * s },
    theta: { initial: 0, guess: (s) => 2.5 * s, unit: "rad" },
    vr: { initial: 0, final: 0 },
    vt: { initial: 1 },
  },
  controls: { angle: { guess: (s) => 0.5 + 5 * s, unit: "rad" } },
  duration: 3.32,
  stages: 100,
  dynamics: ({ r, vr, vt, angle, t }) => ({
    r: vr,
    theta: vt / r,
    vr: acceleration(t) * Math.sin(angle) + vt ** 2 / r - 1 / r ** 2,
    vt: acceleration(t) * Math.cos(angle) - (vr * vt) / r,
  }),
  finalConstraints: ({ r, vt }) => ({ circular: equal(vt, 1 / Math.sqrt(r)) }),
  finalCost: ({ r }) => -r,
});
