// A lifting vehicle dips into the atmosphere to turn its orbit's plane by 18°, and leaves with the most speed that a
// heating limit allows. In feet, slugs and seconds. From Betts's Practical Methods.
import { atMost, equal, phase } from "apsis";
import { through } from "./parts/guesses.ts";

const degree = Math.PI / 180;
const earth = { radius: 2.092643e7, mu: 1.40895e16 };
const mass = 331.5;
const wingArea = 125.84;
const polar = { cd0: 0.032, induced: 1.4 };

const density = (h: number) => 3.3195e-5 * Math.exp((1e5 - h) / 24138.8);
const heating = (h: number, v: number) =>
  17600 * Math.sqrt(density(h) / density(0)) * (v / Math.sqrt(earth.mu / earth.radius)) ** 3.15;

export default phase({
  states: {
    h: { initial: 365000, final: 365000, min: 0, max: 400000, guess: through(365000, 200000, 365000), unit: "ft" },
    v: { initial: 25745.704, min: 20000, guess: through(25745.704, 22000), unit: "ft/s" },
    gamma: { initial: -0.55 * degree, min: -10 * degree, max: 10 * degree, guess: 0, unit: "rad" },
    latitude: { initial: 0, unit: "rad" },
    heading: { initial: 0, guess: through(0, 18 * degree), unit: "rad" },
  },
  controls: {
    lift: { min: 0, max: 2 }, // the lift coefficient, over that of the best lift-to-drag ratio
    bank: { min: 0, max: Math.PI, unit: "rad" },
  },
  duration: { guess: 1000, min: 800, max: 2000 },
  stages: 100,
  dynamics({ h, v, gamma, latitude, heading, lift, bank }) {
    const { sin, cos, tan } = Math;
    const r = earth.radius + h;
    const g = earth.mu / r ** 2;
    const loading = (0.5 * density(h) * v ** 2 * wingArea) / mass;
    const turning = (loading * lift * Math.sqrt(polar.cd0 / polar.induced)) / v;
    const arcRate = (v * cos(gamma)) / r;
    return {
      h: v * sin(gamma),
      v: -loading * polar.cd0 * (1 + lift ** 2) - g * sin(gamma),
      gamma: turning * cos(bank) + arcRate - (g * cos(gamma)) / v,
      latitude: arcRate * sin(heading),
      heading: (turning * sin(bank)) / cos(gamma) - arcRate * cos(heading) * tan(latitude),
    };
  },
  constraints: ({ h, v }) => ({ heating: atMost(heating(h, v), 800) }),
  finalConstraints: ({ latitude, heading }) => ({
    inclination: equal(Math.cos(latitude) * Math.cos(heading), Math.cos(18 * degree)),
  }),
  outputs: ({ h, v }) => ({ heating: heating(h, v) }),
  finalCost: ({ v }) => -v,
});
