import type { Graph } from "../graph/graph.ts";

export function externalCall(_graph: Graph, _fn: unknown, _args: unknown[]): unknown {
  return undefined;
}
