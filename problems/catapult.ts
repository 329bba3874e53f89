// Aim a powered rail so that its payload lands as far away as possible. A steeper rail gives height but costs speed.
// The phases have different states, and share the rail's elevation as a free parameter.
import { phase, problem } from "apsis";

const g = 9.81; // m/s^2
const railLength = 10; // m
const parameters = { elevation: { guess: 0.5, min: 0, max: Math.PI / 2 } };

const rail = phase({
  name: "rail",
  states: {
    distance: { initial: 0, final: railLength, unit: "m" },
    speed: { initial: 0, min: 0, guess: (s) => 20 * s, unit: "m/s" },
  },
  controls: { push: { min: 0, max: 30, unit: "m/s^2" } },
  parameters,
  duration: { guess: 1 },
  stages: 10,
  dynamics: ({ speed, push, elevation }) => ({ distance: speed, speed: push - g * Math.sin(elevation) }),
  handover: ({ distance, speed, elevation }) => ({
    x: distance * Math.cos(elevation),
    y: distance * Math.sin(elevation),
    vx: speed * Math.cos(elevation),
    vy: speed * Math.sin(elevation),
  }),
});

const flight = phase({
  name: "flight",
  states: {
    x: { guess: (s) => 10 + 40 * s, unit: "m" },
    y: { final: 0, guess: 5, unit: "m" },
    vx: { guess: 15, unit: "m/s" },
    vy: { guess: (s) => 10 - 20 * s, unit: "m/s" },
  },
  duration: { guess: 3 },
  stages: 20,
  dynamics: ({ vx, vy }) => ({ x: vx, y: vy, vx: 0, vy: -g }),
  finalCost: ({ x }) => -x,
});

export default problem({ phases: [rail, flight] });
