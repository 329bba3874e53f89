import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { atMost, compile, ModelError, phase, solve } from "apsis";
import { afterEach, describe, expect, onTestFinished, test, vi } from "vitest";
import { Crew } from "../../src/processors/worker-threads.ts";

const swing = phase({
  states: { x: { initial: 0, final: 2 }, v: { initial: 0, final: 0 } },
  controls: { u: { min: -2, max: 2 } },
  duration: { guess: 4, max: 8 },
  stages: 301,
  dynamics: ({ x, v, u }) => ({ x: v, v: u - Math.sin(x) }),
  runningCost: ({ u }) => 1 + u * u,
  constraints: ({ v }) => ({ speed: atMost(v, 0.9) }),
});

const bitsOf = ({ status, objective, iterations, phases, multipliers }) => [
  { status, objective, iterations, multipliers },
  phases[0].values,
];

async function compiled(options) {
  const solver = await compile(swing, options);
  onTestFinished(() => solver.close());
  return solver;
}

afterEach(() => vi.unstubAllEnvs());

test.each([2, 3, 8])(
  "%i partitions give the same bits on 1, 2 and 3 threads, solve after solve",
  async (partitions) => {
    const alone = await solve(swing, { threads: 1, partitions });
    expect(alone.status).toBe("optimal");
    for (const threads of [2, 3]) {
      const solver = await compiled({ threads, partitions });
      for (let round = 0; round < 5; round++) expect(bitsOf(solver.solve())).toEqual(bitsOf(alone));
      expect(solver.solve().stats.threads).toBe(Math.min(threads, partitions));
    }
  },
);

test("more threads than cores give the same bits", async () => {
  const threads = availableParallelism() + 2;
  const alone = await solve(swing, { threads: 1, partitions: threads });
  expect(bitsOf(await solve(swing, { threads }))).toEqual(bitsOf(alone));
});

test("there are never more threads than stages to share", async () => {
  const { status, stats } = await solve(swing, { stages: 2, threads: 6 });
  expect([status, stats.threads]).toEqual(["optimal", 3]);
});

test("a closed solver has no threads, refuses to solve, and leaves its solutions whole", async () => {
  const solver = await compiled({ threads: 2 });
  const solution = solver.solve();
  await solver.close();
  await solver.close();
  expect(solver.engine.program.crew.workers.map(({ threadId }) => threadId)).toEqual([-1]);
  expect(() => solver.solve()).toThrow(ModelError);
  expect(solution.phases[0].values.x.at(-1)).toBeCloseTo(2, 6);
});

test("an error thrown from onIteration leaves the threads fit for another solve", async () => {
  const solver = await compiled({ threads: 2 });
  const before = solver.solve();
  const onIteration = () => {
    throw new RangeError("enough");
  };
  expect(() => solver.solve({ onIteration })).toThrow("enough");
  expect(bitsOf(solver.solve())).toEqual(bitsOf(before));
});

describe("a worker that fails", () => {
  const script = fileURLToPath(new URL("faulty-worker.mjs", import.meta.url));

  async function withFaultyWorker(fault) {
    const solver = await compiled({ threads: 2 });
    const { program } = solver.engine;
    await program.crew.close();
    vi.stubEnv("APSIS_TEST_FAULT", fault);
    program.crew = new Crew(program, { threads: 2 }, script);
    await program.crew.ready;
    return [solver, program.crew];
  }

  /** The caller takes over what a worker is slow to claim, so a solve may pass before the worker gets a task. */
  function solveUntilItFails(solver) {
    for (;;) solver.solve();
  }

  test.each([
    ["throw", /A worker thread failed: it threw RangeError: a planted fault\. Compile the model again/],
    ["exit", /A worker thread failed: it exited with code 7\./],
  ])("by %s ends this solve and the next with an error", async (fault, message) => {
    const [solver] = await withFaultyWorker(fault);
    expect(() => solveUntilItFails(solver)).toThrow(message);
    expect(() => solver.solve()).toThrow(message);
  });

  test("by being terminated in the middle of a task ends the solve with an error", async () => {
    const [solver, crew] = await withFaultyWorker("hang");
    const { runtime } = crew;
    // A wait that runs out shows that the worker holds a task.
    const awaitFinish = (...args) => runtime.awaitFinish(...args) || void crew.workers[0].terminate();
    crew.runtime = { ...runtime, awaitFinish };
    crew.leastPatienceMs = 100;
    expect(() => solveUntilItFails(solver)).toThrow(/A worker thread failed: it (stopped answering|exited)/);
  });

  test("by being terminated while idle ends the next solve with an error", async () => {
    const solver = await compiled({ threads: 2 });
    solver.solve();
    await solver.engine.program.crew.workers[0].terminate();
    expect(() => solver.solve()).toThrow(/A worker thread failed: it exited/);
  });

  test("to start is reported with its reason", async () => {
    await expect(withFaultyWorker("start")).rejects.toThrow(/could not start: a planted fault at the start/);
  });
});

describe("a forgotten solver", () => {
  const run = (body) => {
    const program = `
      import { compile, phase } from ${JSON.stringify(new URL("../../dist/index.js", import.meta.url))};
      const model = phase({
        states: { x: { initial: 0, final: 1 } }, controls: { u: {} }, duration: 1, stages: 40,
        dynamics: ({ u }) => ({ x: u }), runningCost: ({ u }) => u * u,
      });
      ${body}`;
    const args = ["--expose-gc", "--input-type=module", "--eval", program];
    return promisify(execFile)(process.execPath, args, { timeout: 30_000 }).then(({ stdout }) => stdout.trim());
  };

  test("does not keep the process alive", async () => {
    const body = "globalThis.kept = await compile(model, { threads: 3 }); console.log(kept.solve().status);";
    expect(await run(body)).toBe("optimal");
  });

  test.each([
    ["workers", "const solver = await first.regridded(first.engine.staging.grids);"],
    [
      "background thread",
      "const solver = first; solver.solveAsync().catch(() => {}); while (!solver.background) await new Promise(setImmediate);",
    ],
  ])("closes when the first answer of its %s is still on the way", async (_, start) => {
    const body = `
      const first = await compile(model, { threads: 2 });
      ${start}
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 700);
      await solver.close();
      console.log("closed");`;
    expect(await run(body)).toBe("closed");
  });

  test("loses its threads to the garbage collector, even while its solution is kept", async () => {
    const body = `
      async function solveAndForget() {
        const solver = await compile(model, { threads: 2 });
        return [solver.solve(), solver.engine.program.crew.workers[0]];
      }
      const [solution, worker] = await solveAndForget();
      while (worker.threadId !== -1) {
        gc();
        await new Promise((resolve) => setTimeout(resolve, 10));
      }
      console.log(solution.status);`;
    expect(await run(body)).toBe("optimal");
  });
});
