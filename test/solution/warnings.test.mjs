import { phase, solve, table } from "apsis";
import { describe, expect, test } from "vitest";
import { glide, TO_ONE } from "../compiler/transcribe/support.mjs";

describe("an unstable integrator", () => {
  const lagging = (rate, changes) =>
    glide({
      states: { ...TO_ONE, lag: { initial: 0 } },
      duration: 2,
      stages: 20,
      dynamics: ({ lag, u }) => ({ x: lag, lag: rate * (u - lag) }),
      ...changes,
    });
  const warningsOf = async (model) => (await solve(model)).warnings;

  test("is named with its state, and with enough substeps", async () => {
    const [warning, ...others] = await warningsOf(lagging(99));
    expect(warning).toMatch(/^The dynamics of lag are too stiff.* 9.9 time constants.*"radau", or substeps: 4\.$/);
    expect(others).toEqual([]);
    for (const cure of [{ substeps: 4 }, { integrator: "radau" }])
      expect(await warningsOf(lagging(99, cure))).toEqual([]);
  });

  // The classical method is stable down to −2.785 on the real axis, and to ±2.828 on the imaginary one.
  test.each([
    [27, 0],
    [29, 1],
  ])("is told from a stable one at the rate %i", async (rate, count) => {
    expect(await warningsOf(lagging(rate))).toHaveLength(count);
  });

  test.each([
    [27, []],
    [30, [expect.stringMatching(/^In phase "bounce", the dynamics of y and w are too stiff/)]],
  ])("is found in a spring of frequency %i, in any units", async (frequency, warnings) => {
    const states = { ...TO_ONE, y: { initial: 1e-6 }, w: { initial: 0 } };
    const dynamics = ({ y, w, u }) => ({ x: u, y: 1e-6 * w, w: -1e6 * frequency ** 2 * y });
    expect(await warningsOf(lagging(0, { name: "bounce", states, dynamics }))).toEqual(warnings);
  });

  test("is not blamed for a plant that truly grows", async () => {
    expect(await warningsOf(lagging(-40, { stages: 2, duration: 0.2 }))).toEqual([]);
  });

  test("is what a failure blames", async () => {
    const { status, message } = await solve(
      phase({
        states: { x: { initial: 2 }, v: { initial: 0 } },
        controls: { u: { min: -1, max: 1 } },
        duration: 20,
        stages: 20,
        dynamics: ({ x, v, u }) => ({ x: v, v: 50 * (1 - x * x) * v - x + u }),
        runningCost: ({ x, u }) => x * x + u * u,
      }),
      { maxIterations: 200 },
    );
    expect(status).not.toBe("optimal");
    expect(message).toMatch(/too stiff.*radau/);
    expect(message).not.toMatch(/kink/);
  });
});

describe("a spline that overshoots", () => {
  const STEP = { name: "tariff", axes: { hour: [0, 6, 6.01, 18, 18.01, 24] }, values: [10, 10, 30, 30, 10, 10] };
  const warningsOf = async (spec, changes) => {
    const price = table(spec);
    return (await solve(glide({ duration: 24, runningCost: ({ u, t }) => u * u + price(t), ...changes }))).warnings;
  };

  test("is named, with the place and the data there", async () => {
    expect(await warningsOf(STEP)).toEqual([
      expect.stringMatching(
        /^The spline of table "tariff" overshoots to \d{4} at hour = 12, where the data are 30\. .*"monotone"/,
      ),
    ]);
    expect(await warningsOf({ ...STEP, interpolation: "monotone" })).toEqual([]);
  });

  test("to a sign that no datum has is named too", async () => {
    const density = { axes: { h: [0, 1, 2, 8, 16, 24] }, values: [1, 0.4, 0.1, 1e-3, 1e-5, 1e-7] };
    expect(await warningsOf(density, { stages: 12 })).toEqual([expect.stringMatching(/overshoots to -/)]);
  });

  test("a little, or where it is not used, is not", async () => {
    const even = { axes: { hour: [0, 4, 8, 12, 16, 20, 24] }, values: [10, 10, 10, 30, 30, 30, 30] };
    expect(await warningsOf(even, { stages: 24 })).toEqual([]);
    const price = table(STEP);
    expect(await warningsOf(even, { runningCost: ({ u, t }) => u * u + (t > 30 ? price(t) : 0) })).toEqual([]);
  });
});
