/** Where the problem begins, as `src/processors/halving/start.ts` sets it. Stages before the first are ignored. */
import { doublesAt } from "./doubles";
import { problem } from "./tables";

const STAGE = 0;
const FREE_COUNT = 1;
const SHIFT = 2;
const FREE = 3;

export function firstStage(): i32 {
  return i32(doublesAt(problem.start)[STAGE]);
}

/** How many entries of the first state are unknowns; the rest are pinned. */
export function freeCount(): i32 {
  return i32(doublesAt(problem.start)[FREE_COUNT]);
}

export function freeState(index: i32): i32 {
  return i32(doublesAt(problem.start)[FREE + index]);
}

/** σ */
export function shift(): f64 {
  return doublesAt(problem.start)[SHIFT];
}
