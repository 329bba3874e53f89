import { describe, expect, test } from "vitest";
import { Graph } from "../../../src/compiler/graph/graph.ts";
import { Lookup } from "../../../src/compiler/graph/lookup.ts";
import { MATH_FUNCTIONS } from "../../../src/compiler/graph/operations.ts";
import { kernel } from "../../../src/compiler/kernels/block.ts";
import { exportPairLoop } from "../../../src/compiler/kernels/loops.ts";
import { Allocator, RECORD, SCRATCH } from "../../../src/compiler/kernels/memory.ts";
import { HOST_FUNCTIONS } from "../../../src/compiler/kernels/operation-code.ts";
import { createMemory, ModuleBuilder } from "../../../src/compiler/kernels/wasm/module.ts";
import { onGraph, onNumbers, randomProgram } from "../../support/expressions.mjs";
import { distance } from "../../support/numbers.mjs";
import { seeded, times } from "../../support/random.mjs";

/** Generates code that overwrites a list of numbers with `formula` of them, and runs it on a list in each lane. */
function generated(formula, size, lanes = 2) {
  const [graph, module, scratch] = [new Graph(), new ModuleBuilder(HOST_FUNCTIONS), new Allocator(SCRATCH)];
  const field = new Allocator(RECORD).field(size);
  const write = (block) => block.store(field, formula(onGraph(graph), block.load(field), graph));
  exportPairLoop(module, "run", 0, [kernel({ graph, module, scratch, data: new Map(), callbacks: [] }, write, lanes)]);
  const code = new WebAssembly.Module(module.encode(false));
  const record = 16 * Math.ceil(module.statics.bytes / 16);
  const memory = createMemory(module.statics, record + 16 * size + scratch.bytes, false);
  const { run } = new WebAssembly.Instance(code, { env: { memory, callBack() {} } }).exports;
  const slots = new Float64Array(memory.buffer, record, 2 * size);
  return (...lists) => {
    slots.set(times(2 * size, (i) => lists[i % 2][i >> 1]));
    run(record, record + 16 * size, 0, 0, 1);
    return [0, 1].map((lane) => times(size, (i) => slots[2 * i + lane]));
  };
}

const SPECIAL = [0, 1, -1, 0.3, -0.7, 2, -2.5, 41.5, Infinity, -Infinity, NaN];
const agree = (a, b) => a === b || Object.is(a, b) || Math.abs(a - b) <= 1e-14 * Math.abs(b);

function expectSameOnSpecialValues(formula) {
  const run = generated((op, [a, b]) => [formula(op, a, b)], 2);
  const wrong = SPECIAL.flatMap((a) =>
    SPECIAL.filter((b) => {
      const [[first], [second]] = run([a, b], [b, a]);
      return !agree(first, formula(onNumbers, a, b)) || !agree(second, formula(onNumbers, b, a));
    }).map((b) => [a, b]),
  );
  expect(wrong).toEqual([]);
}

describe("generated code agrees with JavaScript, special values included", () => {
  test.each([...MATH_FUNCTIONS, "neg"])("%s", (name) => expectSameOnSpecialValues((op, a) => op(name, a)));

  test.each(["add", "sub", "mul", "div", "pow", "atan2", "min", "max"])("%s", (name) =>
    expectSameOnSpecialValues((op, a, b) => op(name, a, b)),
  );

  test.each([
    ["lt", (op, a, b) => op("select", op("lt", a, b), a, b)],
    ["le, against zero", (op, a, b) => op("select", op("le", a, b), a, 0)],
    ["eq, from zero", (op, a, b) => op("select", op("eq", a, b), 0, b)],
    ["and, not", (op, a, b) => op("select", op("and", op("lt", 0, a), op("not", op("le", b, 1))), 2, 3)],
    ["or", (op, a, b) => op("select", op("not", op("or", op("lt", a, 0), op("eq", b, 1))), 2, b)],
  ])("%s", (_, formula) => expectSameOnSpecialValues(formula));
});

test("a look-up reads each lane's own entry, and gives NaN for any other index", () => {
  const data = [5, 7, 11];
  const run = generated((_, [index], graph) => [graph.call(Lookup.of(data), [index])], 1);
  for (const index of [...SPECIAL, 3, 1e18]) expect(run([index], [2])).toEqual([[data[index] ?? NaN], [11]]);
});

describe.each([1, 2])("on %i lanes", (lanes) => {
  function expectSame(formula, size, random) {
    const lists = [random.vector(size), random.vector(size)];
    const [first, second] = generated(formula, size, lanes)(...lists);
    expect(distance(first, formula(onNumbers, lists[0]))).toBeLessThan(1e-11);
    expect(distance(second, lanes === 2 ? formula(onNumbers, lists[1]) : lists[1])).toBeLessThan(1e-11);
  }

  test.each([
    [30, 6, 12],
    [4, 300, 1500],
    [1, 1500, 3000],
  ])("%i random blocks store over their %i inputs after %i steps", (count, size, length) => {
    for (let seed = 0; seed < count; seed++) {
      const random = seeded(seed);
      const program = randomProgram(random, size, length);
      const chosen = times(size, () => random.integer(0, size + length - 1));
      const formula = (op, inputs) => {
        const values = [...inputs, ...program(op, inputs)];
        return chosen.map((place) => values[place]);
      };
      expectSame(formula, size, random);
    }
  });

  test.each([3, 2500])("%i inputs are reversed in place", (size) => {
    expectSame((_, inputs) => inputs.toReversed(), size, seeded(size));
  });
});
