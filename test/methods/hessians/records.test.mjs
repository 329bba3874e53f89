// What each option leaves in the records, against the exact Hessian of a model that is chosen to have that one.
import { equal, phase } from "apsis";
import { describe, expect, test } from "vitest";
import { evenGrid } from "../../../src/compiler/transcribe/staging.ts";
import { transcribe } from "../../../src/compiler/transcribe/transcribe.ts";
import { Engine, generateCode } from "../../../src/engine/engine.ts";
import { checkedProblem } from "../../../src/model/check-model.ts";
import { seeded } from "../../support/random.mjs";

const STAGES = 3;
const base = { states: { x: { initial: 0.3 }, v: { initial: 0.5 } }, controls: { u: {} }, duration: 1, stages: STAGES };
const swing = {
  ...base,
  dynamics: ({ x, v, u }) => ({ x: v, v: u * v - Math.sin(x) }),
  residuals: ({ x, v, u }) => [x * v - 1, Math.exp(u)],
  constraints: ({ x, u }) => ({ curve: equal(x * x * u, 0.1) }),
};

/** A linearized program at a fixed, irregular point. */
function programOf(spec, hessian, mostUnrolled) {
  const form = transcribe(checkedProblem(phase(spec)));
  const code = generateCode(form, { sharedMemory: false, partitioned: false, hessian, mostUnrolled });
  const engine = new Engine(code, [evenGrid(STAGES)], 1);
  const { program } = engine;
  engine.impose(engine.modelConditions);
  engine.startCold(engine.modelConditions);
  for (const name of ["point", "multipliers"]) move(program, name, 1, 0.5);
  program.set("objectiveWeight", 2);
  program.approximation?.forget();
  program.linearize();
  return program;
}

function move({ records }, name, seed, size) {
  const random = seeded(seed);
  records.write(
    name,
    records.read(name).map((value) => value + size * random.between(-1, 1)),
  );
}

function hessianOf({ records }, stage) {
  const dense = [0, 1, 2].map(() => [0, 0, 0]);
  const { rows, columns, values } = records.matrix(stage, "hessian");
  for (const [i, value] of values.entries()) dense[rows[i]][columns[i]] = dense[columns[i]][rows[i]] = value;
  return dense;
}

const hessiansOf = (program) => [0, 1, 2, 3].flatMap((stage) => hessianOf(program, stage).flat());

function expectNear(found, wanted, tolerance) {
  const distance = Math.max(...found.map((value, i) => Math.abs(value - wanted[i])));
  expect(distance).toBeLessThanOrEqual(tolerance * Math.max(...wanted.map(Math.abs)));
}

describe("the Gauss–Newton matrix", () => {
  const dynamics = ({ x, v, u }) => ({ x: v, v: u - 2 * x });
  const costs = {
    residuals: ({ x, v, u, t }) => [x - t, 3 * v + u],
    runningCost: ({ x, u, k }) => 0.3 * u * u + (k > 0 ? (x + u) ** 2 : 0) / 7,
    finalCost: ({ x, v }) => 5 * (x - v) ** 2,
  };

  test.each([
    ["written out", { dynamics, substeps: 2 }, undefined],
    ["in loops", { dynamics, integrator: "rk6" }, 0],
    ["summed with step", { step: dynamics }, undefined],
  ])("is exact for linear residuals, %s", (_, motion, mostUnrolled) => {
    const spec = { ...base, ...costs, ...motion };
    expectNear(hessiansOf(programOf(spec, "gauss-newton", mostUnrolled)), hessiansOf(programOf(spec, "exact")), 1e-13);
  });

  test("is JᵀJ, with nothing from the dynamics or from a side that is not taken", () => {
    const { dynamics: step, residuals } = swing;
    const runningCost = ({ x }) => (x > 9 ? Math.log(x - 9) ** 2 : 0);
    const program = programOf({ ...base, residuals, step, runningCost }, "gauss-newton");
    const [x, v, u] = [0, 1, 2].map((j) => program.records.get(1, "point", j));
    const wanted = [v * v, x * v, 0, x * v, x * x, 0, 0, 0, Math.exp(2 * u)].map((entry) => 2 * entry);
    expectNear(hessianOf(program, 1).flat(), wanted, 1e-13);
  });
});

const exact = programOf(swing, "exact");

test.each(["bfgs", "structured-secant"])(
  "differences replace %s by the true Hessian, and leave the point",
  (hessian) => {
    const program = programOf(swing, hessian);
    const before = ["point", "stationarity"].map((name) => program.records.read(name));
    program.approximation.measure();
    expectNear(hessiansOf(program), hessiansOf(exact), 1e-4);
    expect(["point", "stationarity"].map((name) => program.records.read(name))).toEqual(before);
  },
);

test("rank-one estimates follow the weights and the multipliers with no step", () => {
  const programs = ["sr1", "exact"].map((hessian) => programOf(swing, hessian));
  for (const [objective, curvature] of [
    [5, 1],
    [0, 1],
    [5, 0],
  ]) {
    for (const program of programs) {
      program.set("objectiveWeight", objective);
      program.set("curvatureWeight", curvature);
      move(program, "multipliers", objective, 1);
      program.linearize();
    }
    expectNear(...programs.map(hessiansOf), 1e-4);
  }
});

describe.each(["bfgs", "sr1", "structured-secant"])("%s", (hessian) => {
  const program = programOf(swing, hessian);
  const { records } = program;
  const ofStage = (name) => [0, 1, 2].map((j) => records.get(1, name, j));
  const stepped = (seed) => {
    move(program, "point", seed, 0.1);
    program.linearize();
    return hessiansOf(program);
  };

  test("meets the secant condition at the new multipliers", () => {
    // Small multipliers keep the stage convex along the step, so that BFGS is not damped.
    records.write("multipliers", 0.01);
    program.linearize();
    const [point, gradient] = ["point", "stationarity"].map(ofStage);
    records.write("multipliers", 5);
    program.linearize();
    records.write("multipliers", 0.01);
    records.set(1, "point", 2, point[2] + 0.1);
    program.linearize();
    const change = ofStage("stationarity").map((value, j) => value - gradient[j]);
    const predicted = hessianOf(program, 1).map((row) => 0.1 * row[2]);
    expectNear(predicted, change, 1e-10);
  });

  test("changes nothing at an unmoved point, also after a look at another Lagrangian or a point that is not finite", () => {
    const [first, point] = [stepped(2), records.read("point")];
    for (const name of ["objectiveWeight", "curvatureWeight"]) {
      const weight = program.get(name);
      program.set(name, 0);
      program.linearize();
      program.set(name, weight);
    }
    records.write("point", Number.NaN);
    program.linearize();
    records.write("point", point);
    program.linearize();
    expect(hessiansOf(program)).toEqual(first);
  });

  test("grows with the objective's weight and the multipliers, and vanishes with both", () => {
    const first = stepped(3);
    program.set("objectiveWeight", 8);
    records.write("multipliers", 0.04);
    program.linearize();
    const wanted = first.map((entry) => 4 * entry);
    expectNear(hessiansOf(program), wanted, 1e-13);
    for (const name of ["objectiveWeight", "curvatureWeight"]) program.set(name, 0);
    expect(Math.max(...stepped(4).map(Math.abs))).toBe(0);
  });

  test("needs nothing from the stages before the start", () => {
    const [whole, shortened] = [0, 2].map((first) => {
      const other = programOf(swing, hessian);
      other.start.moveTo(first, []);
      other.approximation.forget();
      if (first) other.records.set(1, "point", 0, Number.NaN);
      for (const seed of [5, 6, 7]) {
        move(other, "point", seed, 0.1);
        other.linearize();
      }
      return hessianOf(other, 2);
    });
    expect(shortened).toEqual(whole);
  });
});
