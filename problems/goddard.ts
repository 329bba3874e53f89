// Goddard's sounding rocket: the highest apogee on 40% of its mass in fuel. Full burn, a singular arc, then a coast.
// In units of the Earth's radius, its surface gravity and the lift-off mass. From Psiaki (1993), section 5.1.
import { phase } from "apsis";

const exhaustSpeed = 0.5;
const drag = (h: number, v: number) => 310 * Math.exp(500 * (1 - h)) * v * Math.abs(v);

export default phase({
  // The guess burns for half the time, over a flat Earth with no air.
  states: {
    h: { initial: 1, guess: (s) => (s < 0.5 ? 1 + 0.02 * s ** 2 : 1.01 - 0.02 * (1 - s) ** 2) },
    v: { initial: 0, guess: (s) => 0.2 * Math.min(s, 1 - s) },
    m: { initial: 1, final: 0.6, guess: (s) => Math.max(1 - 0.8 * s, 0.6) },
  },
  controls: { thrust: { min: 0, max: 3.5, guess: (s) => (s < 0.5 ? 2 : 0) } },
  parameters: { dragFactor: 1 },
  duration: { guess: 0.2 },
  stages: 128,
  dynamics: ({ h, v, m, thrust, dragFactor }) => ({
    h: v,
    v: (thrust - dragFactor * drag(h, v)) / m - 1 / h ** 2,
    m: -thrust / exhaustSpeed,
  }),
  finalCost: ({ h }) => -h,
});
