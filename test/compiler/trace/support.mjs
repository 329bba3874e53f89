import { expect } from "vitest";
import { Graph, Node } from "../../../src/compiler/graph/graph.ts";
import { interpreter } from "../../../src/compiler/graph/walk.ts";
import { Agreement } from "../../../src/compiler/trace/agreement.ts";
import { Tracer } from "../../../src/compiler/trace/tracer.ts";

/** Traces a function of three numbers. */
export function trace(fn, options) {
  const graph = new Graph();
  const inputs = [graph.input(), graph.input(), graph.input()];
  const tracer = new Tracer(graph, typeof options === "function" ? options(graph) : options);
  try {
    return { graph, inputs, result: tracer.trace(fn, inputs), traits: tracer.traits };
  } finally {
    tracer.close();
  }
}

const leaves = (value, path = "") =>
  typeof value === "object" && value !== null && !(value instanceof Node)
    ? Object.keys(value)
        .sort()
        .flatMap((key) => leaves(value[key], `${path}/${key}`))
    : [[path, value]];

const VALUES = [-2.5, -1, 0, 0.3, 1, 2];
export const GRID = VALUES.flatMap((x) => VALUES.flatMap((y) => [-0.7, 0, 1.5].map((z) => [x, y, z])));

/** The witness is the function itself, on numbers. */
export function expectFaithful(fn, points = GRID, options = undefined) {
  const traced = trace(fn, options);
  const { graph, inputs, result, traits } = traced;
  const outputs = leaves(result);
  const roots = outputs.map(([, value]) => (value instanceof Node ? value : graph.zero));
  const evaluate = interpreter(roots, inputs);
  for (const point of points) {
    const values = evaluate(point);
    const wanted = leaves(fn(...point));
    if (wanted.length !== outputs.length)
      expect.fail(`${wanted.length} values at ${point}, but ${outputs.length} traced`);
    wanted.forEach(([path, value], i) => {
      const isNode = outputs[i][1] instanceof Node;
      const [want, got] = isNode ? [Number(value), values[i]] : [value, outputs[i][1]];
      const agree = Object.is(want, got) || want === got || Math.abs(want - got) < 1e-11 * (1 + Math.abs(got));
      if (!agree || path !== outputs[i][0]) expect.fail(`${path} at (${point}) is ${want}, but traced as ${got}`);
    });
  }
  new Agreement(fn, inputs, result, inputs, traits.hasSingles).check(points);
  return traced;
}
