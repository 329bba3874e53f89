import type { Graph, Node, Opaque } from "../graph/graph.ts";
import type { Allocator } from "./memory.ts";
import type { Code } from "./wasm/instructions.ts";
import type { ModuleBuilder } from "./wasm/module.ts";

export interface Place {
  pointer: number;
  /** A multiple of eight. */
  offset: number;
  /** In a block on single numbers: two neighbouring numbers, one in each lane. */
  isPair?: boolean;
}

/** What all the kernels of one module share. */
export interface Workshop {
  graph: Graph;
  module: ModuleBuilder;
  scratch: Allocator;
  /** Where the inputs that hold the problem's data are. */
  data: Map<Node, Place>;
  /** The functions that the code calls back to, by number. */
  callbacks: Opaque[];
}

/** Code that calls a kernel with the four pointers. */
export type Kernel = (pointers: readonly Code[]) => Code;
