import { phase, table } from "apsis";
import { describe, expect, test } from "vitest";
import { TABLEAUS } from "../../../src/compiler/transcribe/tableaus.ts";
import { transcribe } from "../../../src/compiler/transcribe/transcribe.ts";
import { Engine, generateCode } from "../../../src/engine/engine.ts";
import { checkedProblem } from "../../../src/model/check-model.ts";
import { distance, dot, hessian, jacobian, zeros } from "../../support/numbers.mjs";
import { seeded, times } from "../../support/random.mjs";

/** Three unequal stages, so that one shares its record with padding. */
const GRID = [0, 0.25, 0.7, 1];
const OBJECTIVE_WEIGHT = 0.7;

const moved = (x, h, rates) => x.map((entry, i) => entry + h * rates[i]);

const STEPS = {
  rk4(f, s, x, h) {
    const k1 = f(s, x);
    const k2 = f(s + h / 2, moved(x, h / 2, k1));
    const k3 = f(s + h / 2, moved(x, h / 2, k2));
    const k4 = f(s + h, moved(x, h, k3));
    return x.map((entry, i) => entry + (h / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]));
  },
  // The coefficients are the product's own: the test of the order below is their witness.
  rk6(f, s, x, h) {
    const { a, b, c } = TABLEAUS.rk6;
    const rates = [];
    const combined = (weights) => weights.reduce((sum, weight, i) => moved(sum, h * weight, rates[i]), x);
    for (const [i, weights] of a.entries()) rates.push(f(s + c[i] * h, combined(weights)));
    return combined(b);
  },
};

/** Stage k of a model of scalars, from its own functions: the next state, the rows and the cost at the unknowns w. */
function plainStage(spec, { columns, nextColumns }, k, w) {
  const { integrator = "rk4", substeps = 1, runningCost = () => 0, constraints = () => ({}) } = spec;
  const names = Object.keys(spec.states);
  const withRole = (wanted) => columns.flatMap(({ role, label }, j) => (wanted(role) ? [[label, w[j]]] : []));
  const start = { ...spec.parameters, ...Object.fromEntries(withRole((role) => role !== "increment")), k };
  const duration = withRole((role) => role === "duration")[0]?.[1] ?? spec.duration;
  const length = duration * (GRID[k + 1] - GRID[k]);
  const recordAt = (s, x) => ({
    ...start,
    ...Object.fromEntries(withRole((role) => role === "increment").map(([u, rise]) => [u, start[u] + s * rise])),
    ...Object.fromEntries(names.map((name, i) => [name, x[i]])),
    t: duration * GRID[k] + s * length,
  });
  const results = (fn, record) => [...names.map((name) => fn(record)[name]), runningCost(record)];
  const rates = (s, x) => results(spec.dynamics, recordAt(s, x)).map((rate) => rate * length);
  let x = [...names.map((name) => start[name]), 0];
  const first = recordAt(0, x);
  if (spec.step) x = results(spec.step, first);
  else for (let i = 0; i < substeps; i++) x = STEPS[integrator](rates, i / substeps, x, 1 / substeps);
  const rows = Object.values(constraints(first)).map(({ value }) => value);
  return [...nextColumns.map(({ label }) => recordAt(1, x)[label]), ...rows, x.at(-1)];
}

function programOf(spec, mostUnrolled) {
  const form = transcribe(checkedProblem(phase({ stages: 3, ...spec })));
  const code = generateCode(form, { sharedMemory: false, partitioned: false, mostUnrolled });
  const engine = new Engine(code, [Float64Array.from(GRID)], 1);
  engine.impose(engine.modelConditions);
  engine.program.set("objectiveWeight", OBJECTIVE_WEIGHT);
  return { program: engine.program, kind: engine.staging.kindAt(0, 1) };
}

function dense({ rows, columns, values }, height, width) {
  const matrix = zeros(height, width);
  for (const [i, value] of values.entries()) matrix[rows[i]][columns[i]] += value;
  return matrix;
}

function expectStagesAgree(spec, mostUnrolled, { low = 0.3, high = 1.2, rounds = 1 } = {}) {
  const { program, kind } = programOf(spec, mostUnrolled);
  const { records } = program;
  const [size, equations] = [kind.columns.length, records.kind(0).fields.multipliers.size];
  const random = seeded(size);
  for (let round = 0; round < rounds; round++) {
    const points = times(3, () => random.vector(size, low, high));
    const multipliers = times(3, () => random.vector(equations));
    for (const k of [0, 1, 2]) {
      for (const [j, value] of points[k].entries()) records.set(k, "point", j, value);
      for (const [i, value] of multipliers[k].entries()) records.set(k, "multipliers", i, value);
    }
    const objectives = [program.linearize().objective, program.trial(0).objective];
    let objective = 0;
    for (const [k, w] of points.entries()) {
      const plain = (at) => plainStage(spec, kind, k, at);
      const lagrangian = (at) => dot(plain(at), [...multipliers[k], OBJECTIVE_WEIGHT]);
      const read = (name, count) => times(count, (i) => records.get(k, name, i));
      const matrix = (name, height) => dense(records.matrix(k, name), height, size);
      const { next } = records.kind(k).sizes;
      const lower = hessian(lagrangian, w, 2e-4).map((row, i) => row.map((entry, j) => (j <= i ? entry : 0)));
      const first = [...matrix("jacobian", equations), ...matrix("costGradient", 1)];
      expect(distance(read("residuals", equations), plain(w).slice(0, -1))).toBeLessThan(1e-12);
      expect(distance(read("trialResiduals", next), plain(w).slice(0, next))).toBeLessThan(1e-12);
      expect(distance(first, jacobian(plain, w, 1e-5))).toBeLessThan(1e-8);
      expect(distance(matrix("hessian", size), lower)).toBeLessThan(1e-5);
      objective += plain(w).at(-1);
    }
    expect(distance(objectives, [objective, objective])).toBeLessThan(1e-12);
  }
}

const pendulum = {
  states: { x: {}, v: {} },
  controls: { u: {} },
  duration: 0.9,
  dynamics: ({ x, v, u }) => ({ x: v, v: u * Math.cos(x) - Math.sin(x) - 0.3 * v * v }),
  runningCost: ({ x, v, u }) => u * u + Math.exp(x * v),
};
const everything = {
  states: { x: {}, v: {} },
  controls: { u: { hold: "linear" }, w: {} },
  parameters: { p: { guess: 1 }, q: 0.4 },
  duration: { guess: 1 },
  dynamics: ({ x, v, u, w, p, q, t }) => ({ x: v * p + q * t, v: (u * Math.cos(t * x)) / (1 + w * w) }),
  runningCost: ({ x, u, w, p, t }) => u * u * t + p * x * w,
  constraints: ({ x, u, w, p, t }) => ({ limit: { relation: "atMost", value: x * u * t + Math.sin(w * p), max: 9 } }),
};
const chain = Object.fromEntries(times(7, (i) => [`x${i}`, {}]));
const gains = [0.5, -1, 2, 3];
const schedule = times(4, (k) => ({ mix: [k, 1 - k] }));

const MODELS = {
  rk4: pendulum,
  rk6: { ...pendulum, integrator: "rk6" },
  "rk4 in substeps": { ...pendulum, substeps: 3 },
  "a linear hold": { ...pendulum, controls: { u: { hold: "linear" } }, substeps: 2 },
  "a free duration": { ...pendulum, duration: { guess: 1 } },
  "time, parameters, both holds and a row": everything,
  "the same by rk6 in substeps": { ...everything, integrator: "rk6", substeps: 2 },
  "linear dynamics and no cost": { ...pendulum, dynamics: ({ v, u }) => ({ x: v, v: u }), runningCost: undefined },
  "rates that are constants": { ...pendulum, dynamics: ({ t }) => ({ x: 0, v: t }), runningCost: () => 1 },
  "a chain longer than one step reaches": {
    states: chain,
    controls: { u: {} },
    duration: 2,
    dynamics: (now) => Object.fromEntries(times(7, (i) => [`x${i}`, Math.sin(i ? now[`x${i - 1}`] : now.u)])),
  },
  "branches with NaN on the other side": {
    ...pendulum,
    dynamics: ({ x, v, u }) => ({ x: x > 0.75 ? Math.log(x - 0.7) * v : u * v, v: x < 5 ? u : Math.sqrt(x - 5) * u }),
  },
  "look-ups by k": {
    ...pendulum,
    dynamics: ({ x, v, u, k }) => ({ x: gains[k] * v * x, v: schedule[k + 1].mix[1] * u * u }),
  },
  "discrete steps": {
    ...everything,
    controls: { u: {}, w: {} },
    dynamics: undefined,
    step: ({ x, v, u, p, t, k }) => ({ x: x * v + gains[k] * p, v: Math.sin(u * t) + k }),
  },
};

/** A smooth table on uneven axes from 0 to 1, with these numbers of points. */
function tableOf(counts) {
  const axes = counts.map((count) => times(count, (i) => (count > 1 ? (i / (count - 1)) ** 1.3 : 0.5)));
  const nested = (x) =>
    x.length < axes.length
      ? axes[x.length].map((point) => nested([...x, point]))
      : Math.sin(x.reduce((sum, entry, i) => sum + (i + 2) * entry, 0)) + x[0] * x.at(-1);
  return table({ axes: Object.fromEntries(axes.map((points, i) => [`axis${i}`, points])), values: nested([]) });
}

describe.each([
  ["unrolled", Infinity],
  ["looped", 0],
])("%s stages agree with plain Runge–Kutta steps and finite differences", (_, mostUnrolled) => {
  test.each(Object.entries(MODELS))("%s", (_, spec) => expectStagesAgree(spec, mostUnrolled));

  const shapes = [[2], [3], [4], [7], [8], [9], [64], [600], [1, 5], [70, 2], [4, 3, 9], [5, 2, 4, 3]];
  test.each(shapes.map((counts) => [counts.join(" × "), counts]))("a table of %s, inside and outside", (_, counts) => {
    const lift = tableOf(counts);
    const dynamics = ({ x, v, u, w }) => ({ x: v, v: lift(...[x, u, v, w].slice(0, counts.length)) });
    const spec = { states: { x: {}, v: {} }, controls: { u: {}, w: {} }, duration: 0.3, dynamics };
    expectStagesAgree(spec, mostUnrolled, { low: -0.4, high: 1.4, rounds: 3 });
  });
});

test.each([
  ["rk4", 4],
  ["rk6", 6],
])("%s has order %i on a nonlinear system that depends on time", (integrator, order) => {
  // From (1, 0) the solution is (cos t², sin t²).
  const dynamics = ({ x, y, t }) => ({ x: -2 * t * y * (x * x + y * y), y: 2 * t * x + x * x + y * y - 1 });
  const error = (substeps) => {
    const { program } = programOf({ states: { x: {}, y: {} }, duration: 4, dynamics, integrator, substeps });
    program.records.set(0, "point", 0, 1);
    program.linearize();
    const [x, y] = [0, 1].map((i) => program.records.get(0, "residuals", i));
    return Math.hypot(x - Math.cos(1), y - Math.sin(1));
  };
  expect(Math.abs(Math.log2(error(24) / error(48)) - order)).toBeLessThan(0.3);
});
