// A supersonic interceptor's least time from sea level to 65,600 ft and Mach 1: it climbs, dives through the sound
// barrier, then zooms. After Bryson, Desai and Hoffman (1969); data/README.md describes the tables.
import { phase } from "apsis";
import { readSplines } from "./parts/tables.ts";

const { engine, aero, atmosphere } = readSplines("interceptor.json");
const degree = Math.PI / 180;
const g = 32.174; // ft/s^2
const wingArea = 530; // ft^2
const impulse = 1600; // s

export default phase({
  states: {
    h: { initial: 0, final: 65600, min: 0, max: 69000, unit: "ft" },
    v: { initial: 424.26, final: 968.148, min: 1, max: 2000, unit: "ft/s" },
    gamma: { initial: 0, final: 0, min: -40 * degree, max: 40 * degree, unit: "rad" },
    m: { initial: 42000 / g, min: 10, unit: "slug" },
  },
  controls: { alpha: { min: -45 * degree, max: 45 * degree, unit: "rad" } },
  duration: { guess: 300, min: 100, max: 800 },
  stages: 64,
  substeps: 2,
  dynamics({ h, v, gamma, m, alpha }) {
    const mach = v / atmosphere.speedOfSound(h);
    const pressureForce = 0.5 * atmosphere.density(h) * v ** 2 * wingArea;
    const lift = pressureForce * aero.liftSlope(mach) * alpha;
    const drag = pressureForce * aero.zeroLiftDrag(mach) + aero.inducedDrag(mach) * lift * alpha;
    const thrust = engine.thrust(h, mach);
    return {
      h: v * Math.sin(gamma),
      v: (thrust * Math.cos(alpha) - drag) / m - g * Math.sin(gamma),
      gamma: ((thrust * Math.sin(alpha) + lift) / m - g * Math.cos(gamma)) / v,
      m: -thrust / (g * impulse),
    };
  },
  outputs: ({ h, v }) => ({ mach: v / atmosphere.speedOfSound(h) }),
  finalCost: ({ t }) => t,
});
