import { createMemory, type StaticData } from "../compiler/kernels/wasm/module.ts";
import type { Plan } from "./halving/plan.ts";
import type { Assignment } from "./processor.ts";
import { runtimeModule } from "./runtime.ts";

/** A fresh memory for the plan, with the module's static data and the runtime's tables in it. */
export function assign(module: WebAssembly.Module, statics: StaticData, plan: Plan, isShared: boolean): Assignment {
  const memory = createMemory(statics, plan.bytes, isShared);
  new Int32Array(memory.buffer, plan.tables.address).set(plan.tables.words);
  return { module, runtime: runtimeModule(isShared), memory, plan };
}
