/** The loops around kernels, and the exported functions that run a kernel over a run of stages. */
import { times } from "../graph/sparse.ts";
import { DOUBLE, FIRST, POINTER_COUNT, RECORD, SECOND } from "./memory.ts";
import { type Code, control, I32, i32, local } from "./wasm/instructions.ts";
import type { Locals, ModuleBuilder } from "./wasm/module.ts";
import type { Kernel } from "./workshop.ts";

/** Passes a function's own four pointers on. */
export const OWN_POINTERS: readonly Code[] = times(POINTER_COUNT, local.get);

export const shifted = (pointer: number, bytes: number): Code => i32.add(local.get(pointer), i32.const(bytes));

export const moveOn = (pointer: number, bytes: number): Code => local.set(pointer, shifted(pointer, bytes));

export const countDown = (counter: number, by = 1): Code => local.tee(counter, shifted(counter, -by));

export function repeat(locals: Locals, count: number, body: Code): Code {
  if (count <= 1) return count ? body : [];
  const left = locals.add(I32);
  return [local.set(left, i32.const(count)), control.doWhile(body, countDown(left))];
}

/** Every exported loop takes the four pointers and a count of at least 1. */
const COUNT = POINTER_COUNT;
const LOOP_SIGNATURE = { parameters: times(POINTER_COUNT + 1, () => I32 as typeof I32) };

/** Runs the kernels, one after another, on each of `count` pairs of stages. */
export function exportPairLoop(module: ModuleBuilder, name: string, recordBytes: number, kernels: Kernel[]): void {
  const body = [kernels.map((run) => run(OWN_POINTERS)), moveOn(RECORD, recordBytes)];
  module.define(LOOP_SIGNATURE, () => control.doWhile(body, countDown(COUNT)), name);
}

interface Strides {
  recordBytes: number;
  factorBytes: number;
}

const inSecondLane = (): Code => i32.and(local.get(RECORD), i32.const(DOUBLE));

/** From the last stage to the first. The kernel's SECOND is the factor record before its own; `second`, for the first stage. */
export function exportBackwardLoop(module: ModuleBuilder, name: string, strides: Strides, run: Kernel): void {
  const before = shifted(FIRST, -strides.factorBytes);
  const body = [
    run(OWN_POINTERS.with(SECOND, control.select(shifted(COUNT, -1), before, local.get(SECOND)))),
    local.set(FIRST, before),
    local.set(
      RECORD,
      control.select(inSecondLane(), shifted(RECORD, -DOUBLE), shifted(RECORD, DOUBLE - strides.recordBytes)),
    ),
  ];
  module.define(LOOP_SIGNATURE, () => control.doWhile(body, countDown(COUNT)), name);
}

/** From the first stage to the last. The kernel's SECOND is its record, moved on by `second` bytes. */
export function exportForwardLoop(module: ModuleBuilder, name: string, strides: Strides, run: Kernel): void {
  const body = [
    run(OWN_POINTERS.with(SECOND, i32.add(local.get(RECORD), local.get(SECOND)))),
    moveOn(FIRST, strides.factorBytes),
    local.set(
      RECORD,
      control.select(inSecondLane(), shifted(RECORD, strides.recordBytes - DOUBLE), shifted(RECORD, DOUBLE)),
    ),
  ];
  module.define(LOOP_SIGNATURE, () => control.doWhile(body, countDown(COUNT)), name);
}
