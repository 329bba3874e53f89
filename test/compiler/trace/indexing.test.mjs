import { expect, test } from "vitest";
import { Lookup } from "../../../src/compiler/graph/lookup.ts";
import { expandCalls, interpreter } from "../../../src/compiler/graph/walk.ts";
import { expectFaithful, trace } from "./support.mjs";

const stages = (...indices) => indices.map((k) => [k, 0.5, -2]);
const reference = Array.from({ length: 10_000 }, (_, i) => Math.sin(i));
const rows = reference.map((value, i) => [i, value]);
const records = reference.map((x, i) => ({ x, at: [i, -i], mode: i % 3 ? "coast" : "burn", on: i % 2 === 0 }));

test("constant data at an unknown index is one look-up for each source", () => {
  const { result } = expectFaithful((k) => [reference[k], reference[k + 1]], stages(0, 17, 9_999, 10_000, -1, 0.5));
  expect(result[0].opaque).toBeInstanceOf(Lookup);
  expect(result[0].opaque).toBe(result[1].opaque);
  expect(result[0].opaque.partial).toBeUndefined();
});

test("a look-up expands into the same values", () => {
  const { graph, inputs, result } = trace((k) => reference[k]);
  const evaluate = interpreter(expandCalls(graph, [result]), inputs);
  for (const k of [0, 9_999, 10_000, -1, 0.5, Number.NaN])
    expect(evaluate([k, 0, 0])).toEqual([reference[k] ?? Number.NaN]);
});

test("a look-up follows its source when the data changes", () => {
  const data = [1, 2];
  const read = (k) => data[k];
  expectFaithful(read, stages(0, 1));
  data[1] = 5;
  expectFaithful(read, stages(0, 1));
});

test("long tables of rows stay small graphs", () => {
  const { graph } = expectFaithful(
    (k, y) => {
      const [a, b] = rows[k];
      const { x, at } = records[k];
      const burning = records[k].mode === "burn" && records[k].on ? y : 0;
      return [
        a,
        b,
        rows[k][1],
        x,
        at[1],
        [...at],
        rows[k].map((e) => e * y),
        rows[k][k % 2],
        burning,
        rows[k],
        { ...records[k] }.x,
      ];
    },
    stages(0, 1, 6, 9_999),
  );
  expect(graph.size).toBeLessThan(200);
});

test("out of range is undefined", () => {
  const short = [4, 5];
  expectFaithful(
    (k, y) => [
      short[k] ?? y,
      short[k] === undefined,
      [y, 2][k] ?? 9,
      rows[k]?.[1] ?? 3,
      (rows[k] ?? [7])[0],
      short.at(k) ?? 0,
    ],
    stages(-3, -1, 0, 1, 2, 10_000),
  );
});

test("entries that are unknown, and writes at an unknown index", () => {
  expectFaithful(
    (k, y, z) => {
      const xs = [y, z, 3];
      xs[k] += 10;
      return [
        xs,
        xs[2 - k],
        [
          [y, 1],
          [z, 2],
          [0, 3],
        ][k][0],
        { 0: y, 1: z, 2: 4 }[k],
      ];
    },
    stages(0, 1, 2),
  );
});

test("quotients are exact where a last bit would change a whole step", () => {
  expectFaithful(
    (k) => [
      Math.floor(k / 49),
      k % 49,
      k / 98 < 0.5,
      k / 49 === 1,
      Math.floor(-k / 49 + 1),
      reference[k / 49] ?? 0,
      Math.ceil(k / -10),
    ],
    stages(...Array(200).keys()),
  );
});

test("a search through a long table", () => {
  const times = Array.from({ length: 5_000 }, (_, i) => i / 10);
  const search = (t) => {
    let i = 0;
    for (; i < times.length - 1; i++) if (t < times[i + 1]) break;
    return reference[i];
  };
  expectFaithful(search, stages(-1, 0.25, 333.3, 1e4));
  expect(trace(search).graph.size).toBeLessThan(10 * times.length);
});
