// Burn, coast and burn from a circular orbit to one three times as large, on the least Δv. The coast has no control.
// Units are those in which the first orbit has radius and speed 1. After Enright and Conway (1991).
import { phase, problem } from "apsis";
import { through } from "./parts/guesses.ts";

const radius = 3;
const exhaustSpeed = 1.5;
const angle = { min: -Math.PI / 2, max: Math.PI / 2, unit: "rad" };

type Orbit = Record<"r" | "vr" | "vt", number>;

const coasting = ({ r, vr, vt }: Orbit) => ({ r: vr, vr: vt ** 2 / r - 1 / r ** 2, vt: (-vr * vt) / r, deltaV: 0 });

function burning(now: Orbit & { deltaV: number; angle: number }) {
  const { r, vr, vt } = coasting(now);
  const a = 0.1 * Math.exp(now.deltaV / exhaustSpeed); // constant thrust on a falling mass
  return { r, vr: vr + a * Math.sin(now.angle), vt: vt + a * Math.cos(now.angle), deltaV: a };
}

const departure = phase({
  name: "departure",
  states: { r: { initial: 1 }, vr: { initial: 0 }, vt: { initial: 1 }, deltaV: { initial: 0, guess: through(0, 0.2) } },
  controls: { angle },
  duration: { guess: 2 },
  stages: 20,
  dynamics: burning,
});

const coast = phase({
  name: "coast",
  states: { r: { guess: through(1, radius) }, vr: { guess: 0.2 }, vt: { guess: through(1, 0.4) }, deltaV: {} },
  duration: { guess: 7 },
  stages: 30,
  dynamics: coasting,
});

const arrival = phase({
  name: "arrival",
  states: { r: { final: radius }, vr: { final: 0 }, vt: { final: Math.sqrt(1 / radius) }, deltaV: {} },
  controls: { angle },
  duration: { guess: 2 },
  stages: 20,
  dynamics: burning,
  finalCost: ({ deltaV }) => deltaV,
});

export default problem({ phases: [departure, coast, arrival] });
