// The shortest runway on which an airliner that loses an engine at the decision speed can either stop, or climb to 35 ft.
// From Dymos. The phases form a tree, and a link makes both branches need the same length.
import { atLeast, equal, phase, problem } from "apsis";
import { through } from "./parts/guesses.ts";

const degree = Math.PI / 180;
const g = 9.80665; // m/s^2
const mass = 174200 * 0.45359237; // kg
const weight = mass * g;
const engine = 27000 * 4.4482216152605; // N, each of two
const friction = { rolling: 0.03, braking: 0.3 };
const wing = { area: 124.7, span: 35.7, height: 1, aspectRatio: 9.45, oswald: 0.801 };
const loading = (v: number) => 0.5 * 1.225 * v ** 2 * wing.area; // N for a coefficient of 1
const stallSpeed = Math.sqrt(weight / (2 * loading(1)));

/** The forces along and across the path, weight aside. Near the ground there is less induced drag. */
function forces(v: number, h: number, alpha: number, thrust: number) {
  const cl = 0.5 + (1.5 * alpha) / (10 * degree);
  const clearance = 33 * ((h + wing.height) / (wing.span / 2)) ** 1.5;
  const cd = 0.03 + (cl ** 2 * clearance) / (1 + clearance) / (Math.PI * wing.aspectRatio * wing.oswald);
  const lift = loading(v) * cl;
  return {
    along: thrust * Math.cos(alpha) - loading(v) * cd,
    across: thrust * Math.sin(alpha) + lift,
    onWheels: weight - lift * Math.cos(alpha) - thrust * Math.sin(alpha),
  };
}

function groundRun(v: number, alpha: number, thrust: number, mu: number) {
  const { along, onWheels } = forces(v, 0, alpha, thrust);
  return { r: v, v: (along - mu * onWheels) / mass };
}

const accelerate = phase({
  name: "accelerate",
  states: {
    r: { initial: 0, guess: through(0, 1200), unit: "m" },
    v: { initial: 0, guess: through(0, 70), unit: "m/s" },
  },
  duration: { guess: 35, min: 1 },
  stages: 10,
  dynamics: ({ v }) => groundRun(v, 0, 2 * engine, friction.rolling),
});

const engineOut = phase({
  name: "engineOut",
  states: { r: { guess: through(1200, 1750) }, v: { guess: through(70, 80) } },
  duration: { guess: 10, min: 1 },
  stages: 10,
  dynamics: ({ v }) => groundRun(v, 0, engine, friction.rolling),
  finalConstraints: ({ v }) => ({ rotationSpeed: atLeast(v, 1.2 * stallSpeed) }),
});

const rotate = phase({
  name: "rotate",
  states: {
    r: { guess: through(1750, 1800) },
    v: {},
    alpha: { initial: 0, min: 0, max: 10 * degree, guess: through(0, 5 * degree), unit: "rad" },
  },
  parameters: { pitchRate: { guess: 2 * degree, unit: "rad/s" } },
  duration: { guess: 3, min: 1, max: 5 },
  stages: 10,
  dynamics: ({ v, alpha, pitchRate }) => ({ ...groundRun(v, alpha, engine, friction.rolling), alpha: pitchRate }),
  finalConstraints: ({ v, alpha }) => ({ liftoff: equal(forces(v, 0, alpha, engine).onWheels, 0) }),
});

const climb = phase({
  name: "climb",
  states: {
    r: { guess: through(1800, 2200) },
    v: {},
    h: { initial: 0, final: 35 * 0.3048, min: 0, unit: "m" },
    gamma: { initial: 0, final: 5 * degree, min: 0, max: 5 * degree, unit: "rad" },
  },
  controls: { alpha: { hold: "linear", min: -10 * degree, max: 15 * degree } },
  duration: { guess: 5, min: 1 },
  stages: 20,
  dynamics({ v, h, gamma, alpha }) {
    const { along, across } = forces(v, h, alpha, engine);
    return {
      r: v * Math.cos(gamma),
      v: along / mass - g * Math.sin(gamma),
      h: v * Math.sin(gamma),
      gamma: (across - weight * Math.cos(gamma)) / (mass * v),
    };
  },
  finalConstraints: ({ v }) => ({ climbSpeed: atLeast(v, 1.25 * stallSpeed) }),
});

const reject = phase({
  name: "reject",
  after: "accelerate",
  states: { r: { guess: through(1200, 2200) }, v: { final: 0 } },
  duration: { guess: 25, min: 1 },
  stages: 10,
  dynamics: ({ v }) => groundRun(v, 0, 0, friction.braking),
});

export default problem({
  name: "balanced field",
  phases: [accelerate, engineOut, rotate, climb, reject],
  links: ({ rotate, climb, reject }) => ({
    attitude: equal(climb.initial.alpha, rotate.final.alpha),
    balanced: equal(climb.final.r, reject.final.r),
  }),
  cost: ({ reject }) => reject.final.r,
});
