import { expect, test } from "vitest";
import { Graph } from "../../../src/compiler/graph/graph.ts";
import { Agreement } from "../../../src/compiler/trace/agreement.ts";
import { TraceError, Tracer } from "../../../src/compiler/trace/tracer.ts";
import { GRID, trace } from "./support.mjs";

function check(fn, samples = GRID, tracedFn = fn) {
  const { inputs, result, traits } = trace(tracedFn);
  new Agreement(fn, inputs, result, inputs, traits.hasSingles).check(samples);
}

test("state kept between calls is found, and the value is named", () => {
  let calls = 0;
  const drifting = (x) => ({ rates: [x, x + calls++] });
  expect(() => check(drifting)).toThrow(TraceError);
  expect(() => check(drifting)).toThrow(/gives -?[\d.]+ for rates\[1\], but its trace gives.*state kept between calls/);
});

test.each([
  ["a small difference", (x) => x * 1.00001, (x) => x],
  ["a difference in tiny numbers", (x) => x * 2e-30, (x) => x * 1e-30],
  ["a difference in a branch", (x) => (x > 0 ? 1 : 2), (x) => (x > 0 ? 1 : 3)],
  ["a NaN in the trace alone", (x) => Math.abs(x), (x) => Math.sqrt(x) ** 2],
  ["a constant", () => 1, () => 2],
  ["a length", (x) => [x], (x) => [x, x]],
  ["a field", (x) => ({ x, y: x }), (x) => ({ x })],
])("finds %s", (_, fn, other) => {
  expect(() => check(fn, GRID, other)).toThrow(TraceError);
});

test.each([
  ["cancellation", (x) => (x + 1e9) / 49 - 1e9 / 49 - x / 49],
  ["cancellation, then division", (x) => 1 / (Math.hypot(x, 1e4) - 1e4 + 1e-12)],
  ["the edge of a branch", (x) => (Math.hypot(x, 0.1, 0.7) ** 3 > Math.hypot(0.3, 0.1, 0.7) ** 3 ? 1 : 0)],
  ["the sign of zero", (x, y) => [Math.atan2(0 - x, -1), 1 / (0 - y)]],
  ["a NaN that a zero hides", (x) => 0 * Math.log(x)],
  ["an overflow", (x) => Math.hypot(x * 1e200, 1)],
  ["single precision", (x) => Math.fround(x)],
  [
    "a guard",
    (x) => {
      if (x < 0) throw new Error("negative");
      return x;
    },
  ],
])("tolerates %s", (_, fn) => check(fn));

test("a record may be a proxy that lists nothing, and may hold expressions", () => {
  const graph = new Graph();
  const input = graph.input();
  const fields = { v: [input], t: graph.mul(2, input) };
  const args = [new Proxy({}, { get: (_, key) => fields[key] })];
  const tracer = new Tracer(graph);
  const traced = tracer.trace(({ v, t }) => v[0] + t, args);
  tracer.close();
  new Agreement(({ v, t }) => v[0] + t, args, traced, [input]).check([[1]]);
  expect(() => new Agreement(({ v, t }) => v[0] - t, args, traced, [input]).check([[1]])).toThrow(TraceError);
});
