import { checkCount, checkFields, wrongValue } from "../../model/fields.ts";
import { LIMITS } from "../../model/limits.ts";

export interface RefineOptions {
  /** The largest `verify().error` to accept. It also sets how far the objective settles and switches are located. */
  tolerance: number;
  /** The largest violation between nodes to accept, as a share of the limit; 0.001 by default. */
  violation?: number;
  /** Over all phases; by default 5,000, or four times the first count if that is more. */
  maxStages?: number;
  /** Solves after the first; 12 by default. */
  maxRounds?: number;
}

export type RefineGoal = Required<RefineOptions>;

const MOST_ROUNDS = 100;

function checkShare(where: string, value: unknown): number {
  if (typeof value === "number" && value > 0 && value < 1) return value;
  throw wrongValue(where, value, "a number between 0 and 1, such as 1e-4");
}

/** `stages` is the count before refinement. */
export function goalOf(options: unknown, stages: number): RefineGoal {
  const {
    tolerance,
    violation = 1e-3,
    maxStages = Math.min(LIMITS.stages, Math.max(5000, 4 * stages)),
    maxRounds = 12,
  } = checkFields("The option refine", options, ["tolerance", "violation", "maxStages", "maxRounds"]);
  return {
    tolerance: checkShare("The option refine.tolerance", tolerance),
    violation: checkShare("The option refine.violation", violation),
    maxStages: checkCount("The option refine.maxStages", maxStages, LIMITS.stages),
    maxRounds: checkCount("The option refine.maxRounds", maxRounds, MOST_ROUNDS),
  };
}
