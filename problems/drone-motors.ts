// A planar drone hops 6 m across and 2 m up, for the least time and heat in its two motors. The current in a winding
// settles in 25 µs, and a stage lasts 70 ms: a stiff system, which an explicit integrator cannot step across.
import { phase } from "apsis";

const g = 9.81; // m/s^2
const mass = 1.2; // kg
const inertia = 0.015; // kg m^2
const arm = 0.18; // m
const drag = 0.05; // N s/m

const resistance = 0.2; // ohm
const inductance = 5e-6; // H
const motorConstant = 0.01; // V s/rad, and N m/A
const rotorInertia = 4e-5; // kg m^2
const thrustOf = (speed: number) => 1.6e-5 * speed ** 2; // N
const torqueOf = (speed: number) => 2.5e-7 * speed ** 2; // N m

const hoverSpeed = Math.sqrt((mass * g) / 2 / thrustOf(1));
const hoverCurrent = torqueOf(hoverSpeed) / motorConstant;
const hoverVoltage = resistance * hoverCurrent + motorConstant * hoverSpeed;

export default phase({
  states: {
    r: { initial: [0, 0], final: [6, 2], unit: "m" },
    v: { initial: [0, 0], final: [0, 0], guess: (s) => [12 * s * (1 - s), 4 * s * (1 - s)], unit: "m/s" },
    tilt: { initial: 0, final: 0, min: -0.7, max: 0.7, unit: "rad" },
    tiltRate: { initial: 0, final: 0, unit: "rad/s" },
    speed: { size: 2, initial: hoverSpeed, min: 100, unit: "rad/s" },
    current: { size: 2, initial: hoverCurrent, min: 0, max: 20, unit: "A" },
  },
  controls: { voltage: { size: 2, min: 0, max: 12, guess: hoverVoltage, unit: "V" } },
  duration: { guess: 3, min: 1, max: 10 },
  stages: 40,
  integrator: "radau",
  dynamics({ v, tilt, tiltRate, speed, current, voltage }) {
    const thrusts = speed.map(thrustOf);
    const lift = thrusts[0] + thrusts[1];
    return {
      r: v,
      v: [(lift * Math.sin(tilt) - drag * v[0]) / mass, (lift * Math.cos(tilt) - drag * v[1]) / mass - g],
      tilt: tiltRate,
      tiltRate: (arm * (thrusts[0] - thrusts[1])) / inertia,
      speed: [0, 1].map((i) => (motorConstant * current[i] - torqueOf(speed[i])) / rotorInertia),
      current: [0, 1].map((i) => (voltage[i] - resistance * current[i] - motorConstant * speed[i]) / inductance),
    };
  },
  runningCost: ({ current }) => 1 + 0.005 * (current[0] ** 2 + current[1] ** 2),
});
