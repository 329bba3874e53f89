import type { Node } from "../graph/graph.ts";
import type { Site } from "./form.ts";

/** What a function is called with, and numbers to try it on. */
export interface Arguments<Field = Node | Node[]> {
  record: Record<string, Field>;
  inputs: Node[];
  samples: number[][];
  site: Site;
}
