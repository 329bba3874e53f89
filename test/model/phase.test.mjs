import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkedProblem } from "../../src/model/check-model.ts";
import { phase } from "../../src/model/declare.ts";
import { ModelError } from "../../src/model/error.ts";
import { suggest } from "../../src/model/suggest.ts";
import { refusal } from "./refusal.mjs";

const base = { name: "climb", states: { x: {} }, duration: 1, stages: 4, dynamics: () => ({ x: 1 }) };
const discrete = { dynamics: undefined, duration: undefined, step: ({ x }) => ({ x }) };
const checked = (fields, stages) => checkedProblem(phase({ ...base, ...fields }), stages).phases[0];
const state = (x) => ({ states: { x } });

describe("a right phase", () => {
  test("gets its defaults", () => {
    expect(checked({})).toMatchObject({
      label: 'phase "climb"',
      controls: [],
      parameters: [],
      integrator: "rk4",
      substeps: 1,
    });
    expect(checked({ name: undefined }).label).toBe("the phase");
  });

  test("has its vectors split into entries", () => {
    const [x] = checked(state({ initial: [1, null], min: 0, max: [2, 1e20], scale: 3, guess: 5, unit: "m" })).states;
    expect(x).toMatchObject({ isVector: true, unit: "m" });
    expect(x.entries).toEqual([
      { label: "x[0]", initial: 1, min: 0, max: 2, scale: 3 },
      { label: "x[1]", min: 0, max: Infinity, scale: 3 },
    ]);
    expect(x.guess(0.5)).toEqual([5, 5]);
  });

  test.each([{ size: 2 }, { guess: (s) => [s, s] }, { final: Float64Array.of(1, 2) }])("takes a size from %o", (x) => {
    expect(checked(state(x)).states[0].entries).toHaveLength(2);
  });

  test("treats undefined as absent", () => {
    const { states, functions } = checked({
      states: { x: { initial: undefined, odd: undefined }, y: undefined },
      step: undefined,
    });
    expect(states).toEqual([{ name: "x", isVector: false, entries: [{ label: "x", min: -Infinity, max: Infinity }] }]);
    expect(Object.keys(functions)).toEqual(["dynamics"]);
  });

  test("may pin a value a rounding error beyond its bound", () => {
    expect(checked(state({ initial: 0.1 + 0.2, max: 0.3 })).states[0].entries[0].initial).toBe(0.3);
  });

  test.each([
    [{}, 1],
    [{ max: 10 }, 5],
    [{ min: 3 }, 3],
    [{ min: 2, max: 1e30 }, 2],
    [{ guess: 7 }, 7],
  ])("starts the free duration %o from %d", (duration, guess) => {
    const result = checked({ duration }).duration;
    expect([result.free, result.guess(0), result.entries[0].min]).toEqual([true, [guess], duration.min ?? 0]);
  });

  test("has fixed and free parameters", () => {
    const { parameters } = checked({
      parameters: { a: 2, b: [1, 2], c: { min: [2, null, null], max: [4, -1, null] } },
    });
    expect(parameters.map(({ free, guess }) => [free, guess(0)])).toEqual([
      [false, [2]],
      [false, [1, 2]],
      [true, [3, -1, 0]],
    ]);
  });

  test("lasts as long as its stages when discrete", () => {
    expect(checked(discrete, 9).duration.guess(0)).toEqual([9]);
  });

  test("is not changed by later edits to its declaration", () => {
    const spec = { ...base, ...state({ initial: [1, 2] }) };
    const model = phase(spec);
    spec.states.x.initial[0] = 9;
    spec.stages = 99;
    expect(checkedProblem(model).phases[0]).toMatchObject({ stages: 4, states: [{ entries: [{ initial: 1 }, {}] }] });
  });

  test("may use odd names", () => {
    const names = ["constructor", 'a "b"', "<script>", "γ"];
    const { states } = checked({ states: Object.fromEntries(names.map((name) => [name, {}])) });
    expect(states.map(({ name }) => name)).toEqual(names);
  });
});

describe("a wrong phase", () => {
  test.each([
    [{ dynamic: () => ({}) }, 'unknown field "dynamic". Did you mean "dynamics"?'],
    [state({ intial: 0 }), 'states.x has an unknown field "intial". Did you mean "initial"?'],
    [state({ lower: 0 }), "min and max"],
    [state(3), "states.x is 3"],
    [state({ min: [0, 3], max: 1 }), "states.x.min[1] is 3, above its max of 1"],
    [state({ min: Infinity }), "states.x.min is Infinity"],
    [state({ max: Number.NaN }), "states.x.max is NaN"],
    [state({ initial: "1" }), 'states.x.initial is "1"'],
    [state({ initial: [1, undefined] }), "states.x.initial[1] is missing"],
    [state({ initial: -1, min: 0 }), "states.x.initial is -1, below its min of 0"],
    [state({ final: 2, max: 1 }), "states.x.final is 2, above its max of 1"],
    [state({ guess: [0, Number.NaN] }), "states.x.guess[1] is NaN"],
    [state({ guess: (s) => 1 / s }), "states.x.guess(0) is Infinity"],
    [state({ guess: (s) => s.a.b }), "states.x.guess(0) threw"],
    [state({ size: 3, guess: () => [1, 2] }), "states.x.guess has length 2, but its size is 3"],
    [state({ initial: [1], final: [1, 2] }), "states.x.final has length 2, but its initial has length 1"],
    [state({ initial: [] }), "empty array"],
    [state({ size: 1e9 }), "limit of 2,000"],
    [state({ scale: 0 }), "states.x.scale is 0"],
    [state({ hold: "linear" }), "Only a control has a hold"],
    [{ states: { x: { size: 300 }, y: { size: 300 } } }, "states.y brings the total to 600"],
    [{ states: {} }, "states is empty"],
    [{ states: undefined }, "states is missing"],
    [{ states: { t: {} } }, "states.t has the name of the time"],
    [{ states: { ["__proto__"]: {} } }, "Rename it"],
    [{ states: { __proto__: {}, x: {} } }, "not a plain record"],
    [{ controls: { x: {} } }, "controls.x has the name of one of the states"],
    [{ controls: { u: { hold: "cubic" } } }, 'controls.u.hold is "cubic"'],
    [{ parameters: { k: 1 } }, "the stage index"],
    [{ parameters: { p: [1, Number.NaN] } }, "parameters.p[1] is NaN"],
    [{ parameters: { p: { guess: (s) => s } } }, "parameters.p.guess is a function"],
    [{ step: discrete.step }, "both dynamics and step"],
    [{ dynamics: undefined }, "neither dynamics nor step"],
    [{ finalCost: 3 }, "finalCost is 3"],
    [{ residuals: async () => [] }, "residuals is async"],
    [{ duration: undefined }, "duration is missing"],
    [{ duration: 0 }, "duration is 0"],
    [{ duration: { guess: -1 } }, "duration.guess is -1"],
    [{ duration: { min: -1 } }, "duration.min is -1"],
    [{ duration: { guess: [1, 2] } }, "one number"],
    [{ stages: 2.5 }, "stages is 2.5"],
    [{ stages: 1e9 }, "limit of 1,000,000"],
    [{ substeps: 0 }, "substeps is 0"],
    [{ integrator: "euler" }, 'It must be "rk4" or "rk6"'],
    [{ ...discrete, substeps: 2 }, "substeps has no meaning with step"],
    [{ ...discrete, controls: { u: { hold: "linear" } } }, 'linear hold of control "u"'],
  ])("is refused at once (%#)", (fields, words) => {
    const message = refusal(() => phase({ ...base, ...fields }));
    expect(message).toContain(words);
    expect(message).toMatch(/phase "climb"/i);
  });

  test("has its guess function checked at every call", () => {
    const guessOf = (guess) => checked(state({ guess })).states[0].guess;
    expect(refusal(() => guessOf((s) => Math.sqrt(0.5 - s))(0.75))).toContain("states.x.guess(0.75) is NaN");
    expect(refusal(() => guessOf((s) => (s ? [1] : [1, 2]))(1))).toContain("must be an array of 2");
  });

  test("never throws anything but a ModelError", () => {
    const fields = fc.constantFrom("size", "initial", "final", "min", "max", "guess", "scale", "unit", "hold");
    const anything = fc.anything({
      withBigInt: true,
      withTypedArray: true,
      withNullPrototype: true,
      withSparseArray: true,
    });
    const variable = fc.dictionary(fields, anything, { maxKeys: 2 });
    const field = fc.constantFrom("name", "states", "controls", "parameters", "duration", "stages", "integrator");
    const value = fc.oneof(anything, variable, fc.record({ y: variable }));
    const property = fc.property(field, value, (name, given) => {
      try {
        checked({ [name]: given });
      } catch (error) {
        expect(error).toBeInstanceOf(ModelError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });
});

test("suggestions are made only for near misses", () => {
  expect(suggest("thurst", ["theta", "thrust"])).toBe(' Did you mean "thrust"?');
  expect(suggest("maximum", ["min", "max"])).toBe(' Did you mean "max"?');
  expect(suggest("H", ["v", "h"])).toBe(' Did you mean "h"?');
  expect(suggest("y", ["x", "mass"])).toBe("");
});
