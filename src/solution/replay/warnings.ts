/** Sentences for a replay that disagrees with its solution. */
import { flownOf } from "../solution.ts";
import type { Solution, Verification, Violation } from "../types.ts";
import { counted, shortNumber } from "../wording.ts";
import type { Flown } from "./flown.ts";

/** Less than these would not show in a plot. */
const NOTABLE = { error: 1e-3, share: 5e-3 };
const MOST_VIOLATIONS = 3;
/** A drift this many times the sum of the stages' own errors comes of the system, and not of the grid. */
const UNSTABLE_GROWTH = 1e3;
const REMEDY = "Use more stages, or the option refine.";

const percent = (share: number): string => `${shortNumber(100 * share, 2)}%`;

const inPhase = ({ model }: Flown, index: number): string =>
  model.length > 1 || model[index].name ? ` in ${model[index].label}` : "";

/** As in `the replay strays from the nodes by 2% of the scale of h`. */
export function driftClause(flown: Flown, { error, byState, stopped }: Verification): string {
  if (stopped) {
    const cause =
      stopped.reason === "not-finite"
        ? "the states or their rates are not finite"
        : flown.model[stopped.phase].integrator === "radau"
          ? "the dynamics chatter or oscillate too fast"
          : "the dynamics are stiff or chatter";
    return `the replay ends at t = ${shortNumber(stopped.time)}${inPhase(flown, stopped.phase)}, where ${cause}`;
  }
  const name = Object.keys(byState).find((state) => byState[state] === error);
  const amount = error < 1e-4 || error > 1 ? `${error.toExponential(1)} times` : `${percent(error)} of`;
  return `the replay strays from the nodes by ${amount} the scale of ${name}`;
}

/** As in `heating reaches 412 at t = 3, 3% above its limit of 400`. */
export function violationClause(flown: Flown, { phase, name, side, time, value, limit, share }: Violation): string {
  const place = `at t = ${shortNumber(time)}${inPhase(flown, phase)}`;
  const beyond = `${percent(share)} ${side === "max" ? "above" : "below"} its limit of ${shortNumber(limit)}`;
  return `${name} reaches ${shortNumber(value, 5)} ${place}, ${beyond}`;
}

export const UNSTABLE =
  "Each stage alone is accurate, so the system is unstable, and needs feedback to follow the plan.";

/** Empty if the replay bears the solution out. Pass `verification` if it is at hand. */
export function replayWarnings(solution: Solution, verification: Verification = solution.verify()): string[] {
  const flown = flownOf(solution);
  const { error, phases, violations } = verification;
  const warnings: string[] = [];
  if (error > NOTABLE.error) {
    const ownErrors = phases.flatMap(({ stageErrors }) => stageErrors).reduce((sum, each) => sum + each, 0);
    const isUnstable = ownErrors < NOTABLE.error && error > UNSTABLE_GROWTH * ownErrors;
    warnings.push(`Flown open loop, ${driftClause(flown, verification)}. ${isUnstable ? UNSTABLE : REMEDY}`);
    // What a diverging replay violates says nothing about the plan.
    if (isUnstable || error > 1) return warnings;
  }
  const notable = violations.filter(({ share, soft }) => share > NOTABLE.share && !soft);
  const clauses = notable.slice(0, MOST_VIOLATIONS).map((violation) => violationClause(flown, violation));
  if (notable.length > MOST_VIOLATIONS)
    clauses.push(`and so on for ${counted(notable.length - MOST_VIOLATIONS, "other limit")}`);
  if (clauses.length) warnings.push(`In the replay, ${clauses.join("; ")}.${warnings.length ? "" : ` ${REMEDY}`}`);
  return warnings;
}
