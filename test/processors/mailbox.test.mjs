import { Worker } from "node:worker_threads";
import { compile, phase } from "apsis";
import { expect, onTestFinished, test } from "vitest";
import { COMMAND_NAMES } from "../../src/processors/halving/commands.ts";

const model = phase({
  states: { x: { initial: 0, final: 1 }, v: { initial: 0 } },
  controls: { u: { min: -3, max: 3 } },
  duration: 2,
  stages: 900,
  dynamics: ({ x, v, u }) => ({ x: v, v: u - Math.sin(x) }),
  runningCost: ({ u }) => u * u,
});
const LINEARIZE = COMMAND_NAMES.indexOf("linearize");
/** Words of the mailbox: the count of unfinished tasks, and the bell at the first worker's desk. */
const [UNFINISHED, BELL] = [0, 66];

async function onThreads(threads) {
  const solver = await compile(model, { threads });
  onTestFinished(() => solver.close());
  const { program } = solver.engine;
  const words = new Int32Array(program.assignment.memory.buffer, program.plan.mailbox);
  return { solver, program, words, runtime: program.processor.runtime };
}

// Wakes the caller with nothing finished, and finishes a little later.
const LATE_NOTICE = `
  const { words, word } = require("node:worker_threads").workerData;
  while (Atomics.notify(words, word) === 0);
  Atomics.wait(words, word, words[word], 50);
  Atomics.store(words, word, 0);
  Atomics.notify(words, word);`;

test("a late notice of an earlier command does not end the wait for this one", async () => {
  const { program, words, runtime } = await onThreads(2);
  await program.crew.close();
  runtime.post(LINEARIZE, 0, 2);
  const worker = new Worker(LATE_NOTICE, { eval: true, workerData: { words, word: UNFINISHED }, execArgv: [] });
  onTestFinished(() => worker.terminate());
  expect(runtime.awaitFinish(0, 20_000)).toBe(1);
});

test("a worker takes over the tasks of a caller that does none, and they give the same totals", async () => {
  const { solver, program, runtime } = await onThreads(2);
  solver.solve();
  const expected = program.linearize();
  const point = program.records.read("point");
  program.records.write("point", 0.5);
  expect(program.linearize()).not.toEqual(expected);
  program.records.write("point", point);
  program.dispatcher = (command) => {
    runtime.post(command, 0, 2);
    expect(runtime.awaitFinish(0, 20_000)).toBe(1);
  };
  expect(program.linearize()).toEqual(expected);
});

test("the caller takes over the tasks of workers that never come, and the solve has the same bits", async () => {
  const { solver, program, runtime } = await onThreads(3);
  const expected = solver.solve();
  await program.crew.close();
  program.dispatcher = (command) => {
    runtime.post(command, 0, 3);
    expect(runtime.work(3)).toBe(1);
  };
  expect(solver.solve().phases[0].values).toEqual(expected.phases[0].values);
});

test("an idle solver's threads sleep", async () => {
  const { solver, words } = await onThreads(2);
  solver.solve();
  // Waking the threads that wait on a word counts them.
  await expect.poll(() => Atomics.notify(words, BELL), { interval: 5, timeout: 20_000 }).toBe(1);
});
