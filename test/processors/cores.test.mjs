import { compile, phase } from "apsis";
import { beforeEach, expect, onTestFinished, test, vi } from "vitest";
import { allowedCores, freeCores, Roster } from "../../src/processors/cores.ts";

/** A made-up machine. This process has one running thread in it. */
const machine = vi.hoisted(() => ({}));

vi.mock("node:os", async (original) => ({
  ...(await original()),
  availableParallelism: () => machine.cores,
  loadavg: () => [machine.load, 0, 0],
}));

vi.mock("node:fs", async (original) => {
  const fs = await original();
  const files = () => ({
    "/proc/loadavg": machine.running ? `0.00 0.00 0.00 ${machine.running}/99 1` : "",
    "/proc/self/task/1/stat": "1 (node) R 0",
    "/sys/fs/cgroup/cpu.max": machine.quota,
    "/proc/self/cgroup": "0::/jobs/one\n",
    "/sys/fs/cgroup/jobs/cpu.max": machine.groupQuota ?? "",
    "/sys/fs/cgroup/cpu/cpu.cfs_quota_us": machine.oldQuota ?? "-1\n",
    "/sys/fs/cgroup/cpu/cpu.cfs_period_us": "100000\n",
  });
  return {
    ...fs,
    readFileSync: (path, ...rest) => files()[path] ?? fs.readFileSync(path, ...rest),
    readdirSync: (path, ...rest) => (path === "/proc/self/task" ? ["1"] : fs.readdirSync(path, ...rest)),
  };
});

beforeEach(() => {
  Object.assign(machine, { cores: 4, running: 1, load: 0, quota: "max 100000", groupQuota: null, oldQuota: null });
});

test.each([
  ["no quota, however busy", { running: 9 }, 4],
  ["the container's quota", { quota: "200000 100000\n" }, 2],
  ["that of a group above the process", { groupQuota: "300000 100000\n" }, 3],
  ["one in version 1 of control groups", { oldQuota: "50000\n" }, 1],
])("a pool on four cores heeds %s", (_, state, expected) => {
  Object.assign(machine, state);
  expect(allowedCores()).toBe(expected);
});

test.each([
  ["idle", {}, 4],
  ["busy", { running: 4 }, 1],
  ["a quota of two and a half", { quota: "250000 100000" }, 2],
  ["a quota of a half", { quota: "50000 100000" }, 1],
  ["only a load average", { running: 0, load: 2.8 }, 2],
])("the free cores of a machine with four: %s", (_, state, expected) => {
  Object.assign(machine, state);
  expect(freeCores()).toBe(expected);
});

test("a roster ignores a thread that passes by, yields to those that stay, and returns when they leave", () => {
  const roster = new Roster(4);
  const sizes = [0, 1, 0, 0, 1, 1, 1, 9, 9, 0, 0].map((others, look) => {
    machine.running = roster.size + others;
    roster.review(1000 * look);
    return roster.size;
  });
  expect(sizes).toEqual([4, 4, 4, 4, 4, 3, 3, 3, 1, 1, 4]);
});

const swing = phase({
  states: { x: { initial: 0, final: 2 }, v: { initial: 0, final: 0 } },
  controls: { u: { min: -2, max: 2 } },
  duration: 4,
  stages: 6000,
  dynamics: ({ x, v, u }) => ({ x: v, v: u - Math.sin(x) }),
  runningCost: ({ u }) => u * u,
});

async function compiled(options) {
  const solver = await compile(swing, options);
  onTestFinished(() => solver.close());
  await solver.engine.program.crew?.ready;
  return solver;
}

/** Every reading of the clock is a second later, so that no answer about the machine stands. */
function hurryClock() {
  let now = performance.now();
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += 1000));
  onTestFinished(() => clock.mockRestore());
}

test("a default solver falls back to one partition while the machine is full", async () => {
  machine.cores = 2;
  const [solver, serial] = [await compiled(), await compiled({ threads: 1 })];
  hurryClock();
  const shared = solver.solve();
  machine.running = 5;
  const [during, after] = [solver.solve(), solver.solve()];
  const warm = solver.solve({ warmStart: shared });
  machine.running = 1;
  expect([shared, during, after, solver.solve()].map(({ stats }) => stats.partitions)).toEqual([2, 2, 1, 2]);
  expect(during.phases[0].values).toEqual(shared.phases[0].values);
  expect(after.phases[0].values).toEqual(serial.solve().phases[0].values);
  expect(warm.status).toBe("optimal");
  expect(warm.iterations).toBeLessThan(shared.iterations);
});

test.each([{ threads: 2 }, { partitions: 2 }])("%o keeps its partitions on a full machine", async (options) => {
  const solver = await compiled(options);
  hurryClock();
  machine.running = 9;
  solver.solve();
  expect(solver.solve().stats).toMatchObject({ threads: 2, partitions: 2 });
});

test("the bits do not depend on who is on duty", async () => {
  const solver = await compiled({ threads: 3, partitions: 5, stages: 301 });
  const all = solver.solve();
  const roster = {
    size: 3,
    review() {
      this.size = 1 + (this.size % 3);
    },
  };
  solver.engine.program.crew.roster = roster;
  for (let round = 0; round < 5; round++) expect(solver.solve().phases[0].values).toEqual(all.phases[0].values);
});
