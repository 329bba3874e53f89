// The aerospace plane as Psiaki (1993) solves it, sections 5.3 and 6.3: trimmed in pitch, with the elevons' limit, on
// 32 nodes in three phases. The tables are not his (../data/README.md), so neither is the mass that reaches orbit.
import { atLeast, atMost, between, equal, phase, problem } from "apsis";
import { through } from "../parts/guesses.ts";
import { air, regime } from "../parts/plane.ts";
import { trimmed } from "../parts/trim.ts";

const parameters = { densityFactor: 1 };
const controls = (alphaGuess: number, phiMin: number, phiMax: number) => ({
  alpha: { min: -1, max: 12, guess: alphaGuess, unit: "deg" },
  phi: { min: phiMin, max: phiMax, guess: 1 },
  rocket: { min: 0, max: 1, guess: 0 },
});

const subsonic = phase({
  name: "subsonic",
  states: {
    h: { initial: 10, min: 0, guess: through(10, 5000), unit: "ft" },
    v: { initial: 446.56, guess: through(446.56, 1100), unit: "ft/s" },
    gamma: { initial: 0.034907, guess: 0.2, unit: "rad" },
    m: { initial: 9324.3, guess: through(9324.3, 9200), unit: "slug" },
  },
  controls: controls(6, 0, 2),
  parameters,
  duration: { guess: 30 },
  stages: 6,
  substeps: 2,
  ...regime("subsonic", "lowSpeedEngine", (mach) => atMost(mach, 1), trimmed),
  finalConstraints: (now) => ({ mach1: equal(air(now).mach, 1) }),
});

const supersonic = phase({
  name: "supersonic",
  states: {
    h: { min: 0, guess: through(5000, 28000), unit: "ft" },
    v: { guess: through(1100, 2000), unit: "ft/s" },
    gamma: { guess: 0.3, unit: "rad" },
    m: { guess: through(9200, 9000), unit: "slug" },
  },
  controls: controls(2, 0, 2),
  parameters,
  duration: { guess: 40 },
  stages: 3,
  substeps: 4,
  ...regime("supersonic", "lowSpeedEngine", (mach) => between(mach, 1, 2), trimmed),
  finalConstraints: (now) => ({ mach2: equal(air(now).mach, 2) }),
});

// Each stage lasts minutes, and the limits hold only at its ends. The report finds the same fault in its solution.
const toOrbit = phase({
  name: "to orbit",
  states: {
    h: {
      final: 528000,
      min: 0,
      guess: through(28000, 150000, 180000, 200000, 300000, 400000, 480000, 528000),
      unit: "ft",
    },
    v: { final: 25620.39, guess: through(2000, 20000, 24000, 26000, 25900, 25800, 25700, 25620.39), unit: "ft/s" },
    gamma: { final: 0, guess: 0.01, unit: "rad" },
    m: { guess: through(9000, 6000, 5200, 4600, 4600, 4600, 4600, 4500), unit: "slug" },
  },
  controls: controls(2, 0.05, 5),
  parameters,
  duration: { guess: 3600 },
  stages: 22,
  substeps: 32,
  ...regime("supersonic", "highSpeedEngine", (mach) => atLeast(mach, 2), trimmed),
  finalCost: ({ m }) => -m,
});

export default problem({ phases: [subsonic, supersonic, toOrbit] });
