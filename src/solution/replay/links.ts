/** A problem's `links` and `cost`, on numbers. */
import type { CheckedPhase, CheckedProblem } from "../../model/checked.ts";
import type { Named } from "./flat-phase.ts";
import type { Flown } from "./flown.ts";
import { FlownPhase } from "./flown-phase.ts";

export type PhaseEnds = Record<"initial" | "final", Named>;

/** Of each phase of a solution. */
export const endsOf = (flown: Flown): PhaseEnds[] =>
  flown.model.map((_, index) => {
    const phase = new FlownPhase(flown, index);
    return { initial: phase.recordAt(0), final: phase.recordAt(phase.stages) };
  });

/** `ends[i]` are those of `phases[i]`. The links are constraints by name. */
export function readEnds(
  functions: CheckedProblem["functions"],
  phases: readonly CheckedPhase[],
  ends: readonly PhaseEnds[],
): { links: Record<string, unknown>; cost: number } {
  // A model's function may write to its arguments.
  const byName = () =>
    structuredClone(Object.fromEntries(phases.flatMap(({ name }, i) => (name ? [[name, ends[i]]] : []))));
  const links = (functions.links?.(byName() as never) ?? {}) as Record<string, unknown>;
  return { links, cost: Number(functions.cost?.(byName() as never) ?? 0) };
}
