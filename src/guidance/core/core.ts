/** One guide's memory, and the WebAssembly that flies it. `runtime/guide/` has its source. */
import { base64 } from "#guidance-core";
import { PLAN_COUNT } from "../../../runtime/guide/layout.ts";
import { DOUBLE } from "../../compiler/kernels/memory.ts";
import { control, I32, local } from "../../compiler/kernels/wasm/instructions.ts";
import { ModuleBuilder } from "../../compiler/kernels/wasm/module.ts";
import { Engine } from "../../engine/engine.ts";
import { placesIn } from "./plan-layout.ts";
import type { CoreLayout } from "./tables.ts";

/** `runtime/guide/` says what each does. A flag is 0 or 1. */
export interface CoreFunctions {
  adoptGuide(address: number): void;
  keepFirstPlan(): void;
  reset(): void;
  phaseAt(t: number): number;
  prepare(t: number): number;
  update(t: number, phase: number, spentMs: number): number;
  controlAt(plan: number, phase: number, t: number, withFeedback: number): void;
  beginAhead(t: number): number;
  begin(t: number, phase: number): number;
  conclude(status: number, isFlyable: number): number;
  abandon(): void;
}

/** Told of an event. It returns 1 to end the solve. */
export type Hook = (event: number) => number;

/** The places of the fields of a flight and of a plan. */
export const [FLIGHT, PLAN] = [placesIn("Flight"), placesIn("Plan")];

/** Kept for the life of the thread, so that what V8 has optimized for one guide serves the next. */
let module: WebAssembly.Module | undefined;

/** A table holds only functions of WebAssembly, so the hook gets a module of its own. */
function tabled(hook: Hook, memory: WebAssembly.Memory): unknown {
  const signature = { parameters: [I32], results: [I32] } as const;
  const builder = new ModuleBuilder({ hook: signature });
  builder.define(signature, () => control.call(0, local.get(0)), "hook");
  return new WebAssembly.Instance(new WebAssembly.Module(builder.encode(false)), { env: { memory, hook } }).exports
    .hook;
}

export class Core {
  /** The records that it works on, as the host's methods see them. */
  readonly engine: Engine;
  readonly run: CoreFunctions;
  /** Views of its memory. */
  readonly flight: Float64Array;
  readonly plans: Float64Array[];
  readonly measured: Float64Array;
  readonly offered: Float64Array;
  readonly accepted: Float64Array;
  readonly control: Float64Array;

  /** `like` is the engine for which the layout was made. */
  constructor(
    like: Engine,
    readonly layout: CoreLayout,
    hook: Hook,
  ) {
    const { places, plan, loops } = layout;
    this.engine = new Engine(like.code, like.staging.grids, 1, like.staging, layout.bytes);
    const { assignment, processor } = this.engine.program;
    const { memory } = assignment;
    new Int32Array(memory.buffer, layout.address).set(layout.words);

    const table = new WebAssembly.Table({ element: "anyfunc", initial: 2 + loops.length });
    for (const [i, name] of loops.entries()) table.set(1 + i, processor.loops[name]);
    if (layout.hasHook) table.set(1 + loops.length, tabled(hook, memory));
    module ??= new WebAssembly.Module(Buffer.from(base64, "base64"));
    const env = { memory, table, now: () => performance.now() };
    this.run = new WebAssembly.Instance(module, { env }).exports as unknown as CoreFunctions;
    this.run.adoptGuide(layout.guide);

    const view = (address: number, count: number): Float64Array => new Float64Array(memory.buffer, address, count);
    const [dataCount, widest] = [like.staging.form.data.length, like.program.plan.layout.widest];
    this.flight = view(places.flight, Object.keys(FLIGHT).length);
    this.plans = Array.from({ length: PLAN_COUNT }, (_, i) => view(places.plans + i * plan.bytes, plan.bytes / DOUBLE));
    this.measured = view(places.measured, widest);
    this.offered = view(places.offered, dataCount);
    this.accepted = view(places.accepted, dataCount);
    this.control = view(places.control, Math.max(...like.program.records.kinds.map(({ sizes }) => sizes.unknowns)));
  }

  /** The last plan that could be flown, and the one in the records. */
  get good(): Float64Array {
    return this.plans[this.flight[FLIGHT.good]];
  }

  get draft(): Float64Array {
    return this.plans[this.flight[FLIGHT.draft]];
  }
}
