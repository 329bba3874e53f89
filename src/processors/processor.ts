import type { Opaque } from "../graph/graph.ts";
import { Leaf } from "../halving/leaf.ts";
import type { Plan } from "../halving/plan.ts";
import { Start } from "../halving/start.ts";
import { Tree } from "../halving/tree.ts";

/** What a processor can be told to do to a partition. */
const COMMANDS = {
  linearize: (leaf: Leaf) => leaf.pass("linearize"),
  advance: (leaf: Leaf) => leaf.pass("advance"),
  trial: (leaf: Leaf) => leaf.pass("trial"),
  factorNewton: (leaf: Leaf) => leaf.reduce("poseNewton", true),
  reduceNewton: (leaf: Leaf) => leaf.reduce("poseNewton", false),
  expandNewton: (leaf: Leaf) => leaf.expand("step", "expandStep"),
  reduceBend: (leaf: Leaf) => leaf.reduce("poseBend", false),
  expandBend: (leaf: Leaf) => leaf.expand("bend", "expandBend"),
  // For a QP or a step that the caller has written into the records itself.
  factor: (leaf: Leaf) => leaf.reduce(undefined, true),
  reduce: (leaf: Leaf) => leaf.reduce(undefined, false),
  expand: (leaf: Leaf) => leaf.expand("step", undefined),
  measureStep: (leaf: Leaf) => leaf.pass("expandStep"),
};

export type Command = keyof typeof COMMANDS;

/** A command travels as its place in this list. */
export const COMMAND_NAMES = Object.keys(COMMANDS) as Command[];
const ACTIONS = Object.values(COMMANDS);

/** All that a thread needs to work on the problem. It can be sent to a worker. */
export interface Assignment {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  plan: Plan;
}

/** One thread's instance of the generated code. */
export class Processor {
  readonly heap: Float64Array;
  readonly start: Start;
  readonly tree: Tree;
  private readonly leaves: (Leaf | undefined)[] = [];
  private readonly exports: WebAssembly.Exports;
  private readonly plan: Plan;

  constructor({ module, memory, plan }: Assignment, callbacks: readonly Opaque[] = []) {
    const heap = new Float64Array(memory.buffer);
    const callBack = (index: number, address: number, count: number): void => {
      for (let at = address >>> 3, lane = 0; lane < 2; lane++, at++) {
        heap[at] = callbacks[index].evaluate(Array.from({ length: count }, (_, i) => heap[at + 2 * i]));
      }
    };
    this.exports = new WebAssembly.Instance(module, { host: { memory, callBack } }).exports;
    this.heap = heap;
    this.plan = plan;
    this.start = new Start(plan, memory.buffer);
    this.tree = new Tree(plan, memory.buffer, this.start);
  }

  execute(command: number, partition: number): void {
    const leaf = this.leaves[partition] ?? this.adopt(partition);
    leaf.clearTotals();
    ACTIONS[command](leaf);
  }

  private adopt(partition: number): Leaf {
    const leaf = new Leaf(
      { plan: this.plan, heap: this.heap, exports: this.exports },
      partition,
      this.start,
      this.tree,
    );
    this.leaves[partition] = leaf;
    return leaf;
  }
}
