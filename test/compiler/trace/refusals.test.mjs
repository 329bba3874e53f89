import { expect, test } from "vitest";
import { TraceError } from "../../../src/compiler/trace/tracer.ts";
import { trace } from "./support.mjs";

function halve(x) {
  let value = x;
  while (value > 1) value /= 2;
  return value;
}
const descend = (x) => (x > 0 ? descend(x - 1) : x);
const endless = (x) => endless(x) + 1;

test.each([
  ["a loop on an unknown", (x) => halve(x), /`while \(value > 1\).*` in halve: the length of the loop.*external/],
  ["a count that is unknown", (x) => Array.from({ length: x }), /length of an array.*external/],
  ["recursion on an unknown", descend, /recursion.*external/],
  ["endless recursion", endless, /recursion/],
  ["a native function", (x) => Number.parseFloat(x), /native function parseFloat.*external/],
  ["an unknown deep in a native's argument", (x) => new Intl.ListFormat("en", { a: [{ x }] }), /native function/],
  ["an unknown from a native's callback", (x) => "a".replace("a", () => x), /native function replace/],
  ["a bitwise operator", (x) => x ^ 5, /`x \^ 5`.*bitwise.*external/],
  ["an integer array", (x) => Int32Array.of(x), /array of integers/],
  ["a string", (x) => Number(x.toFixed(2)), /string made from an unknown.*external/],
  ["a string as a key", (x) => ({ a: 1 })[`${x}`], /string made from an unknown/],
  ["a string as a result", (x) => `${x}`, /string made from an unknown/],
  ["an array as a number", (x, y) => [x, y] * 2, /array where a number belongs/],
  ["an async function", async (x) => x, /async.*external/],
  ["Math.random", (x) => x * Math.random(), /Math.random.*changes from call to call/],
  ["Date.now", (x) => x * Date.now(), /changes from call to call/],
  ["new Date", (x) => x * new Date().getSeconds(), /changes from call to call/],
  ["a filter on unknowns", (x, y) => [x, y].filter((a) => a > 0), /length of an array/],
  ["different lengths", (x) => ({ a: x > 0 ? [1] : [1, 2] }), /result.a is an array of 1 or an array of 2/],
  ["different fields", (x) => (x > 0 ? { a: 1 } : { b: 1 }), /{ a } or { b }/],
  ["a missing else", (x) => (x > 0 ? x : undefined), /a number or undefined/],
  ["a cache keyed by an unknown", (x) => new Map().set(x, 1).size, /cache/],
  [
    "a caught guard",
    (x) => {
      try {
        if (x < 0) throw new Error("negative");
        return x;
      } catch {
        return 0;
      }
    },
    /would be caught/,
  ],
])("refuses %s", (_, fn, message) => {
  expect(() => trace(fn)).toThrow(TraceError);
  expect(() => trace(fn)).toThrow(message);
});

test("an endless loop meets the time limit, which the model cannot catch", () => {
  const spin = () => {
    try {
      for (;;);
    } catch {
      return 0;
    }
  };
  expect(() => trace(spin, { timeLimitMs: 30 })).toThrow(/still running after 30 ms/);
});

test("the model's own errors pass through", () => {
  const own = new RangeError("bad data");
  const fail = () => {
    throw own;
  };
  expect(() => trace(fail)).toThrow(own);
  expect(() => trace((x) => (x > 0 ? misspelt : 0))).toThrow(new ReferenceError("misspelt is not defined"));
  expect(() => trace((x) => Math.sine(x))).toThrow(new TypeError("Math.sine is not a function"));
});
