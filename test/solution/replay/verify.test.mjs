import { atLeast, atMost, between, equal, phase, problem, solve } from "apsis";
import { expect, test } from "vitest";
import { replayWarnings } from "../../../src/solution/replay/warnings.ts";

const growth = (more) => phase({ states: { x: { initial: 1 } }, dynamics: ({ x }) => ({ x }), ...more });
const rk4 = (h) => 1 + h + h ** 2 / 2 + h ** 3 / 6 + h ** 4 / 24;

test("the errors are those of the Runge–Kutta polynomial against the exponential", async () => {
  const solution = await solve(growth({ duration: 2, stages: 2 }));
  const { error, byState, stageError, phases, stopped } = solution.verify();
  const scale = rk4(1) ** 2;
  expect(error).toBeCloseTo((Math.exp(2) - scale) / scale, 8);
  expect(byState).toEqual({ x: error });
  expect(phases[0].stageErrors).toEqual([1, rk4(1)].map((x) => expect.closeTo((x * (Math.E - rk4(1))) / scale, 8)));
  expect(stageError).toBe(phases[0].stageErrors[1]);
  expect(stopped).toBeUndefined();
  const { time, values } = phases[0];
  expect([time[0], time.at(-1), values.x.length]).toEqual([0, 2, time.length]);
  for (const [i, t] of time.entries()) expect(values.x[i]).toBeCloseTo(Math.exp(t), 8);
  expect(replayWarnings(solution)).toEqual([
    "Flown open loop, the replay strays from the nodes by 0.74% of the scale of x. Use more stages, or the option refine.",
  ]);
});

test("the drift is carried through a handover", async () => {
  const first = growth({ duration: 1, stages: 1, handover: ({ x }) => ({ y: x ** 2 }) });
  const second = phase({ states: { y: {} }, duration: 1, stages: 1, dynamics: () => ({ y: 0 }) });
  const { byState, phases } = (await solve(problem({ phases: [first, second] }))).verify();
  expect(byState.y).toBeCloseTo(Math.exp(2) / rk4(1) ** 2 - 1, 7);
  expect(phases[1].stageErrors[0]).toBeLessThan(1e-8);
});

test("a ball that passes its limits between nodes is caught at its peak", async () => {
  // h = 10t − 5t² peaks at 5 when t = 1. The nodes are at t = 0, 0.7 and 1.4.
  const solution = await solve(
    phase({
      states: { h: { initial: 0, max: 4.8 }, v: { initial: 10 } },
      duration: 1.4,
      stages: 2,
      dynamics: ({ v }) => ({ h: v, v: -10 }),
      constraints: ({ h, v }) => ({
        depth: atLeast([v, -h], [-100, -4.6]),
        gentle: atMost(h, 4.9, { soft: 1 }),
        wide: between(h, -1, 6),
      }),
    }),
  );
  const near = (value) => expect.closeTo(value, 4);
  const common = { phase: 0, time: near(1), kind: "constraint", side: "max", soft: false, value: near(5) };
  expect(solution.verify().violations).toEqual([
    {
      ...common,
      name: "depth[1]",
      side: "min",
      value: near(-5),
      limit: -4.6,
      excess: near(0.4),
      share: near(0.4 / 4.6),
    },
    { ...common, name: "h", kind: "bound", limit: 4.8, excess: near(0.2), share: near(0.2 / 4.8) },
    { ...common, name: "gentle", soft: true, limit: 4.9, excess: near(0.1), share: near(0.1 / 4.9) },
  ]);
  expect(replayWarnings(solution)).toEqual([
    "In the replay, depth[1] reaches -5 at t = 1, 8.7% below its limit of -4.6; h reaches 5 at t = 1, 4.2% above its limit of 4.8. Use more stages, or the option refine.",
  ]);
});

test("a value held at zero is measured against the variables that make it up", async () => {
  const solution = await solve(
    phase({
      states: { x: { initial: 0 } },
      controls: { u: {} },
      duration: 1,
      stages: 100,
      dynamics: () => ({ x: 1 }),
      constraints: ({ x, u }) => ({ follows: equal(x - u, 0) }),
    }),
  );
  expect(solution.verify().violations).toMatchObject([{ name: "follows", share: expect.closeTo(0.01, 5) }]);
});

test("a state that is zero but for rounding does not count as an error", async () => {
  const solution = await solve(
    phase({
      states: { x: { initial: 0, final: 1 }, side: { initial: 0, final: 0 } },
      controls: { heading: { guess: 0.3, min: -1, max: 2 } },
      duration: { guess: 2 },
      stages: 10,
      dynamics: ({ heading }) => ({ x: Math.cos(heading), side: Math.sin(heading) }),
      finalCost: ({ t }) => t,
    }),
  );
  expect(solution.verify().error).toBeLessThan(1e-6);
  expect(replayWarnings(solution)).toEqual([]);
});

test("an unstable system overflows, and its stages are still found accurate", async () => {
  const solution = await solve(
    phase({
      states: { x: { initial: 1, final: 1 } },
      controls: { u: {} },
      duration: 40,
      stages: 200,
      substeps: 4,
      dynamics: ({ x, u }) => ({ x: x + x ** 3 + u }),
      runningCost: ({ x, u }) => x ** 2 + u ** 2,
    }),
  );
  const { error, byState, stopped, stageError, phases } = solution.verify();
  expect([error, byState.x, stopped.reason]).toEqual([Infinity, Infinity, "not-finite"]);
  expect(stageError).toBeLessThan(1e-4);
  expect(phases[0].time.at(-1)).toBeLessThanOrEqual(stopped.time);
  expect(phases[0].values.x.every(Number.isFinite)).toBe(true);
  expect(replayWarnings(solution)).toEqual([expect.stringMatching(/the replay ends at t = .* the system is unstable/)]);
});
