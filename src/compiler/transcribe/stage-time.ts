/**
 * The time that a model's functions see. A price may switch at a node, so neither rounding nor the last point of a
 * Runge–Kutta step may carry a stage across one. Each rule is here twice: on expressions, and on numbers for the replay.
 */
import type { Graph, Node } from "../graph/graph.ts";
import { inputsOf, reachable } from "../graph/walk.ts";

/** Above the rounding of start + duration·share, as a share of the size of those terms. */
const ROUNDING = 8 * Number.EPSILON;

const JUMPS: ReadonlySet<string> = new Set(["lt", "le", "eq", "floor", "ceil", "trunc", "call"]);

/** Whether the roots may jump as the time passes. If not, its last bits do not matter. */
export const mayJumpWith = (t: Node, roots: readonly Node[]): boolean =>
  inputsOf(reachable(roots).filter(({ op }) => JUMPS.has(op))).has(t);

const roundingOf = (graph: Graph, start: Node, elapsed: Node): Node =>
  graph.mul(ROUNDING, graph.add(graph.abs(start), elapsed));

/** start + elapsed, moved just inside the stage at its two ends. */
export const timeInStage = (graph: Graph, start: Node, elapsed: Node, fraction: Node): Node =>
  graph.add(
    graph.add(start, elapsed),
    graph.mul(graph.sub(1, graph.mul(2, fraction)), roundingOf(graph, start, elapsed)),
  );

/** The time t, kept just inside the stage between `from` and `to`, in a phase that begins at `start`. */
export function insideStage(t: number, start: number, from: number, to: number): number {
  const roundingAt = (node: number): number => ROUNDING * (Math.abs(start) + node - start);
  return Math.min(Math.max(t, from + roundingAt(from)), to - roundingAt(to));
}

/** start + elapsed, made whole where it is so but for rounding: 49·(1/49) is below 1. */
export function timeAtNode(graph: Graph, start: Node, elapsed: Node): Node {
  const time = graph.add(start, elapsed);
  const whole = graph.apply("floor", graph.add(time, 0.5));
  return graph.select(graph.less(graph.abs(graph.sub(time, whole)), roundingOf(graph, start, elapsed)), whole, time);
}

export function nodeTime(start: number, elapsed: number): number {
  const time = start + elapsed;
  return Math.abs(time - Math.round(time)) < ROUNDING * (Math.abs(start) + elapsed) ? Math.round(time) + 0 : time;
}
