import { expect, test } from "vitest";
import { Graph } from "../../../src/compiler/graph/graph.ts";
import { Tracer } from "../../../src/compiler/trace/tracer.ts";
import { expectFaithful, trace } from "./support.mjs";

const scratch = [1, 2];
const typed = Float64Array.of(1, 2);
const settings = { first: 1, second: 2 };
const cache = new Map([
  ["a", 1],
  ["b", 2],
]);
let shared = 5;

const store = (value) => {
  shared = value;
};
const load = () => shared;

test.each(["returns", "throws"])("the user's data is as it was when the function %s", (ending) => {
  const scribble = (x, y) => {
    scratch[0] = x;
    scratch.push(y);
    if (x > y) scratch[1] = 0;
    scratch.reverse();
    typed.fill(x);
    typed[1] = 9;
    delete settings.first;
    settings.third = y;
    cache.delete("a");
    cache.set("c", x);
    store(x);
    if (ending === "throws") throw new Error("stop");
    return scratch;
  };
  if (ending === "throws") expect(() => trace(scribble)).toThrow("stop");
  else expect(trace(scribble).result).toHaveLength(3);
  expect(JSON.stringify([scratch, [...typed], settings, [...cache], shared])).toBe(
    '[[1,2],[1,2],{"first":1,"second":2},[["a",1],["b",2]],5]',
  );
});

test("helpers share a variable of their module", () => {
  expectFaithful((x, y) => {
    store(x);
    if (y > 0) store(load() * y);
    return load();
  });
});

test("closures from one factory keep their own variables", () => {
  const withScratch = () => {
    let held = 0;
    return (value) => {
      held = value;
      return () => held;
    };
  };
  const [first, second] = [withScratch(), withScratch()];
  expectFaithful((x, y) => [first(x)(), second(y)()]);
  const interleaved = (x, y) => [first(x), second(y)].map((read) => read());
  expect(() => trace(interleaved)).toThrow(/another closure/);
});

test("each trace sees the variables as they are then", () => {
  let gain = 2;
  const graph = new Graph();
  const tracer = new Tracer(graph);
  const scale = (x) => gain * x;
  expect(tracer.trace(scale, [1])).toBe(2);
  gain = 3;
  expect(tracer.trace(scale, [1])).toBe(3);
  tracer.close();
});

test("a record's own errors pass through, even from a branch, and its arrays are restored", () => {
  const graph = new Graph();
  const tracer = new Tracer(graph);
  const problem = new Error("no such name");
  const fields = { v: [graph.input()] };
  const [input] = fields.v;
  const fail = () => {
    throw problem;
  };
  const records = [
    new Proxy(fields, { get: (_, key) => fields[key] ?? fail() }),
    Object.defineProperty({ ...fields }, "typo", { get: fail }),
  ];
  for (const record of records) {
    expect(() => tracer.trace((now) => (now.v[0]++ > 0 ? now.typo : 0), [record])).toThrow(problem);
    expect(fields.v[0]).toBe(input);
    expect(tracer.trace((now) => ({ ...now }).v, [record])).toEqual([input]);
  }
  tracer.close();
});
