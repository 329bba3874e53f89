/** Where the problem begins, as `src/processors/halving/start.ts` sets it. Stages before the first are ignored. */

import { doublesAt } from "./doubles";
import { START_FREE, START_FREE_COUNT, START_SHIFT, START_STAGE } from "./layout";
import { problem } from "./tables";

export function firstStage(): i32 {
  return i32(doublesAt(problem.start)[START_STAGE]);
}

/** How many entries of the first state are unknowns; the rest are pinned. */
export function freeCount(): i32 {
  return i32(doublesAt(problem.start)[START_FREE_COUNT]);
}

export function freeState(index: i32): i32 {
  return i32(doublesAt(problem.start)[START_FREE + index]);
}

/** σ */
export function shift(): f64 {
  return doublesAt(problem.start)[START_SHIFT];
}
