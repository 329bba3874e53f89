// A quadrotor leaves a hover and flies around a pillar to a target, on four rotor thrusts.
// Nothing is pinned at the end and the target is a parameter, as receding-horizon guidance needs.
import { atLeast, phase } from "apsis";
import { minus, squared, sum } from "./parts/vectors.ts";

const g = 9.81; // m/s^2
const mass = 1; // kg
const [ix, iy, iz] = [0.01, 0.01, 0.018]; // kg m^2
const arm = 0.17; // m
const torquePerThrust = 0.016; // m
const hoverThrust = (mass * g) / 4;
const pillar = { centre: [2, 0.4], radius: 0.8 }; // m

export default phase({
  states: {
    position: { initial: [0, 0, 1], unit: "m" },
    velocity: { initial: [0, 0, 0], unit: "m/s" },
    angles: { initial: [0, 0, 0], min: [-0.7, -0.7, -Math.PI], max: [0.7, 0.7, Math.PI], unit: "rad" },
    rates: { initial: [0, 0, 0], unit: "rad/s" },
  },
  controls: { rotors: { size: 4, min: 0, max: 5, guess: hoverThrust, unit: "N" } },
  parameters: { target: [4, 0, 2] },
  duration: 3,
  stages: 60,
  dynamics({ velocity, angles: [roll, pitch, yaw], rates: [p, q, r], rotors }) {
    const { sin, cos } = Math;
    const [front, left, back, right] = rotors;
    const lift = sum(rotors) / mass;
    const [forward, sideways] = [lift * cos(roll) * sin(pitch), -lift * sin(roll)];
    const yawRate = (q * sin(roll) + r * cos(roll)) / cos(pitch);
    return {
      position: velocity,
      velocity: [
        forward * cos(yaw) - sideways * sin(yaw),
        forward * sin(yaw) + sideways * cos(yaw),
        lift * cos(roll) * cos(pitch) - g,
      ],
      angles: [p + yawRate * sin(pitch), q * cos(roll) - r * sin(roll), yawRate],
      rates: [
        (arm * (left - right) + (iy - iz) * q * r) / ix,
        (arm * (back - front) + (iz - ix) * r * p) / iy,
        (torquePerThrust * (front + back - left - right) + (ix - iy) * p * q) / iz,
      ],
    };
  },
  constraints: ({ position: [x, y] }) => ({
    pillar: atLeast(squared(minus([x, y], pillar.centre)), pillar.radius ** 2),
  }),
  runningCost({ position, velocity, angles, rates, rotors, target }) {
    const effort = squared(rotors.map((thrust) => thrust - hoverThrust));
    return (
      squared(minus(position, target)) + squared(angles) + 0.1 * (squared(velocity) + effort) + 0.05 * squared(rates)
    );
  },
  finalCost: ({ position, velocity, angles, rates, target }) =>
    10 * squared(minus(position, target)) + squared(velocity) + squared(angles) + 0.1 * squared(rates),
});
