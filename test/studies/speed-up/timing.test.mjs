import { phase } from "apsis";
import { expect, onTestFinished, test, vi } from "vitest";
import { compileChecked } from "../../../src/solver/solver.ts";
import { totalOf } from "../../../src/studies/speed-up/results.ts";
import { timingOf } from "../../../src/studies/speed-up/timing.ts";

const cart = phase({
  states: { x: { initial: 0, final: 1 }, v: { initial: 0, final: 0 } },
  controls: { u: {} },
  duration: 1,
  stages: 8,
  dynamics: ({ v, u }) => ({ x: v, v: u }),
  runningCost: ({ u }) => u * u,
});

test.each(["measured", "predicted"])("a machine that slows down changes no %s time", async (source) => {
  const [serial, parted] = await Promise.all(
    [1, 2].map((partitions) => compileChecked(cart, { threads: 1, partitions })),
  );
  // The clock advances only by being read.
  let [now, tick] = [0, 1];
  const clock = vi.spyOn(performance, "now").mockImplementation(() => (now += tick));
  onTestFinished(() => clock.mockRestore());
  const settings = { budgetMs: 1, roundTrip: { ms: 0 }, timerMs: 0 };
  const baseline = { solver: serial, timing: timingOf(serial, "measured", settings) };
  const before = timingOf(parted, source, settings, baseline);
  tick = 4;
  expect(timingOf(parted, source, settings, baseline)).toEqual(before);
  expect(totalOf(timingOf(parted, source, settings).split)).toBeCloseTo(4 * totalOf(before.split));
});
