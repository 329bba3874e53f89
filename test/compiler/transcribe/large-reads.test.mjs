import { expect, test } from "vitest";
import { Derivatives } from "../../../src/compiler/graph/derivatives.ts";
import { Graph, GraphTooLarge } from "../../../src/compiler/graph/graph.ts";
import { times } from "../../support/random.mjs";
import { compiled } from "../../support/solvers.mjs";
import { expectSolution, hop } from "./support.mjs";

const tracking = (count, read) =>
  hop({
    parameters: { gain: 2, wanted: times(count, (i) => i) },
    runningCost: ({ u, gain, wanted, k }) => (u - gain * read(wanted, k)) ** 2,
  });

test("the code that reads a parameter by k does not grow with its length", async () => {
  const sizes = [];
  for (const count of [20, 20_000]) {
    const solver = await compiled(tracking(count, (wanted, k) => wanted[3 * k + 1]));
    expectSolution(solver.solve(), { objective: 0, u: [2, 8, 14, 20, 20] });
    const wanted = times(count, (i) => -i);
    expectSolution(solver.solve({ parameters: { wanted } }), { objective: 0, u: [-2, -8, -14, -20, -20] });
    sizes.push(solver.code.kernels.bytes.length);
  }
  expect(sizes[1] / sizes[0]).toBeLessThan(1.1);
});

test.each([
  ["a slice", (wanted, k) => wanted.slice(5)[k], [10, 12, 14, 16, 16]],
  ["its reverse", (wanted, k) => wanted.toReversed()[k], [78, 76, 74, 72, 72]],
  ["a read past its end", (wanted, k) => wanted[38 + k] ?? -1, [76, 78, -2, -2, -2]],
])("%s is read rightly too", async (_, read, u) => {
  expectSolution((await compiled(tracking(40, read))).solve(), { objective: 0, u });
});

test("second derivatives that would outgrow the graph are refused before they are built", () => {
  const graph = new Graph();
  const x = times(1600, () => graph.input());
  const derivatives = new Derivatives(
    graph,
    [graph.apply("log", graph.sum(x.map((entry) => graph.apply("exp", entry))))],
    x,
  );
  const weights = [graph.input()];
  const { size } = graph;
  expect(() => derivatives.hessian(weights)).toThrow(GraphTooLarge);
  expect(graph.size).toBe(size);
});
