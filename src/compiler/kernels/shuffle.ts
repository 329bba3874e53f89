import type { Opaque } from "../graph/graph.ts";

/** Picks the lanes of its result: 0 and 1 are those of its first argument, and 2 and 3 those of its last. */
export class Shuffle implements Opaque {
  constructor(readonly from: readonly [number, number]) {}

  /** A single number stands for the same in both lanes. */
  evaluate([value]: readonly number[]): number {
    return value;
  }
}

export const SWAP = new Shuffle([1, 0]);
/** Lane 0, or lane 1, in both lanes. */
export const SPREAD = [new Shuffle([0, 0]), new Shuffle([1, 1])];
/** Lane 0, or lane 1, of each of two arguments. */
export const ZIP = [new Shuffle([0, 2]), new Shuffle([1, 3])];
