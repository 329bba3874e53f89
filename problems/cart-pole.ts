// Swing a pole up from hanging to upright in 2 s while its cart moves 1 m, with the least squared force.
// After Kelly, An Introduction to Trajectory Optimization (2017). The default guess, a straight line, is enough.
import { phase } from "apsis";

const g = 9.81; // m/s^2
const cartMass = 1; // kg
const bobMass = 0.3; // kg
const length = 0.5; // m

export default phase({
  states: {
    x: { initial: 0, final: 1, min: -2, max: 2, unit: "m" },
    theta: { initial: 0, final: Math.PI, unit: "rad" },
    v: { initial: 0, final: 0, unit: "m/s" },
    omega: { initial: 0, final: 0, unit: "rad/s" },
  },
  controls: { force: { min: -20, max: 20, unit: "N" } },
  duration: 2,
  stages: 100,
  dynamics({ theta, v, omega, force }) {
    const pull = bobMass * (length * omega ** 2 + g * Math.cos(theta));
    const a = (force + pull * Math.sin(theta)) / (cartMass + bobMass * Math.sin(theta) ** 2);
    return { x: v, theta: omega, v: a, omega: -(a * Math.cos(theta) + g * Math.sin(theta)) / length };
  },
  runningCost: ({ force }) => force ** 2,
});
