// Estimation: fit a glider's lift and drag coefficients, and its state at the start, to a recording of a pitch doublet.
// The data are synthetic: parts/doublet.ts flies known values and adds noise from a seeded generator.
import { phase } from "apsis";
import { interval, noise, recording } from "./parts/doublet.ts";

const g = 9.81; // m/s^2
const mass = 400; // kg
const area = 12; // m^2
const density = 1.1; // kg/m^3
const { airspeed, altitude, attack, samples } = recording;

export default phase({
  states: {
    v: { guess: 30, unit: "m/s" },
    gamma: { guess: 0, unit: "rad" },
    h: { guess: 1000, unit: "m" },
  },
  parameters: {
    liftAtZero: { guess: 0.1 },
    liftSlope: { guess: 4 },
    zeroLiftDrag: { guess: 0.03 },
    inducedDrag: { guess: 0.05 },
  },
  duration: samples * interval,
  stages: samples,
  dynamics({ v, gamma, liftAtZero, liftSlope, zeroLiftDrag, inducedDrag, k }) {
    const pressure = (0.5 * density * v ** 2 * area) / mass;
    const lift = liftAtZero + liftSlope * attack[k];
    return {
      v: -pressure * (zeroLiftDrag + inducedDrag * lift ** 2) - g * Math.sin(gamma),
      gamma: (pressure * lift - g * Math.cos(gamma)) / v,
      h: v * Math.sin(gamma),
    };
  },
  // Each sample is compared with the state throughout its stage, so the recording is read as a line between samples.
  residuals({ v, h, t, k }) {
    const measured = (series: number[]) => series[k] + (t / interval - k) * (series[k + 1] - series[k]);
    return [(v - measured(airspeed)) / noise.airspeed, (h - measured(altitude)) / noise.altitude];
  },
});
