// A pinpoint landing on Mars on the least fuel, staying above a 4° glide slope; z is up. After Açıkmeşe and Ploen (2007).
// The engines cannot be throttled below 30%, so the set of thrusts is not convex. They burn at maximum, minimum, maximum.
import { atLeast, between, phase } from "apsis";

const degree = Math.PI / 180;
const gravity = [0, 0, -3.7114]; // m/s^2
const wetMass = 1905; // kg

// Six engines of 3100 N, canted outward.
const cant = 27 * degree;
const ratedThrust = 6 * 3100 * Math.cos(cant);
const exhaustSpeed = 225 * 9.807 * Math.cos(cant);

export default phase({
  states: {
    r: { initial: [2000, 0, 1500], final: [0, 0, 0], unit: "m" },
    v: { initial: [100, 0, -75], final: [0, 0, 0], unit: "m/s" },
    m: { initial: wetMass, guess: (s) => wetMass - 400 * s, unit: "kg" },
  },
  controls: { thrust: { guess: [-2000, 0, 8000], unit: "N" } },
  parameters: { wind: [0, 0, 0] }, // a disturbing acceleration, m/s^2
  duration: { guess: 80 },
  stages: 80,
  dynamics: ({ v, m, thrust, wind }) => ({
    r: v,
    v: gravity.map((g, i) => g + wind[i] + thrust[i] / m),
    m: -Math.hypot(...thrust) / exhaustSpeed,
  }),
  constraints: ({ r: [x, y, z], thrust }) => ({
    throttle: between(Math.hypot(...thrust), 0.3 * ratedThrust, 0.8 * ratedThrust),
    // A sharp tip has no derivative, so the cone's is rounded, and lies just under the pad.
    glideSlope: atLeast(z + 0.1, Math.tan(4 * degree) * Math.hypot(x, y, 1)),
  }),
  finalCost: ({ m }) => wetMass - m,
});
