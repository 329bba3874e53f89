import { execFileSync } from "node:child_process";
import { compile, external, phase } from "apsis";
import { expect, test } from "vitest";
import goddard from "../../../problems/goddard.ts";

/** Goes on until it is stopped, or for far longer than any test. */
const endless = { tolerance: 1e-300, maxIterations: 1e9 };

test.each([{}, { threads: 2 }, { hessian: "sr1", stages: 16 }])(
  "gives the same bits as solve, with %j",
  async (options) => {
    const solver = await compile(goddard, options);
    const first = await solver.solveAsync();
    const change = { warmStart: first, parameters: { dragFactor: 1.1 } };
    const [warm, cold] = await Promise.all([solver.solveAsync(change), solver.solveAsync()]);
    expect(first.phases).toEqual(solver.solve().phases);
    expect(cold.phases).toEqual(first.phases);
    expect(warm.phases).toEqual(solver.solve(change).phases);
    expect(first.stats).toMatchObject({
      factorizations: solver.solve().stats.factorizations,
      threads: options.threads ?? 1,
    });
    await solver.close();
  },
);

test("leaves the caller's thread free, and an abort ends only that solve", async () => {
  const solver = await compile(goddard, { stages: 4000, threads: 1 });
  const controller = new AbortController();
  const onIteration = () => controller.abort(new Error("enough"));
  const [aborted, next] = [
    solver.solveAsync({ ...endless, signal: controller.signal, onIteration }),
    solver.solveAsync(),
  ];
  await expect(aborted).rejects.toThrow("enough");
  expect((await next).objective).toBeCloseTo(-1.012837, 6);
  await expect(solver.solveAsync({ signal: controller.signal })).rejects.toThrow("enough");
  await solver.close();
});

test("reports each iteration, and passes on what the callback throws", async () => {
  const solver = await compile(goddard);
  const seen = [];
  const { iterations } = await solver.solveAsync({ onIteration: ({ iteration }) => seen.push(iteration) });
  expect(seen.at(-1)).toBe(iterations);
  await expect(solver.solveAsync({ onIteration: () => JSON.parse("{") })).rejects.toThrow(SyntaxError);
  await expect(solver.solveAsync({ parameters: { drag: 1 } })).rejects.toThrow(/dragFactor/);
  await solver.close();
});

test("closing the solver ends a solve with an error", async () => {
  const solver = await compile(goddard, { stages: 20000, threads: 1 });
  await expect(solver.solveAsync({ ...endless, onIteration: () => void solver.close() })).rejects.toThrow(/closed/);
  await expect(solver.solveAsync()).rejects.toThrow(/closed/);
});

test("a black box is refused, with the way around it", async () => {
  const box = external((u) => u ** 3);
  const solver = await compile(
    phase({
      states: { x: { initial: 0, final: 1 } },
      controls: { u: { guess: 1 } },
      duration: 1,
      stages: 2,
      dynamics: ({ u }) => ({ x: box(u) }),
    }),
  );
  await expect(solver.solveAsync()).rejects.toThrow(/external.*worker thread that imports the model/);
});

test("the process waits for a solve, and not for a solver that is left open", () => {
  const program = `import { compile, phase } from "apsis";
    const model = phase({ states: { x: { initial: 0, final: 2 } }, controls: { u: {} }, duration: 1, stages: 4,
      dynamics: ({ u }) => ({ x: u }), runningCost: ({ u }) => u * u });
    (await compile(model, { threads: 2 })).solveAsync().then(({ objective }) => console.log(objective.toFixed(4)));`;
  expect(
    execFileSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8", timeout: 30_000 }),
  ).toBe("4.0000\n");
});
