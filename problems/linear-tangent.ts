// Steer a constant acceleration to reach a given height and level speed in the least time: a launch without gravity.
// The tangent of the best angle is linear in time. From Bryson and Ho, with the numbers of the COPS collection.
import { phase } from "apsis";

const acceleration = 100;

export default phase({
  states: {
    x: { initial: 0 },
    y: { initial: 0, final: 5 },
    vx: { initial: 0, final: 45 },
    vy: { initial: 0, final: 0 },
  },
  controls: { angle: { min: -Math.PI / 2, max: Math.PI / 2, hold: "linear", unit: "rad" } },
  duration: { guess: 1 },
  stages: 20,
  integrator: "rk6",
  dynamics: ({ vx, vy, angle }) => ({
    x: vx,
    y: vy,
    vx: acceleration * Math.cos(angle),
    vy: acceleration * Math.sin(angle),
  }),
  finalCost: ({ t }) => t,
});
