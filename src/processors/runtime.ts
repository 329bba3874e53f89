/** The WebAssembly that is the same for every model. `runtime/` has its source, and says what each function does. */
import { base64 } from "#runtime";
import { withSharedMemory } from "../compiler/kernels/wasm/module.ts";

/** A flag is 0 or 1. */
export interface Runtime {
  adopt(problem: number): void;
  execute(command: number, fromPartition: number, toPartition: number): void;
  addTotals(): void;
  isConvex(): number;
  timeMerges(wanted: number): void;
  lowest(kind: number, slot: number): number;
  highest(kind: number, slot: number): number;
  largestProduct(kind: number, a: number, b: number): number;
  sumOfProducts(kind: number, a: number, b: number): number;
  multiplySlots(kind: number, first: number, count: number, factor: number): void;
  open(threads: number): void;
  post(command: number, polls: number, desks: number): void;
  work(desks: number): number;
  awaitFinish(polls: number, milliseconds: number): number;
  serve(thread: number, threads: number): void;
  close(): void;
}

const modules = new Map<boolean, WebAssembly.Module>();

export const hasMadeSolver = (): boolean => modules.size > 0;

/** Kept for the life of the thread, so that what V8 has optimized for one solver serves the next. */
export function runtimeModule(isShared: boolean): WebAssembly.Module {
  let module = modules.get(isShared);
  if (!module) {
    const bytes = Buffer.from(base64, "base64");
    module = new WebAssembly.Module(isShared ? withSharedMemory(bytes) : bytes);
    modules.set(isShared, module);
  }
  return module;
}
