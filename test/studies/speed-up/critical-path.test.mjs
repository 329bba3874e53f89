import { afterEach, expect, test, vi } from "vitest";
import model from "../../../problems/bryson-denham.ts";
import { compileChecked } from "../../../src/solver/solver.ts";
import { criticalPath, typicalOf } from "../../../src/studies/speed-up/critical-path.ts";
import { Recorder } from "../../../src/studies/speed-up/recorder.ts";

const round = (activity, partitionMs, mergeMs = [], isSerial = false) => ({ activity, isSerial, partitionMs, mergeMs });

afterEach(() => vi.restoreAllMocks());

test("a round takes its slowest partition, the slowest merge of each level, and its synchronizations", () => {
  const rounds = [
    round("derivatives", [4, 4, 4, 8]),
    round("factorization", [2, 2, 2, 2], [[3], [1, 5]]),
    round("search", [1, 1, 1, 1]),
  ];
  // Two round trips for each round on four processors, and a half for each level.
  const waiting = 8 - 5 + (3 * 2 + 2 / 2) * 0.5;
  expect(criticalPath({ rounds, serialMs: 7 }, 0.5)).toEqual({
    derivatives: 5,
    factorization: 2 + 3 + 5,
    search: 1,
    waiting,
    serial: 7,
  });
});

test("one partition waits for nothing, and nor does a round that the caller does alone", () => {
  const rounds = [round("search", [3]), round("derivatives", [1, 2, 3], [], true)];
  expect(criticalPath({ rounds, serialMs: 0 }, 9)).toMatchObject({ search: 3, derivatives: 6, waiting: 0 });
});

test("an interruption of one partition in one run does not reach the prediction", () => {
  const recording = (partitionMs, merge, serialMs) => ({ rounds: [round("search", partitionMs, [[merge]])], serialMs });
  const otherWork = { rounds: [], serialMs: 99 };
  const runs = [recording([90, 2], 3, 4), recording([1, 90], 3, 90), otherWork, recording([1, 2], 90, 4)];
  expect(typicalOf(runs)).toEqual(recording([1, 2], 3, 4));
});

test("a recording has every partition and merge, and none of the clock's own time", async () => {
  const solver = await compileChecked(model, { threads: 1, partitions: 5 });
  const { program } = solver.engine;
  const { objective } = solver.solve();
  // On this clock, nothing but reading it takes time.
  let now = 0;
  vi.spyOn(performance, "now").mockImplementation(() => ++now);
  const { rounds } = new Recorder(program, false, 1).record(() => {
    program.linearize();
    program.factorNewton();
  });
  vi.restoreAllMocks();

  const zeros = (count) => new Array(count).fill(0);
  expect(rounds).toEqual([round("derivatives", zeros(5)), round("factorization", zeros(5), [[0], [0, 0], [0]])]);
  expect(solver.solve().objective).toBe(objective);
});
