import type { Node } from "../graph/graph.ts";

/** What a function is called with, and numbers to try it on. */
export interface Arguments {
  record: Record<string, Node | Node[]>;
  inputs: Node[];
  samples: number[][];
}
