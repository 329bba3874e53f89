// A hang glider's longest flight for 100 m of height, through a thermal that lies 250 m ahead.
// From Bulirsch, Nerz, Pesch and von Stryk (1993).
import { phase } from "apsis";

const g = 9.80665; // m/s^2
const mass = 100; // kg
const wingArea = 14; // m^2
const density = 1.13; // kg/m^3
const trim = { vx: 13.2275675, vy: -1.28750052 }; // m/s: the flattest glide in still air

function updraft(x: number) {
  const offCentre = (x / 100 - 2.5) ** 2;
  return 2.5 * (1 - offCentre) * Math.exp(-offCentre);
}

export default phase({
  states: {
    x: { initial: 0, guess: (s) => 1250 * s, unit: "m" },
    y: { initial: 1000, final: 900, unit: "m" },
    vx: { initial: trim.vx, final: trim.vx, unit: "m/s" },
    vy: { initial: trim.vy, final: trim.vy, unit: "m/s" },
  },
  controls: { cl: { min: 0, max: 1.4 } },
  duration: { guess: 100 },
  stages: 200,
  dynamics({ x, vx, vy, cl }) {
    const rise = vy - updraft(x);
    const cd = 0.034 + 0.069662 * cl ** 2;
    const loading = (0.5 * density * wingArea * Math.hypot(vx, rise)) / mass;
    return { x: vx, y: vy, vx: -loading * (cl * rise + cd * vx), vy: loading * (cl * vx - cd * rise) - g };
  },
  finalCost: ({ x }) => -x,
});
