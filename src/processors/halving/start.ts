import { DOUBLE } from "../../compiler/kernels/memory.ts";
import type { Places } from "./places.ts";

const [STAGE, FREE_COUNT, SHIFT, FREE] = [0, 1, 2, 3];

export const startBytes = (states: number): number => (FREE + states) * DOUBLE;

/** Where the problem begins, kept in memory for `runtime/start.ts`. Stages before the first are ignored. */
export class Start {
  private readonly numbers: Float64Array;

  constructor(plan: Places, buffer: ArrayBufferLike) {
    this.numbers = new Float64Array(buffer, plan.start, FREE + plan.layout.widest);
  }

  get stage(): number {
    return this.numbers[STAGE] | 0;
  }

  /** How many entries of the first state are unknowns; the rest are pinned. */
  get freeCount(): number {
    return this.numbers[FREE_COUNT] | 0;
  }

  free(index: number): number {
    return this.numbers[FREE + index] | 0;
  }

  /** σ: the weight of the ½σ|x|² that each partition adds at its end, and the next takes off again. */
  get shift(): number {
    return this.numbers[SHIFT];
  }

  set shift(value: number) {
    this.numbers[SHIFT] = value;
  }

  moveTo(stage: number, free: readonly number[]): void {
    this.numbers[STAGE] = stage;
    this.numbers[FREE_COUNT] = free.length;
    this.numbers.set(free, FREE);
  }
}
