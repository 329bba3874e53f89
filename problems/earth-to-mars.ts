// A 0.5 N engine takes 1000 kg from the Earth to Mars on the least fuel. After Lantoine and Russell.
// The thrust is a vector, and the fuel flows as its size. It burns three times, and coasts in between.
import { atMost, phase } from "apsis";
import { plus, scaled } from "./parts/vectors.ts";

const sunMu = 132712440018; // km^3/s^2
const fullThrust = 0.5; // N
const exhaustSpeed = 2000 * 9.80665; // m/s

export default phase({
  states: {
    r: { initial: [-140699693, -51614428, 980], final: [-172682023, 176959469, 7948912], unit: "km" },
    v: { initial: [9.774596, -28.07828, 4.337725e-4], final: [-16.427384, -14.860506, 9.21486e-2], unit: "km/s" },
    m: { initial: 1000, min: 500, unit: "kg" },
  },
  controls: { thrust: { size: 3, unit: "N" } },
  duration: 348.795 * 86400,
  stages: 80,
  guess: "simulate", // a coast along the Earth's orbit
  dynamics: ({ r, v, m, thrust }) => ({
    r: v,
    v: plus(scaled(-sunMu / Math.hypot(...r) ** 3, r), scaled(1e-3 / m, thrust)),
    m: -Math.hypot(...thrust) / exhaustSpeed,
  }),
  constraints: ({ thrust }) => ({ engine: atMost(Math.hypot(...thrust), fullThrust) }),
  finalCost: ({ m }) => -m,
});
