import { START_FREE, START_FREE_COUNT, START_SHIFT, START_STAGE } from "../../../runtime/layout.ts";
import { DOUBLE } from "../../compiler/kernels/memory.ts";
import type { Places } from "./places.ts";

export const startBytes = (states: number): number => (START_FREE + states) * DOUBLE;

/** Where the problem begins, kept in memory for `runtime/start.ts`. Stages before the first are ignored. */
export class Start {
  private readonly numbers: Float64Array;

  constructor(plan: Places, buffer: ArrayBufferLike) {
    this.numbers = new Float64Array(buffer, plan.start, START_FREE + plan.layout.widest);
  }

  get stage(): number {
    return this.numbers[START_STAGE] | 0;
  }

  /** How many entries of the first state are unknowns; the rest are pinned. */
  get freeCount(): number {
    return this.numbers[START_FREE_COUNT] | 0;
  }

  free(index: number): number {
    return this.numbers[START_FREE + index] | 0;
  }

  /** σ: the weight of the ½σ|x|² that each partition adds at its end, and the next takes off again. */
  get shift(): number {
    return this.numbers[START_SHIFT];
  }

  set shift(value: number) {
    this.numbers[START_SHIFT] = value;
  }

  moveTo(stage: number, free: readonly number[]): void {
    this.numbers[START_STAGE] = stage;
    this.numbers[START_FREE_COUNT] = free.length;
    this.numbers.set(free, START_FREE);
  }
}
