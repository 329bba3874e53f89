import { compile, ModelError, phase, problem, solve } from "apsis";
import { describe, expect, test } from "vitest";
import plane from "../../../problems/aerospace-plane.ts";
import hyperSensitive from "../../../problems/hyper-sensitive.ts";
import moonLander from "../../../problems/moon-lander.ts";
import { REFERENCES } from "../../problems/references.mjs";

const stagesOf = ({ phases }) => phases.map(({ time }) => time.length - 1);

test("the aerospace plane keeps its dynamic pressure and heating within 0.5% along the whole replay", async () => {
  const solution = await solve(plane, { threads: 1, refine: { tolerance: 1e-4 } });
  expect([solution.status, solution.warnings.filter((warning) => warning.includes("efine"))]).toEqual(["optimal", []]);
  const { error, phases, violations } = solution.verify();
  const highest = (name) => Math.max(...phases.flatMap(({ values }) => values[name]));
  expect(error).toBeLessThan(1e-4);
  expect(Math.abs(highest("q") / 2000 - 1)).toBeLessThan(0.005);
  expect(Math.abs(highest("heating") / 400 - 1)).toBeLessThan(0.005);
  expect(violations.filter(({ share }) => share > 1e-3)).toEqual([]);
});

test("the hyper-sensitive problem does better than an even grid of five times the stages", async () => {
  const missOf = ({ objective }) => Math.abs(objective - REFERENCES["hyper-sensitive"][0]);
  const refined = await solve(hyperSensitive, { stages: 25, refine: { tolerance: 1e-6 } });
  const [stages] = stagesOf(refined);
  expect(refined.warnings).toEqual([]);
  expect(stages).toBeLessThan(200);
  expect(missOf(refined)).toBeLessThan(1e-6);
  expect(missOf(await solve(hyperSensitive, { stages: 5 * stages }))).toBeGreaterThan(missOf(refined));
});

test.each([1, 2])("the moon lander's switch is located, on %i threads", async (threads) => {
  // It falls until v² = 34 − 3h meets the braking curve v² = 3h.
  const switchTime = (Math.sqrt(17) - 2) / 1.5;
  const solution = await solve(moonLander, { stages: 10, threads, refine: { tolerance: 1e-6 } });
  expect(stagesOf(solution)[0]).toBeLessThan(40);
  expect(solution.objective).toBeCloseTo(Math.sqrt(68), 6);
  expect(solution.at(switchTime - 0.005).thrust).toBeLessThan(0.01);
  expect(solution.at(switchTime + 0.005).thrust).toBeGreaterThan(2.99);
});

const growth = (more) =>
  phase({ states: { x: { initial: 1 } }, duration: 2, stages: 2, dynamics: ({ x }) => ({ x }), ...more });

test.each([1e-3, 1e-6, 1e-9])(
  "the replay error meets a tolerance of %d without a waste of stages",
  async (tolerance) => {
    const solution = await solve(growth(), { refine: { tolerance } });
    const error = Math.abs(solution.phases[0].values.x.at(-1) / Math.exp(2) - 1);
    expect(error).toBeLessThan(tolerance);
    expect(error).toBeGreaterThan(tolerance / 30);
  },
);

test("a running cost that varies faster than the states is resolved", async () => {
  const model = growth({ dynamics: () => ({ x: 0 }), runningCost: ({ t }) => Math.sin(7 * t) ** 2 });
  const { objective } = await solve(model, { refine: { tolerance: 1e-6 } });
  expect(objective).toBeCloseTo(1 - Math.sin(28) / 28, 5);
});

test("new values of parameters hold in every round", async () => {
  const model = growth({ parameters: { rate: 1 }, dynamics: ({ x, rate }) => ({ x: rate * x }) });
  const solution = await solve(model, { parameters: { rate: 2 }, initial: { x: 3 }, refine: { tolerance: 1e-7 } });
  expect(solution.at(2).x / Math.exp(4)).toBeCloseTo(3, 5);
});

test("phases that are discrete or read k keep their grids, and the warning says so", async () => {
  const counting = phase({ states: { x: {} }, stages: 3, step: ({ x }) => ({ x: x / 2 }) });
  const indexed = growth({ name: "indexed", states: { x: {} }, dynamics: ({ x, k }) => ({ x: [1, 2][k] * x }) });
  const solution = await solve(problem({ phases: [growth(), counting, indexed] }), { refine: { tolerance: 1e-5 } });
  const [first, ...others] = stagesOf(solution);
  expect(first).toBeGreaterThan(2);
  expect(first).toBeLessThan(100);
  expect(others).toEqual([3, 2]);
  expect(solution.warnings).toEqual([expect.stringMatching(/did not meet.*phase "indexed" are kept/)]);
});

test("an unstable system gets accurate stages and a warning", async () => {
  const model = phase({
    states: { x: { initial: 1 } },
    controls: { u: { hold: "linear" } },
    duration: 60,
    stages: 60,
    dynamics: ({ x, u }) => ({ x: x + u }),
    runningCost: ({ x, u }) => x ** 2 + u ** 2,
  });
  const solution = await solve(model, { refine: { tolerance: 1e-5 } });
  expect(solution.objective).toBeCloseTo(1 + Math.SQRT2, 4);
  expect(stagesOf(solution)[0]).toBeLessThan(300);
  expect(solution.warnings).toEqual([expect.stringContaining("the system is unstable")]);
});

describe("limits", () => {
  const refined = (options, refine) =>
    solve(hyperSensitive, { stages: 25, ...options, refine: { tolerance: 1e-8, ...refine } });
  const stoppedBy = (reason) => ({
    status: "optimal",
    warnings: expect.arrayContaining([expect.stringContaining(reason)]),
  });

  test("on stages and rounds", async () => {
    const small = await refined({}, { maxStages: 40 });
    expect(small).toMatchObject(stoppedBy("refine.maxStages"));
    expect(stagesOf(small)[0]).toBeLessThanOrEqual(40);
    expect(await refined({}, { maxRounds: 1 })).toMatchObject(stoppedBy("refine.maxRounds"));
  });

  test("on iterations, which are counted over all rounds", async () => {
    const first = await solve(hyperSensitive, { stages: 25 });
    const seen = [];
    const maxIterations = first.iterations + 4;
    const solution = await refined({ maxIterations, onIteration: ({ iteration }) => seen.push(iteration) });
    expect(solution).toMatchObject({ ...stoppedBy("maxIterations"), iterations: maxIterations });
    expect(seen).toEqual(seen.toSorted((a, b) => a - b));
    expect(seen.at(-1)).toBe(maxIterations);
    expect(solution.stats.factorizations).toBeGreaterThan(first.stats.factorizations);
    const onIteration = ({ iteration }) => iteration <= first.iterations;
    expect(await refined({ onIteration })).toMatchObject(stoppedBy("interrupted"));
  });

  test("on time", async () => {
    const { status, warnings } = await refined({ timeLimitMs: 0 });
    expect([status, warnings]).toEqual(["time-limit", [expect.stringContaining("not refined")]]);
  });
});

test("wrong options are refused", async () => {
  for (const refine of [true, {}, { tolerance: 0 }, { tolerence: 1e-3 }, { tolerance: 1e-3, maxStages: 1e9 }])
    await expect(solve(growth(), { refine })).rejects.toThrow(ModelError);
  await expect(compile(growth(), { refine: { tolerance: 1e-3 } })).rejects.toThrow("refine");
});
