import { ModelError, phase, problem, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { expectNear, expectOptimum, glide, hop } from "../../compiler/transcribe/support.mjs";

/** The first point of a solve. */
const startOf = async (model, options) =>
  (await solve(model, { maxIterations: 0, ...options })).phases.map(({ values }) => values);

describe("a sampled guess", () => {
  test("is joined by lines, level beyond its ends, and may jump", async () => {
    const states = {
      x: { guess: { at: [0.25, 0.75], values: [1, 3] } },
      r: {
        guess: {
          at: [0, 1],
          values: [
            [0, 8],
            [4, 0],
          ],
        },
      },
    };
    const controls = { u: { guess: { at: Float64Array.of(0, 0.5, 0.5, 1), values: [1, 1, -1, -1] } } };
    const [{ x, r, u }] = await startOf(glide({ states, controls, dynamics: ({ u }) => ({ x: u, r: [u, u] }) }));
    expectNear(x, [1, 1, 2, 3, 3]);
    expectNear(r[1], [1, 6]);
    expectNear(u, [1, 1, -1, -1, -1]);
  });

  test("picks the optimum on its side", async () => {
    for (const side of [-1, 1]) {
      const controls = { u: { guess: { at: [0, 1], values: [side / 2, 2 * side] } } };
      await expectOptimum(glide({ controls, runningCost: ({ u }) => (u * u - 1) ** 2 + 1 }), {
        objective: 1,
        u: Array(5).fill(side),
      });
    }
  });

  test("is copied when the phase is declared", async () => {
    const values = [[1, 2]];
    const model = glide({ states: { x: { guess: { at: [0], values } } }, dynamics: ({ u }) => ({ x: [u, u] }) });
    values[0][0] = 9;
    expectNear((await startOf(model))[0].x[2], [1, 2]);
  });

  test.each([
    [{ at: [0, 1], values: [1] }, /x.guess has 2 places in at, but 1 values/],
    [{ at: [0, 30], values: [1, 2] }, /x.guess.at\[1\] is 30.*divide times by the duration/],
    [{ at: [0.5, 0.2], values: [1, 2] }, /out of order/],
    [{ at: [], values: [] }, /x.guess.at/],
    [{ at: [0, 1] }, /x.guess.values/],
    [{ at: [0, 1], value: [1, 2] }, /"values"/],
    [{ at: [0, 1], values: [1, Number.NaN] }, /x.guess.values\[1\] is NaN/],
    [{ at: [0, 1], values: [[1, 2], [3]] }, /values\[1\].*an array of 2/],
    ["simulate", /field of the phase/],
  ])("%j is refused", (guess, words) => {
    expect(() => glide({ states: { x: { guess } } })).toThrow(ModelError);
    expect(() => glide({ states: { x: { guess } } })).toThrow(words);
  });

  test("is refused for a constant, as is another guess of a phase", () => {
    expect(() => glide({ parameters: { p: { guess: { at: [0], values: [1] } } } })).toThrow(
      /does not change with time/,
    );
    expect(() => glide({ guess: { x: 1 } })).toThrow(/"simulate". Any other guess belongs to a variable/);
  });
});

describe("a simulated guess", () => {
  const decay = (changes) =>
    glide({
      states: { x: { initial: 1 } },
      controls: { u: { guess: 2 } },
      parameters: { rate: 1 },
      stages: 40,
      guess: "simulate",
      dynamics: ({ x, u, rate }) => ({ x: rate * (u - x) }),
      ...changes,
    });

  test.each([
    ["by rk4", {}, 2 - Math.exp(-1)],
    ["of a stiff phase", { integrator: "radau", parameters: { rate: 1e4 } }, 2],
    ["over a free duration", { duration: { guess: 2 } }, 2 - Math.exp(-2)],
    ["with a free parameter", { parameters: { rate: { guess: 3 } } }, 2 - Math.exp(-3)],
    ["under a linear control", { controls: { u: { hold: "linear", guess: (s) => s } } }, 2 * Math.exp(-1)],
    [
      "through an algebraic",
      {
        algebraics: { flow: { guess: -3 } },
        equations: ({ x, flow }) => ({ root: flow * flow - x * x }),
        dynamics: ({ flow }) => ({ x: flow }),
      },
      Math.exp(-1),
    ],
    [
      "beside a state with its own guess",
      { states: { x: { initial: 1 }, y: { guess: 3 } }, dynamics: ({ y }) => ({ x: y, y: 0 }) },
      4,
    ],
  ])("follows the dynamics %s", async (_, changes, end) => {
    expectNear((await startOf(decay(changes)))[0].x.at(-1), end);
  });

  test("follows a step, and new initial values and parameters", async () => {
    const model = hop({ guess: "simulate", parameters: { gain: 1 }, step: ({ x, gain, k }) => ({ x: gain * x + k }) });
    expectNear((await startOf(model, { initial: { x: 1 }, parameters: { gain: 2 } }))[0].x, [1, 2, 5, 12, 27]);
  });

  test("goes through a handover, and gives its end to a phase that is not simulated", async () => {
    const later = { states: { x: {} }, dynamics: ({ t }) => ({ x: t }) };
    const phases = [
      decay({ handover: ({ x }) => ({ x: 2 - x }) }),
      decay(later),
      decay({ ...later, guess: undefined }),
    ];
    const [, second, third] = await startOf(problem({ phases }));
    expectNear([second.x.at(-1), third.x[7]], [Math.exp(-1) + 1.5, Math.exp(-1) + 1.5]);
  });

  test("stays within bounds, and survives dynamics that blow up", async () => {
    const [{ x }] = await startOf(decay({ states: { x: { initial: 1, max: 1.25 } } }));
    expect(Math.max(...x)).toBeLessThanOrEqual(1.25);
    const draining = decay({ duration: 4, controls: { u: {} }, dynamics: ({ x, u }) => ({ x: u - Math.sqrt(x) }) });
    expect((await startOf(draining))[0].x.every(Number.isFinite)).toBe(true);
  });

  test("finds an orbit, which a straight line through the planet does not", async () => {
    const { status, objective } = await solve(
      phase({
        states: { r: { initial: [1, 0], final: [-1, 0] }, v: { initial: [0, 1], final: [0, -1] } },
        controls: { a: { size: 2 } },
        duration: 3 * Math.PI,
        stages: 120,
        guess: "simulate",
        dynamics: ({ r, v, a }) => ({ r: v, v: r.map((x, i) => a[i] - x / Math.hypot(...r) ** 3) }),
        runningCost: ({ a }) => a[0] ** 2 + a[1] ** 2,
      }),
    );
    expect(status).toBe("optimal");
    expect(objective).toBeLessThan(1e-9);
  });
});
