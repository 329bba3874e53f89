/**
 * After a control jumps, a Radau stage leaves a fast state short of where it settles. That error dies out instead of
 * adding up, and it does not fall until the stage is as short as the transient. spec/refinement.md has the rule.
 */
import type { StageErrors } from "./stage-errors.ts";

/** More lagging stages than this are an arc of small steps, and not single switches. */
const MOST_SWITCHES = 50;

export const LAGGING =
  'Fast states lag behind each step of a held control, along more stages than can be made as short as their transients. Use hold: "linear", or a larger tolerance.';

/** Which stages must be cut, and whether others are left as they are because that would take too many. */
export function laggingStages(
  stages: readonly Pick<StageErrors, "lag" | "stiffness">[],
  tolerance: number,
  maxStages: number,
): { isCut: boolean[]; isBeyondReach: boolean } {
  const lagging = stages.filter(({ lag }) => lag > tolerance / 2).sort((a, b) => b.lag - a.lag);
  const isBeyondReach =
    lagging.length > MOST_SWITCHES && lagging.reduce((sum, { stiffness }) => sum + stiffness, 0) > maxStages;
  const least = isBeyondReach ? 2 * lagging[MOST_SWITCHES].lag : tolerance / 2;
  return { isCut: stages.map(({ lag }) => lag > least), isBeyondReach };
}
