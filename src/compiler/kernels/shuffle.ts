import type { Opaque } from "../graph/graph.ts";

/** Rearranges the two lanes of its argument: lane i of the result is lane `from[i]`. */
export class Shuffle implements Opaque {
  constructor(readonly from: readonly [0 | 1, 0 | 1]) {}

  /** A single number stands for the same in both lanes. */
  evaluate([value]: readonly number[]): number {
    return value;
  }
}

export const SWAP = new Shuffle([1, 0]);
/** Lane 0, or lane 1, in both lanes. */
export const SPREAD = [new Shuffle([0, 0]), new Shuffle([1, 1])];
