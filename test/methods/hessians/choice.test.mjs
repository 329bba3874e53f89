import { atMost, external, phase } from "apsis";
import { expect, test } from "vitest";
import { transcribe } from "../../../src/compiler/transcribe/transcribe.ts";
import { chooseHessian } from "../../../src/methods/hessians/choice.ts";
import { blocksOf } from "../../../src/methods/hessians/stand-in.ts";
import { checkedProblem } from "../../../src/model/check-model.ts";

function chosenFor(fields, wanted) {
  const model = phase({
    states: { x: { initial: 1 }, v: { initial: 0 } },
    controls: { u: {}, w: {} },
    parameters: { gain: 2 },
    duration: 1,
    stages: 2,
    dynamics: ({ x, v, u, w }) => ({ x: v + w, v: u - Math.sin(x) }),
    ...fields,
  });
  return chooseHessian(transcribe(checkedProblem(model)), wanted);
}

const residuals = ({ x, u }) => [x * u];

test.each([
  ["residuals", "gauss-newton", { residuals }],
  ["weighted squares and a constant", "gauss-newton", { runningCost: ({ x, u, gain }) => 1 + gain * x ** 2 + u * u }],
  ["residuals over a free duration", "gauss-newton", { residuals, duration: { guess: 1 } }],
  ["a linear row", "gauss-newton", { residuals, constraints: ({ x, u }) => ({ cap: atMost(x + u, 3) }) }],
  ["a curved row", "structured-secant", { residuals, constraints: ({ x, u }) => ({ cap: atMost(x * u, 3) }) }],
  ["another cost", "structured-secant", { residuals, finalCost: ({ x }) => x }],
  ["a square that is subtracted", "structured-secant", { runningCost: ({ x, u }) => u ** 2 - x ** 2 }],
  ["a price on time", "structured-secant", { runningCost: ({ u }) => 1 + u ** 2, duration: { guess: 1 } }],
  ["no squares", "sr1", { finalCost: ({ x }) => x ** 3 }],
])("with %s, gauss-newton means %s", (_, name, fields) => {
  expect(chosenFor(fields, "gauss-newton")).toBe(name);
});

test("only a box's inputs that depend on unknowns count, and none if it brings its Hessian", () => {
  const sum = (a, b, c, d) => a + b + c + d;
  const box = external(sum);
  const known = external(sum, { gradient: () => [1, 1, 1, 1], hessian: () => new Array(16).fill(0) });
  expect(chosenFor({ runningCost: ({ x, v, u, w }) => box(x, v, u, w) })).toBe("sr1");
  expect(chosenFor({ runningCost: ({ x, v, u, w }) => box(x, v, u, w) }, "exact")).toBe("exact");
  expect(chosenFor({ runningCost: ({ x, v, u, gain }) => box(x, v, u, gain) })).toBe("exact");
  expect(chosenFor({ runningCost: ({ x, v, u, w }) => known(x, v, u, w) })).toBe("exact");
});

test("blocks join the unknowns that curve together, and leave out the linear ones", () => {
  const pattern = [3, 5, 6].map((row, i) => ({ row, column: [0, 5, 3][i] }));
  expect(blocksOf(pattern)).toEqual([[0, 3, 6], [5]]);
});
