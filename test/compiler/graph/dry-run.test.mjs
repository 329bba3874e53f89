import { expect, test } from "vitest";
import { checkRoomForGradient } from "../../../src/compiler/graph/dry-run.ts";
import { Graph, GraphTooLarge, MOST_NODES } from "../../../src/compiler/graph/graph.ts";

/** A graph that has room for so many more nodes, and Σᵢ (Σⱼ aᵢⱼxⱼ)² on 100 unknowns within it. */
function nearlyFull(room) {
  const graph = new Graph();
  const x = Array.from({ length: 100 }, () => graph.input());
  const residuals = x.map((_, i) =>
    graph.dot(
      x,
      x.map((_, j) => 2 + Math.sin(100 * i + j)),
    ),
  );
  const root = graph.dot(residuals, residuals);
  graph.count = MOST_NODES - room;
  return [graph, root];
}

// The gradient takes 100² products and about as many sums.
test("a gradient that would outgrow the graph is refused before it is built", () => {
  expect(() => checkRoomForGradient(...nearlyFull(18_000))).toThrow(GraphTooLarge);
  expect(() => checkRoomForGradient(...nearlyFull(21_000))).not.toThrow();
});
