import type { Graph } from "../graph/graph.ts";
import { Algebra } from "./algebra.ts";
import { asRefusal } from "./error.ts";
import { call } from "./language/functions.ts";
import { nodesIn, toResult, withNodes } from "./result.ts";
import { Run, type TraceOptions } from "./run.ts";
import { withoutIdleZeros } from "./signed-zeros.ts";
import { Inspector } from "./source/inspector.ts";
import type { Source } from "./source/parse.ts";
import type { Traits } from "./traits.ts";
import type { Callable } from "./values.ts";

export { TraceError } from "./error.ts";
export type { TraceOptions };

const PIECEWISE: ReadonlySet<string> = new Set(["select", "call", "floor", "ceil", "trunc", "atan2"]);

/** Turns plain functions into graph nodes, by interpreting their source with nodes in place of numbers. */
export class Tracer {
  /** Of the last trace. */
  traits?: Traits;
  private readonly algebra: Algebra;
  private readonly inspector = new Inspector();
  private readonly sources = new Map<string, Source>();

  constructor(
    graph: Graph,
    private readonly options: TraceOptions = {},
  ) {
    this.algebra = new Algebra(graph);
  }

  /**
   * A copy of what `fn(...args)` returns, with a Node for each number that depends on a Node in `args`. The user's
   * variables and objects are left as they were.
   */
  trace(fn: Callable, args: unknown[]): unknown {
    const run = new Run(this.algebra, this.inspector, this.sources, this.options, args);
    try {
      const result = toResult(run, call(run, fn, undefined, [...args]));
      const images = withoutIdleZeros(run.graph, [...nodesIn(result)]);
      const isPiecewise = run.paths.hasBranched || [...images.keys()].some(({ op }) => PIECEWISE.has(op));
      this.traits = { ...run.traits, isPiecewise };
      return withNodes(result, (node) => images.get(node));
    } catch (error) {
      throw asRefusal(error)?.at(Function.prototype.toString.call(fn), fn.name) ?? error;
    } finally {
      run.finished = true;
      run.heap.restore();
      this.inspector.release();
    }
  }

  close(): void {
    this.inspector.close();
  }
}
