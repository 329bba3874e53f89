import { atMost, compile, phase } from "apsis";
import { describe, expect, test } from "vitest";

/** Nonlinear, in free time, with an active bound, an active constraint and a limit that is a parameter. */
const sled = (limit = 0.9, push = 1.5) =>
  phase({
    states: { x: { initial: 0, final: 2 }, v: { initial: 0.1 } },
    controls: { a: { max: push } },
    parameters: { drag: 0.3, limit },
    duration: { guess: 3 },
    stages: 12,
    dynamics: ({ v, a, drag }) => ({ x: v, v: a - drag * v * v }),
    runningCost: ({ a }) => 0.05 * a * a,
    constraints: ({ v, limit }) => ({ speed: atMost(v, limit) }),
    finalCost: ({ t }) => t,
  });

const tight = { tolerance: 1e-11 };
const CHANGE = 1e-4;
const slope = (ahead, behind) => (ahead - behind) / (2 * CHANGE);
const nominal = { v: 0.1, drag: 0.3, limit: 0.9 };

describe.each([1, 3])("with %i partitions", (partitions) => {
  test.each([
    ["initial", "v"],
    ["parameters", "drag"],
    ["parameters", "limit"],
  ])("the sensitivity to %s.%s agrees with re-solves", async (group, name) => {
    const solver = await compile(sled(), { partitions, ...tight });
    const found = solver.sensitivity(solver.solve(), { [group]: { [name]: 1 } });
    const [ahead, behind] = [CHANGE, -CHANGE].map((by) => solver.solve({ [group]: { [name]: nominal[name] + by } }));
    expect(Math.abs(found.objective)).toBeGreaterThan(1e-3);
    expect(found.objective).toBeCloseTo(slope(ahead.objective, behind.objective), 5);
    expect(found.phases[0].duration).toBeCloseTo(slope(ahead.phases[0].duration, behind.phases[0].duration), 4);
    for (const [variable, series] of Object.entries(found.phases[0].values)) {
      const expected = series.map((_, k) =>
        slope(ahead.phases[0].values[variable][k], behind.phases[0].values[variable][k]),
      );
      expect(series).toEqual(expected.map((value) => expect.closeTo(value, 3)));
    }
  });

  test("the gains predict a re-solve's controls from its states", async () => {
    const pendulum = phase({
      states: { angle: { initial: 1 }, rate: { initial: 0 } },
      controls: { torque: {} },
      duration: 2,
      stages: 10,
      dynamics: ({ angle, rate, torque }) => ({ angle: rate, rate: torque + Math.sin(angle) }),
      runningCost: ({ angle, torque }) => angle ** 2 + 0.1 * torque ** 2,
    });
    const solver = await compile(pendulum, { partitions, ...tight });
    const [{ states, controls, gains }] = solver.gains(solver.solve());
    const [ahead, behind] = [CHANGE, -CHANGE].map(
      (by) => solver.solve({ initial: { angle: 1 + by, rate: -2 * by } }).phases[0].values,
    );
    const moved = (name, k) => slope(ahead[name][k], behind[name][k]);
    expect([states, controls, gains.length]).toEqual([["angle", "rate"], ["torque"], 10]);
    for (const [k, [[byAngle, byRate]]] of gains.entries()) {
      expect(byAngle * moved("angle", k) + byRate * moved("rate", k)).toBeCloseTo(moved("torque", k), 5);
    }
  });
});

test("costates and multipliers are the objective's slopes, in the model's units", async () => {
  const objectiveOf = async (model, options) => (await compile(model, tight)).solve(options).objective;
  const [{ costates, constraints, bounds }] = (await compile(sled(), tight)).solve().multipliers;
  const total = (series) => series.reduce((sum, value) => sum + value, 0);
  const slopeOf = async (objectiveAt) => slope(await objectiveAt(CHANGE), await objectiveAt(-CHANGE));
  expect(costates.v[0]).toBeCloseTo(await slopeOf((by) => objectiveOf(sled(), { initial: { v: 0.1 + by } })), 5);
  expect(-total(constraints.speed)).toBeCloseTo(await slopeOf((by) => objectiveOf(sled(0.9 + by))), 5);
  expect(total(bounds.a)).toBeGreaterThan(1e-3);
  expect(-total(bounds.a)).toBeCloseTo(await slopeOf((by) => objectiveOf(sled(0.9, 1.5 + by))), 5);
});

test("only an optimum of the same solver has sensitivities", async () => {
  const [solver, other] = [await compile(sled()), await compile(sled())];
  expect(() => solver.gains(other.solve())).toThrow(/a solution from this solver/);
  expect(() => solver.gains(solver.solve({ maxIterations: 1 }))).toThrow(/"iteration-limit"/);
  expect(() => solver.sensitivity(solver.solve(), { parameters: { drg: 1 } })).toThrow(/Did you mean "drag"/);
});
