import { describe, expect, test, vi } from "vitest";
import { checkedProblem, checkedStatic, isModel } from "../../src/model/check-model.ts";
import { phase, problem } from "../../src/model/declare.ts";
import { ModelError } from "../../src/model/error.ts";
import { splineOf } from "../../src/model/tables/table.ts";
import { refusal } from "./refusal.mjs";

const base = { states: { x: {} }, duration: 1, stages: 4, dynamics: () => ({ x: 1 }) };
const chain = (...changes) => problem({ phases: changes.map((fields) => phase({ ...base, ...fields })) });
const withParameter = (...specs) => chain(...specs.map((p) => ({ parameters: { p } })));
const handover = ({ x }) => ({ x });

describe("a problem", () => {
  test("labels its phases so that each can be told apart", () => {
    const { phases } = checkedProblem(chain({ name: "burn" }, {}, { name: "hop" }, { name: "hop" }));
    expect(phases.map(({ label }) => label)).toEqual(['phase "burn"', "phase 2", 'phase 3 ("hop")', 'phase 4 ("hop")']);
  });

  test("takes one stage count for all phases, or one for each", () => {
    const counts = (stages) => checkedProblem(chain({}, {}), stages).phases.map((each) => each.stages);
    expect([counts(), counts(7), counts([1, 2])]).toEqual([
      [4, 4],
      [7, 7],
      [1, 2],
    ]);
    expect(refusal(() => counts([1]))).toContain("the number of phases is 2");
    expect(refusal(() => counts([1, 0]))).toContain("stages[1] is 0");
    expect(refusal(() => counts(600_000))).toContain("1,200,000 stages");
  });

  test.each([
    [2, 2],
    [
      { guess: 1, min: 0 },
      { guess: 1, min: 0 },
    ],
    [{ guess: [1, 2] }, {}],
    [{ guess: [1, 2], min: 0 }, { size: 2 }],
  ])("shares the parameter %o with %o", (first, later) => {
    const { phases, parameters } = checkedProblem(withParameter(first, later));
    expect(parameters).toHaveLength(1);
    for (const each of phases) expect(each.parameters[0]).toBe(parameters[0]);
  });

  test.each([
    [2, 3, "differs"],
    [2, {}, "is free, but it is fixed"],
    [{ guess: 1 }, { guess: 2 }, "differs"],
    [{}, { min: 0 }, "differs"],
    [{ size: 2 }, { size: 3 }, "is a vector of 3, but it is a vector of 2"],
  ])("refuses the parameter %o followed by %o", (first, later, words) => {
    expect(refusal(() => withParameter(first, later))).toContain(`In phase 2, parameters.p ${words}`);
  });

  test("lets a state change its size only by a handover", () => {
    const wider = { states: { x: { size: 2 } } };
    expect(refusal(() => chain({}, wider))).toContain("states.x is a vector of 2, but it is a scalar in phase 1");
    expect(isModel(chain({ handover }, wider))).toBe(true);
  });

  test("refuses a handover on the last phase alone, and drops one that a template put there", () => {
    expect(refusal(() => chain({}, { handover }))).toContain("no next phase");
    expect(checkedProblem(chain({ handover }, { handover })).phases[1].functions.handover).toBeUndefined();
  });

  test.each([
    [() => problem({ phases: [] }), "at least one phase"],
    [() => problem([phase(base)]), "{ phases:"],
    [() => problem({ phases: [base] }), "Wrap it in phase"],
    [() => problem({ phases: [chain({})] }), "Spread its phases"],
    [() => phase(phase(base)), "finished phase"],
    [() => checkedProblem(undefined), "not a phase or a problem"],
    [() => checkedProblem({ default: phase(base) }), "default export"],
  ])("says how to make a model (%#)", (action, words) => {
    expect(refusal(action)).toContain(words);
  });
});

test("models, tables and errors from another copy of the package are recognised", async () => {
  vi.resetModules();
  const other = {
    ...(await import("../../src/model/declare.ts")),
    ...(await import("../../src/model/error.ts")),
    ...(await import("../../src/model/tables/table.ts")),
  };
  expect(other.ModelError).not.toBe(ModelError);
  expect(new other.ModelError("") instanceof ModelError).toBe(true);
  expect(new Error("") instanceof ModelError).toBe(false);
  expect(new ModelError("") instanceof class extends ModelError {}).toBe(false);
  expect(checkedProblem(other.problem({ phases: [phase(base), other.phase(base)] })).phases).toHaveLength(2);
  expect(splineOf(other.table({ axes: { x: [0, 1] }, values: [0, 1] }))).toBeDefined();
});

describe("a problem with no stages", () => {
  const objective = () => 0;

  test("gives every variable a guess, and reserves no names", () => {
    const { variables } = checkedStatic({ variables: { t: { min: 2, max: 4 }, k: { guess: [1, 2] } }, objective });
    expect(variables.map(({ guess }) => guess(0))).toEqual([[3], [1, 2]]);
  });

  test.each([
    [{ variables: { x: {} } }, "neither objective nor residuals"],
    [{ variables: { x: {} }, objective, residuals: objective }, "both objective and residuals"],
    [{ variables: {}, objective }, "variables is empty"],
    [{ variables: { x: { initial: 1 } }, objective }, "called guess"],
    [phase(base), "solve"],
  ])("is checked (%#)", (spec, words) => {
    expect(refusal(() => checkedStatic(spec))).toContain(words);
  });
});
