// Design and control at once: size a torsion spring, slack when upright, that helps a weak motor to raise a pendulum.
// A stiffer spring lifts more, but costs more and must be braked at the top.
import { phase } from "apsis";

const g = 9.81; // m/s^2
const mass = 1; // kg
const length = 0.5; // m
const damping = 0.05; // N m s

export default phase({
  states: {
    theta: { initial: 0, final: Math.PI, unit: "rad" },
    omega: { initial: 0, final: 0, guess: 2, unit: "rad/s" },
  },
  controls: { torque: { min: -1, max: 1, unit: "N m" } },
  parameters: { stiffness: { guess: 1, min: 0, max: 5 } },
  duration: 1.2,
  stages: 60,
  dynamics({ theta, omega, torque, stiffness }) {
    const spring = stiffness * (Math.PI - theta);
    const weight = mass * g * length * Math.sin(theta);
    return { theta: omega, omega: (torque + spring - weight - damping * omega) / (mass * length ** 2) };
  },
  initialCost: ({ stiffness }) => stiffness / 2,
  runningCost: ({ torque }) => torque ** 2,
});
