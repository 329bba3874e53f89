import { describe, expect, test } from "vitest";
import { times } from "../../../support/random.mjs";
import { everything, expectStagesAgree, pendulum, programOf } from "../plain-stages.mjs";

const named = (prefix, count, make) => Object.fromEntries(times(count, (i) => [`${prefix}${i}`, make(i)]));

const withDrag = {
  ...everything,
  algebraics: { drag: { guess: 1 } },
  dynamics: ({ v, u, p, t, drag }) => ({ x: v * p, v: u * Math.cos(t) - drag }),
  equations: ({ x, v, u, w, t, drag }) => ({ law: drag ** 3 + drag - v * v * w - Math.sin(x * u + t) }),
  runningCost: ({ u, x, drag }) => u * u + drag * drag * x,
};

const MODELS = {
  "a pendulum": pendulum,
  "time, parameters, both holds and a row, in substeps": { ...everything, substeps: 2 },
  "linear dynamics and no cost": { ...pendulum, dynamics: ({ v, u }) => ({ x: v, v: u }), runningCost: undefined },
  "rates that are constants": { ...pendulum, dynamics: ({ t }) => ({ x: 0, v: t }), runningCost: () => 1 },
  "a state a million times faster": {
    ...pendulum,
    dynamics: ({ x, v, u }) => ({ x: Math.sin(v), v: 1e6 * (u * Math.cos(x) - v - v ** 3) }),
  },
  "a ring, which fills in": {
    states: named("x", 5, () => ({})),
    controls: { u: {} },
    duration: 1,
    dynamics: (now) => named("x", 5, (i) => now.u * Math.sin(now[`x${(i + 1) % 5}`]) - now[`x${(i + 3) % 5}`] ** 2),
  },
  "an algebraic": withDrag,
  "an algebraic in substeps": { ...withDrag, substeps: 3 },
  "an algebraic that only the cost reads": { ...withDrag, dynamics: pendulum.dynamics },
  "algebraics in a chain, with their equations out of order": {
    ...pendulum,
    algebraics: { a: {}, b: {} },
    dynamics: ({ v, b }) => ({ x: v, v: -b }),
    equations: ({ x, u, a, b }) => ({ second: Math.sinh(b) - a * u, first: a * (2 + x) - Math.cos(x) }),
  },
  // Each stage has its zeros elsewhere, so the two lanes must exchange different rows.
  "five coupled algebraics with no fixed pivots": {
    ...pendulum,
    algebraics: named("z", 5, () => ({})),
    dynamics: ({ v, z0, z3 }) => ({ x: v, v: z0 - 0.3 * z3 }),
    equations: (now) =>
      named("e", 5, (i) => {
        const terms = times(3, (shift) => (now.k === shift ? 1 + now.x ** 2 : 0) * now[`z${(i + shift) % 5}`]);
        return terms[0] + terms[1] + terms[2] - Math.sin(i * now.u + now.v);
      }),
  },
};

describe.each([
  ["written-out", Infinity],
  ["looped", 0],
])("%s Radau stages agree with plain collocation and finite differences", (_, mostUnrolled) => {
  test.each(Object.entries(MODELS))("%s", (_, spec) =>
    expectStagesAgree({ ...spec, integrator: "radau" }, mostUnrolled),
  );
});

/** The first state after each of the first stages, from these first states. */
function stepped(spec, starts) {
  const { program } = programOf({ integrator: "radau", states: { x: {} }, duration: 4, ...spec });
  for (const [k, start] of starts.entries())
    for (const [j, value] of [start].flat().entries()) program.records.set(k, "point", j, value);
  program.linearize();
  return starts.map((_, k) => program.records.get(k, "residuals", 0));
}

test("a DAE has order five", () => {
  // With z = x², from 1, the solution is 1 / (1 + t²).
  const spec = {
    algebraics: { z: {} },
    dynamics: ({ z, t }) => ({ x: -2 * t * z }),
    equations: ({ x, z }) => ({ square: Math.log(z) - 2 * Math.log(x) }),
  };
  const error = (substeps) => Math.abs(stepped({ ...spec, substeps }, [[1, 1]])[0] - 0.5);
  expect(Math.abs(Math.log2(error(12) / error(24)) - 5)).toBeLessThan(0.3);
});

test.each([
  ["an exponential that a whole step overflows", ({ x }) => ({ x: 1e9 * (1e4 - Math.exp(x)) }), 0, Math.log(1e4)],
  ["an exponential whose determinant overflows", ({ x }) => ({ x: 1e9 * (270 - Math.exp(x)) }), 0, Math.log(270)],
  ["a saturation around which whole steps circle", ({ x }) => ({ x: -1e9 * Math.atan(x - 1) }), 9, 1],
  ["a root that a whole step makes negative", ({ x }) => ({ x: 1e9 * (0.1 - Math.sqrt(x)) }), 4, 0.01],
  ["a stiff contact", ({ x }) => ({ x: -5 + 1e9 * Math.max(0, 1 - x) }), 2, 1],
  ["a square that starts at zero", ({ x }) => ({ x: 1e9 * (1 - 1e6 * x * x) }), 0, 1e-3],
])("a stage settles on %s", (_, dynamics, start, rest) => {
  expect(stepped({ dynamics }, [start])[0] / rest).toBeCloseTo(1, 5);
});

test("a state far from zero is solved for as well as one near it", () => {
  const from = (origin) => stepped({ dynamics: ({ x }) => ({ x: 1 - (x - origin) ** 2 }) }, [origin])[0] - origin;
  expect(from(1e9)).toBeCloseTo(from(0), 5);
});

test("a stage with no solution is NaN, and leaves its neighbour's bits alone", () => {
  const spec = { dynamics: ({ x }) => ({ x: x * x }) };
  const [[alone], [beside, failed]] = [stepped(spec, [0.3, 0]), stepped(spec, [0.3, 50])];
  expect(alone).toBeCloseTo(0.3 / 0.7, 5);
  expect([beside, failed]).toEqual([alone, Number.NaN]);
});
