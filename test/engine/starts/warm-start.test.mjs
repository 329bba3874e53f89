import { compile, loadSolution, ModelError, minimize, phase, solve } from "apsis";
import { describe, expect, test } from "vitest";
import goddard from "../../../problems/goddard.ts";
import launch from "../../../problems/launch.ts";
import descent from "../../../problems/powered-descent.ts";

const stored = (solution) => loadSolution(JSON.stringify(solution));

describe.each([
  ["live", (solution) => solution],
  ["stored", stored],
])("a %s warm start", (_, carried) => {
  test.each([
    ["goddard", goddard],
    ["descent", descent],
    ["launch", launch],
  ])("needs no iteration on %s unchanged", async (_, model) => {
    const solver = await compile(model);
    const first = solver.solve();
    const again = solver.solve({ warmStart: carried(first) });
    expect([again.status, again.iterations, again.objective]).toEqual([
      "optimal",
      0,
      expect.closeTo(first.objective, 8),
    ]);
  });

  test.each([{ initial: { r: [2010, 5, null] } }, { parameters: { wind: [0.02, 0, 0] } }])(
    "reaches the cold optimum sooner with %j",
    async (change) => {
      const solver = await compile(descent);
      const [warm, cold] = [solver.solve({ ...change, warmStart: carried(solver.solve()) }), solver.solve(change)];
      expect(warm.objective).toBeCloseTo(cold.objective, 3);
      expect(warm.objective).not.toBeCloseTo(398.0913, 2);
      expect(warm.iterations).toBeLessThan(cold.iterations / 2);
    },
  );

  test.each([37, 200])("carries over to %i stages", async (stages) => {
    const [warm, cold] = [
      await solve(descent, { stages, warmStart: carried(await solve(descent)) }),
      await solve(descent, { stages }),
    ];
    expect([warm.status, warm.objective]).toEqual(["optimal", expect.closeTo(cold.objective, 3)]);
    expect(warm.iterations).toBeLessThan(cold.iterations);
  });
});

const tank = phase({
  states: { level: { initial: 1 } },
  controls: { flow: {} },
  parameters: { floor: 0 },
  duration: 1,
  stages: 8,
  dynamics: ({ flow }) => ({ level: flow }),
  runningCost: ({ level, flow, floor }) => flow ** 2 - 1e-3 * Math.log(level - floor) + (level - floor - 0.1) ** 2,
});

test("a warm start at which the model is not finite falls back to the guess", async () => {
  const solver = await compile(tank);
  const change = { parameters: { floor: 0.9 } };
  const low = solver.solve();
  expect(low.phases[0].values.level.at(-1)).toBeLessThan(0.9);
  for (const warmStart of [low, stored(low)])
    expect(solver.solve({ ...change, warmStart }).objective).toBe(solver.solve(change).objective);
});

test("overrides last for one solve, and those given at compile for all", async () => {
  const solver = await compile(tank, { initial: { level: 2 } });
  const first = solver.solve();
  expect(solver.solve({ initial: { level: 3 }, parameters: { floor: 1 } }).phases[0].values.level[0]).toBe(3);
  expect(first.phases[0].values.level[0]).toBe(2);
  expect(solver.solve().phases).toEqual(first.phases);
});

test("minimize takes a warm start too", async () => {
  const valley = {
    variables: { x: { guess: [-1.2, 1], max: 0.8 } },
    residuals: ({ x }) => [10 * (x[1] - x[0] ** 2), 1 - x[0]],
  };
  const again = await minimize(valley, { warmStart: stored(await minimize(valley)) });
  expect([again.status, again.iterations, again.values.x[0]]).toEqual(["optimal", 0, expect.closeTo(0.8, 6)]);
});

test.each([
  [{ initial: { levl: 1 } }, /"levl".*Did you mean "level"/],
  [{ initial: { level: Number.NaN } }, /initial\.level is NaN/],
  [{ parameters: { floor: [1, 2] } }, /parameters\.floor/],
  [{ tolerance: 0 }, /tolerance/],
  [{ maxIterations: 1.5 }, /maxIterations/],
  [{ method: "newton" }, /augmented-lagrangian/],
  [{ threads: 2 }, /threads/],
])("solve(%j) is refused", async (options, message) => {
  const solver = await compile(tank);
  expect(() => solver.solve(options)).toThrow(ModelError);
  expect(() => solver.solve(options)).toThrow(message);
  expect(solver.solve().status).toBe("optimal");
});

test("a warm start with other phases, and absurd sizes, are refused", async () => {
  await expect(solve(tank, { warmStart: await solve(launch) })).rejects.toThrow(/4 phases, but the model has 1/);
  await expect(solve(tank, { threads: 1e4 })).rejects.toThrow(/threads.*256/);
  await expect(solve(tank, { stages: 1e9 })).rejects.toThrow(/stages.*1,000,000/);
});
