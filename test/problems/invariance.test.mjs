// A model that is typed again in other units, from other origins or with an idle state has the same optimum.
import { phase, problem, solve } from "apsis";
import { describe, expect, test, vi } from "vitest";
import { Random } from "../../src/model/random.ts";

const specs = vi.hoisted(() => new WeakMap());
vi.mock("apsis", async (original) => {
  const apsis = await original();
  const remembered = (model, from) => {
    specs.set(model, from);
    return model;
  };
  return {
    ...apsis,
    phase: (spec) => remembered(apsis.phase(spec), [spec]),
    problem: (spec) =>
      remembered(
        apsis.problem(spec),
        spec.phases.flatMap((own) => specs.get(own)),
      ),
  };
});

const MODELS = [
  "goddard",
  "bryson-denham",
  "orbit-raising",
  "powered-descent",
  "moon-lander",
  "catapult",
  "cart-pole",
  "quadrotor",
];

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value, name)]));
const byEntry = (value, change) =>
  Array.isArray(value) ? value.map((x) => (x === null ? x : change(x))) : change(value);

/** The phase in the states gain·x + origin, with its costs times `weight`. */
function retyped(spec, lines, weight) {
  const typed = (value, name) => byEntry(value, (x) => lines[name].gain * x + lines[name].origin);
  const untyped = (value, name) =>
    lines[name] ? byEntry(value, (x) => (x - lines[name].origin) / lines[name].gain) : value;
  const results = {
    dynamics: (rates) => mapValues(rates, (rate, name) => byEntry(rate, (x) => lines[name].gain * x)),
    handover: (next) => mapValues(next, typed),
    ...Object.fromEntries(["runningCost", "initialCost", "finalCost"].map((field) => [field, (cost) => weight * cost])),
  };
  const state = ({ unit, size, ...numbers }, name) => ({
    size,
    ...mapValues(numbers, (given) => (typeof given === "function" ? (s) => typed(given(s), name) : typed(given, name))),
  });
  const functions = mapValues(spec, (given, field) => {
    const after = results[field] ?? ((result) => result);
    return typeof given === "function" ? (record) => after(given(mapValues(record, untyped))) : given;
  });
  return { ...functions, states: mapValues(spec.states, state) };
}

function withIdleState(spec, index, gain) {
  const [driver] = Object.keys(spec.states);
  return {
    ...spec,
    states: { ...spec.states, idle: { initial: index ? undefined : 0.1, max: 1e6 } },
    dynamics: (record) => ({ ...spec.dynamics(record), idle: gain * Math.atan([record[driver]].flat()[0]) }),
  };
}

describe.each(MODELS)("%s", async (name) => {
  const model = (await import(`../../problems/${name}.ts`)).default;
  const plain = await solve(model);
  const random = new Random(name);
  const power = (from, to) => 10 ** (from + (to - from) * random.uniform());
  const states = Object.assign({}, ...specs.get(model).map((spec) => spec.states));
  const rangeOf = (state) => {
    const values = plain.phases.flatMap(({ values }) => values[state] ?? []).flat();
    return Math.max(...values) - Math.min(...values);
  };

  async function expectSame(change, weight = 1) {
    const { status, objective, iterations } = await solve(problem({ phases: specs.get(model).map(change).map(phase) }));
    expect([status, objective / weight / plain.objective]).toEqual(["optimal", expect.closeTo(1, 5)]);
    expect(iterations).toBeLessThan(2 * plain.iterations + 15);
  }

  test("in other units", () => {
    const [lines, weight] = [mapValues(states, () => ({ gain: power(-6, 6), origin: 0 })), power(-8, 8)];
    return expectSame((spec) => retyped(spec, lines, weight), weight);
  });

  test("from other origins", () => {
    const lines = mapValues(states, (_, state) => ({ gain: 1, origin: rangeOf(state) * power(2, 5) }));
    return expectSame((spec) => retyped(spec, lines, 1));
  });

  test("with an idle state", () => {
    const gain = power(-30, -3);
    return expectSame((spec, index) => withIdleState(spec, index, gain));
  });
});
