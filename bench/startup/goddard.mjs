// problems/goddard.ts as one plain program.
import { phase, solve } from "apsis";

const goddard = phase({
  states: {
    h: { initial: 1, guess: (s) => (s < 0.5 ? 1 + 0.02 * s ** 2 : 1.01 - 0.02 * (1 - s) ** 2) },
    v: { initial: 0, guess: (s) => 0.2 * Math.min(s, 1 - s) },
    m: { initial: 1, final: 0.6, guess: (s) => Math.max(1 - 0.8 * s, 0.6) },
  },
  controls: { thrust: { min: 0, max: 3.5, guess: (s) => (s < 0.5 ? 2 : 0) } },
  duration: { guess: 0.2 },
  stages: 128,
  dynamics: ({ h, v, m, thrust }) => ({
    h: v,
    v: (thrust - 310 * Math.exp(500 * (1 - h)) * v * Math.abs(v)) / m - 1 / h ** 2,
    m: -2 * thrust,
  }),
  finalCost: ({ h }) => -h,
});

const { status, objective } = await solve(goddard);
console.log(status, objective);
