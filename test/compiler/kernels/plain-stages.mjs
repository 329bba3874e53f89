/** Holds generated stages against plain steps of the model's own functions, and against finite differences. */
import { phase } from "apsis";
import { Matrix, solve } from "ml-matrix";
import { expect } from "vitest";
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

function rootOf(f, guess) {
  let x = guess;
  for (let last = Infinity, step = 0; last > 1e-11 && step < 50; step++) {
    const misses = f(x);
    const columns = x.map((entry, j) => f(x.with(j, entry + 1e-7)).map((miss, i) => (miss - misses[i]) / 1e-7));
    const correction = solve(new Matrix(columns).transpose(), Matrix.columnVector(misses)).to1DArray();
    [x, last] = [moved(x, -1, correction), Math.hypot(...correction)];
  }
  return x;
}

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
  /** The cubic from x whose slope is f at the three Radau points, by Newton's method on its coefficients. */
  radau(f, s, x, h) {
    const points = [0.4 - Math.sqrt(0.06), 0.4 + Math.sqrt(0.06), 1];
    const combined = (coefficients, powers) => x.map((_, j) => dot(coefficients.slice(3 * j, 3 * j + 3), powers));
    const valueAt = (coefficients, c) => moved(x, 1, combined(coefficients, [c, c * c, c ** 3]));
    const misses = (coefficients) =>
      points.flatMap((c) =>
        moved(combined(coefficients, [1, 2 * c, 3 * c * c]), -h, f(s + c * h, valueAt(coefficients, c))),
      );
    return valueAt(
      rootOf(
        misses,
        times(3 * x.length, () => 0),
      ),
      1,
    );
  },
};

/** Stage k of a model of scalars, from its own functions: the next state, the rows and the cost at the unknowns w. */
function plainStage(spec, kind, k, w) {
  const { columns, nextColumns } = kind;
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
  const algebraics = Object.keys(spec.algebraics ?? {});
  const withRoot = (record) => {
    const at = (z) => ({ ...record, ...Object.fromEntries(algebraics.map((name, i) => [name, z[i]])) });
    return spec.equations
      ? at(
          rootOf(
            (z) => Object.values(spec.equations(at(z))),
            algebraics.map((name) => start[name]),
          ),
        )
      : record;
  };
  const results = (fn, record) => {
    const returned = fn(record);
    return [...names.map((name) => returned[name]), runningCost(record)];
  };
  const rates = (s, x) => results(spec.dynamics, withRoot(recordAt(s, x))).map((rate) => rate * length);
  let x = [...names.map((name) => start[name]), 0];
  const first = recordAt(0, x);
  if (spec.step) x = results(spec.step, first);
  else for (let i = 0; i < substeps; i++) x = STEPS[integrator](rates, i / substeps, x, 1 / substeps);
  const equations = kind.rows.flatMap(({ role, label }) => (role === "equation" ? spec.equations(first)[label] : []));
  const rows = [...equations, ...Object.values(constraints(first)).map(({ value }) => value)];
  return [...nextColumns.map(({ label }) => recordAt(1, x)[label]), ...rows, x.at(-1)];
}

export function programOf(spec, mostUnrolled) {
  const form = transcribe(checkedProblem(phase({ stages: 3, ...spec })));
  const code = generateCode(form, { sharedMemory: false, partitioned: false, mostUnrolled });
  const engine = new Engine(code, [Float64Array.from(GRID)], 1);
  engine.impose(engine.modelConditions);
  engine.program.set("objectiveWeight", OBJECTIVE_WEIGHT);
  return { program: engine.program, kind: engine.staging.kindAt(0, 1), code };
}

/** The same from the generated code, with that stage alone live. */
function generatedStage({ program }, k, w) {
  const { records } = program;
  for (const stage of [0, 1, 2, 3]) records.set(stage, "live", 0, Number(stage === k));
  for (const [j, value] of w.entries()) records.set(k, "point", j, value);
  const { objective } = program.linearize();
  return [...times(records.kind(k).fields.residuals.size, (i) => records.get(k, "residuals", i)), objective];
}

export function dense({ rows, columns, values }, height, width) {
  const matrix = zeros(height, width);
  for (const [i, value] of values.entries()) matrix[rows[i]][columns[i]] += value;
  return matrix;
}

export function expectStagesAgree(spec, mostUnrolled, { low = 0.3, high = 1.2, rounds = 1 } = {}) {
  const { program, kind, code } = programOf(spec, mostUnrolled);
  const { records } = program;
  const probe = kind.functions.flow?.implicit && new Engine(code, [Float64Array.from(GRID)], 1);
  if (probe) probe.impose(probe.modelConditions);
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
      // Plain implicit steps are too slow to difference, so the generated values, once they are borne out, stand in.
      const differenced = kind.functions.flow?.implicit ? (at) => generatedStage(probe, k, at) : plain;
      const lagrangian = (at) => dot(differenced(at), [...multipliers[k], OBJECTIVE_WEIGHT]);
      const read = (name, count) => times(count, (i) => records.get(k, name, i));
      const matrix = (name, height) => dense(records.matrix(k, name), height, size);
      const { next } = records.kind(k).sizes;
      const lower = hessian(lagrangian, w, 2e-4).map((row, i) => row.map((entry, j) => (j <= i ? entry : 0)));
      const first = [...matrix("jacobian", equations), ...matrix("costGradient", 1)];
      expect(distance(read("residuals", equations), plain(w).slice(0, -1))).toBeLessThan(1e-12);
      expect(distance(read("trialResiduals", next), plain(w).slice(0, next))).toBeLessThan(1e-12);
      expect(distance(first, jacobian(differenced, w, 1e-5))).toBeLessThan(1e-8);
      expect(distance(matrix("hessian", size), lower)).toBeLessThan(1e-5);
      objective += plain(w).at(-1);
    }
    expect(distance(objectives, [objective, objective])).toBeLessThan(1e-12);
  }
}

export const pendulum = {
  states: { x: {}, v: {} },
  controls: { u: {} },
  duration: 0.9,
  dynamics: ({ x, v, u }) => ({ x: v, v: u * Math.cos(x) - Math.sin(x) - 0.3 * v * v }),
  runningCost: ({ x, v, u }) => u * u + Math.exp(x * v),
};
export const everything = {
  states: { x: {}, v: {} },
  controls: { u: { hold: "linear" }, w: {} },
  parameters: { p: { guess: 1 }, q: 0.4 },
  duration: { guess: 1 },
  dynamics: ({ x, v, u, w, p, q, t }) => ({ x: v * p + q * t, v: (u * Math.cos(t * x)) / (1 + w * w) }),
  runningCost: ({ x, u, w, p, t }) => u * u * t + p * x * w,
  constraints: ({ x, u, w, p, t }) => ({ limit: { relation: "atMost", value: x * u * t + Math.sin(w * p), max: 9 } }),
};
