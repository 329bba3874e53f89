import { atMost, equal, external, ModelError, minimize, phase, solve } from "apsis";
import { describe, expect, test } from "vitest";
import climb from "../../../problems/climb.ts";
import goddard from "../../../problems/goddard.ts";
import { readSplines } from "../../../problems/parts/tables.ts";
import { Graph } from "../../../src/compiler/graph/graph.ts";
import { ExternalCalls, externalCallsOf, usesExternal } from "../../../src/compiler/transcribe/external-call.ts";
import { transcribe } from "../../../src/compiler/transcribe/transcribe.ts";
import { PHASE } from "../../../src/model/brands.ts";
import { checkedProblem } from "../../../src/model/check-model.ts";

const drag = external((h, v) => 310 * Math.exp(500 * (1 - h)) * v * Math.abs(v));
const boxedGoddard = phase({
  ...goddard[PHASE],
  dynamics: ({ h, v, m, thrust }) => ({ h: v, v: (thrust - drag(h, v)) / m - 1 / h ** 2, m: -2 * thrust }),
});

const { engine, aero, atmosphere } = readSplines("interceptor.json");
const lookUp = external((h, v) => {
  const mach = v / atmosphere.speedOfSound(h);
  const coefficients = [aero.liftSlope(mach), aero.zeroLiftDrag(mach), aero.inducedDrag(mach)];
  return { density: atmosphere.density(h), thrust: engine.thrust(h, mach), coefficients };
});
const boxedClimb = phase({
  ...climb[PHASE],
  dynamics({ h, v, gamma, m, alpha }) {
    const { density, thrust, coefficients } = lookUp(h, v);
    const force = 0.5 * density * v ** 2 * 530;
    const lift = force * coefficients[0] * alpha;
    const resistance = force * coefficients[1] + coefficients[2] * lift * alpha;
    return {
      h: v * Math.sin(gamma),
      v: (thrust * Math.cos(alpha) - resistance) / m - 32.174 * Math.sin(gamma),
      gamma: ((thrust * Math.sin(alpha) + lift) / m - 32.174 * Math.cos(gamma)) / v,
      m: -thrust / (32.174 * 1600),
    };
  },
});

describe.each([1, 2])("on %i threads", (threads) => {
  test.each([
    ["Goddard with its drag", boxedGoddard, goddard],
    ["the climb with its tables", boxedClimb, climb],
  ])("%s in a black box reaches the same optimum", async (_, boxed, traced) => {
    const [found, expected] = [await solve(boxed, { threads }), await solve(traced, { threads: 1 })];
    expect([found.status, found.stats.threads]).toEqual(["optimal", threads]);
    expect(Math.abs(found.objective / expected.objective - 1)).toBeLessThan(1e-7);
    expect(found.verify().error).toBeLessThan(1e-3);
  });
});

/** The opaque function behind each output of a call, near the point x. */
function opaquesOf(box, x, argsOf = (nodes) => nodes) {
  const graph = new Graph();
  const inputs = x.map(() => graph.input());
  const result = new ExternalCalls(graph).intercept(box, argsOf(inputs), { inputs, samples: [x] });
  return [result].flat().map(({ opaque }) => opaque);
}

describe("derivatives", () => {
  const fn = (c, [x, y]) => [c * Math.exp(x) * Math.sin(y), x * y ** 2];
  const jacobian = (c, [x, y]) => [
    [Math.exp(x) * Math.sin(y), c * Math.exp(x) * Math.sin(y), c * Math.exp(x) * Math.cos(y)],
    [0, y ** 2, 2 * x * y],
  ];
  const hessian = (c, [x, y]) => {
    const [s, k] = [Math.exp(x) * Math.sin(y), Math.exp(x) * Math.cos(y)];
    return [
      [
        [0, s, k],
        [s, c * s, c * k],
        [k, c * k, -c * s],
      ],
      [
        [0, 0, 0],
        [0, 0, 2 * y],
        [0, 2 * y, 2 * x],
      ],
    ];
  };
  const x = [0.7, -1.3];
  const fenced = (c, point) => (point[0] > x[0] || point[1] < x[1] ? [Number.NaN, Number.NaN] : fn(c, point));

  test.each([
    ["central differences", external(fn), 8, 5],
    ["one-sided differences", external(fenced), 8, 2],
    ["a given Jacobian", external(fn, { jacobian }), 14, 8],
    ["a given Hessian", external(fn, { jacobian, hessian }), 14, 14],
  ])("by %s", (name, box, firstDigits, secondDigits) => {
    opaquesOf(box, x, (nodes) => [3, nodes]).forEach((call, output) => {
      expect(call.hasExactSecondDerivatives).toBe(name === "a given Hessian");
      for (const [i, j] of [
        [0, 0],
        [0, 1],
        [1, 0],
        [1, 1],
      ]) {
        expect(call.partial(i).evaluate(x)).toBeCloseTo(jacobian(3, x)[output][i + 1], firstDigits);
        expect(call.partial(i).partial(j).evaluate(x)).toBeCloseTo(hessian(3, x)[output][i + 1][j + 1], secondDigits);
      }
    });
  });

  test("cost 1 + 3n + n² calls at a point, whatever the number of outputs", () => {
    let count = 0;
    const calls = opaquesOf(
      external((a, b) => ++count && [a * b, a + b, a / b]),
      x,
    );
    count = 0;
    for (const call of calls) {
      call.evaluate(x);
      for (const i of [0, 1])
        for (const next of [call.partial(i), call.partial(i).partial(0), call.partial(i).partial(1)]) next.evaluate(x);
    }
    expect(count).toBe(11);
  });

  test("take their steps from the guess, or from the options", () => {
    const slopeAt = (options, guess) =>
      opaquesOf(
        external((a) => Math.sin(1e7 * a) / 1e7, options),
        [guess],
      )[0]
        .partial(0)
        .evaluate([0]);
    expect(slopeAt({}, 1e-7)).toBeCloseTo(1, 9);
    expect(slopeAt({ typicalSize: 1e-7 }, 1)).toBeCloseTo(1, 9);
    expect(slopeAt({ step: 1e-12 }, 1)).toBeCloseTo(1, 9);
  });
});

test("on numbers it is the function itself", () => {
  const result = { any: "thing" };
  expect(external(() => result)()).toBe(result);
  expect(external(Math.hypot)(3, 4)).toBe(5);
});

test("it works in every model function, with records, text and a loop that cannot be traced", async () => {
  const root = external(({ of }, kind) => {
    let value = 1;
    while (Math.abs(value * value - of) > 1e-14 * (1 + of) && of >= 0) value = (value + of / value) / 2;
    return kind === "negative" ? -value : value;
  });
  const square = external((a) => a * a);
  const solution = await solve(
    phase({
      states: { x: { guess: 2 } },
      controls: { u: { guess: 0.5 } },
      duration: 1,
      stages: 5,
      dynamics: ({ u }) => ({ x: root({ of: square(2) }, "positive") * u }),
      runningCost: ({ u }) => [u].map(square)[0],
      finalCost: ({ x }) => 100 * root({ of: x }, "negative"),
      initialConstraints: ({ x }) => ({ start: equal(root({ of: x }, "positive"), 1) }),
      constraints: ({ x }) => ({ cap: atMost(square(x), 9) }),
      outputs: ({ x }) => ({ root: root({ of: x }, "positive") }),
    }),
  );
  expect(solution.objective).toBeCloseTo(1 - 100 * Math.sqrt(3), 5);
  expect(solution.at(0.5).root).toBeCloseTo(Math.SQRT2, 5);
});

test("a model tells whether it has black boxes", () => {
  const formOf = (model) => transcribe(checkedProblem(model));
  expect([goddard, climb, boxedGoddard].map((model) => usesExternal(formOf(model)))).toEqual([false, false, true]);
  expect(externalCallsOf(formOf(boxedClimb))).toHaveLength(5);
});

describe("a function that throws", () => {
  function logarithm(x) {
    if (x <= 0) throw new RangeError("x must be positive");
    return Math.log(x);
  }
  const log = external(logarithm);
  const from = (guess, objective) => minimize({ variables: { x: { guess } }, objective });

  test("makes the search step back", async () => {
    expect((await from(5, ({ x }) => 20 * x - log(x))).values.x).toBeCloseTo(0.05, 6);
  });

  test("is reported if it does so near the guess", async () => {
    await expect(from(-5, ({ x }) => x - log(x))).rejects.toThrow(/"logarithm" fails near the guess.*must be positive/);
    const { status, message } = await solve(
      phase({
        states: { x: { initial: 1, final: -1 } },
        controls: { u: {} },
        duration: 1,
        stages: 4,
        dynamics: ({ x, u }) => ({ x: u + 1e-3 * log(x) }),
      }),
    );
    expect(status).toBe("evaluation-error");
    expect(message).toContain('the external function "logarithm" failed: x must be positive');
  });

  test("does no harm in a branch that is not taken", async () => {
    const guarded = external(logarithm, { returns: 0 });
    const { values } = await from(-5, ({ x }) => (x - 3) ** 2 / 2 - (x > 1 ? 4 * guarded(x) : 0));
    expect(values.x).toBeCloseTo(4, 6);
  });
});

test.each([
  ["It must be a function", () => external(3)],
  ["is async", () => external(async (x) => x)],
  ['Did you mean "gradient"', () => external(Math.exp, { gradeint: Math.exp })],
  ["hessian needs gradient", () => external(Math.exp, { hessian: Math.exp })],
  ["step is 0", () => external(Math.exp, { step: 0 })],
  ["typicalSize has 2", () => external(Math.exp, { typicalSize: [1, 2] })],
  ["returns a promise", () => external((x) => Promise.resolve(x))],
  ["returns undefined", () => external(() => {})],
  ["returns 2 numbers", () => external(Math.exp, { gradient: (x) => [x, x] })],
  ["but differences give", () => external(Math.cos, { gradient: Math.sin })],
])("a refusal says: %s", async (message, make) => {
  const attempt = async () => {
    const box = make();
    await minimize({ variables: { x: { guess: 1 } }, objective: ({ x }) => box(x) });
  };
  await expect(attempt()).rejects.toThrow(ModelError);
  await expect(attempt()).rejects.toThrow(message);
});
