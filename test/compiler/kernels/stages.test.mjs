import { table } from "apsis";
import { describe, expect, test } from "vitest";
import { distance } from "../../support/numbers.mjs";
import { seeded, times } from "../../support/random.mjs";
import { dense, everything, expectStagesAgree, pendulum, programOf } from "./plain-stages.mjs";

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

// Many states with few couplings take the second backward pass, here in two batches, the last not full.
// Differences would take a minute, so the unrolled sum of SᵀHS, which they bear out above, stands in.
test.each([
  ["rk4", 2],
  ["rk6", 1],
])("a ring of 40 states has the same derivatives looped and unrolled, by %s in %i substeps", (integrator, substeps) => {
  const name = (i) => `x${i % 40}`;
  const rate = (now, i) => Math.sin(now[name(i + 1)]) * (i ? now[name(i)] : now.u);
  const ring = {
    states: Object.fromEntries(times(40, (i) => [name(i), {}])),
    controls: { u: { hold: "linear" } },
    duration: { guess: 1 },
    dynamics: (now) => Object.fromEntries(times(40, (i) => [name(i), rate(now, i)])),
    runningCost: ({ x3, x7, u }) => x3 * x7 * u,
  };
  const [looped, unrolled] = [0, Infinity].map((mostUnrolled) => {
    const { program } = programOf({ ...ring, integrator, substeps }, mostUnrolled);
    const { records } = program;
    const random = seeded(1);
    for (const name of ["point", "multipliers"]) records.write(name, random.vector(records.vector(name).length));
    program.linearize();
    const size = records.kind(1).sizes.unknowns;
    return ["jacobian", "hessian"].flatMap((name) => dense(records.matrix(1, name), size, size));
  });
  expect(unrolled.flat().filter(Boolean).length).toBeGreaterThan(500);
  expect(distance(looped, unrolled)).toBeLessThan(1e-13);
});

test.each([
  ["rk4", 4],
  ["rk6", 6],
  ["radau", 5],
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
