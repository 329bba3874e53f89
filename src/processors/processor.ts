import type { Opaque } from "../compiler/graph/graph.ts";
import type { Plan } from "./halving/plan.ts";
import type { Runtime } from "./runtime.ts";

/** All that a thread needs to work on the problem. It can be sent to a worker. */
export interface Assignment {
  module: WebAssembly.Module;
  runtime: WebAssembly.Module;
  memory: WebAssembly.Memory;
  plan: Plan;
}

/** Told how long each merge took, by its distance from the root. */
export type MergeTimer = (depth: number, milliseconds: number) => void;

/** One thread's instances of the generated code and of the runtime that calls it. */
export class Processor {
  readonly heap: Float64Array;
  readonly runtime: Runtime;
  /** The generated code, by name. */
  readonly loops: WebAssembly.Exports;
  private readonly partitions: number;
  private timer?: MergeTimer;

  constructor({ module, runtime, memory, plan }: Assignment, callbacks: readonly Opaque[] = []) {
    const heap = new Float64Array(memory.buffer);
    const callBack = (index: number, address: number, count: number): void => {
      for (let at = address >>> 3, lane = 0; lane < 2; lane++, at++) {
        heap[at] = callbacks[index].evaluate(Array.from({ length: count }, (_, i) => heap[at + 2 * i]));
      }
    };
    const { exports } = new WebAssembly.Instance(module, { env: { memory, callBack } });
    const { loops, problem } = plan.tables;
    const table = new WebAssembly.Table({ element: "anyfunc", initial: 1 + loops.length });
    for (let i = 0; i < loops.length; i++) table.set(1 + i, exports[loops[i]]);
    const merged: MergeTimer = (depth, milliseconds) => this.timer?.(depth, milliseconds);
    const env = { memory, table, merged, now: () => performance.now() };
    this.runtime = new WebAssembly.Instance(runtime, { env }).exports as unknown as Runtime;
    this.runtime.adopt(problem);
    this.heap = heap;
    this.loops = exports;
    this.partitions = plan.partitions.length;
  }

  /** Carries out a command on this thread: on a run of partitions, or on all. */
  execute(command: number, from = 0, to = this.partitions): void {
    this.runtime.execute(command, from, to);
  }

  timeMerges(timer: MergeTimer | undefined): void {
    this.timer = timer;
    this.runtime.timeMerges(timer ? 1 : 0);
  }
}
