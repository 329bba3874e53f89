/** Gives each phase its parent, and checks what passes from one to the other. */
import { shapeOf } from "./check-variable.ts";
import type { CheckedPhase } from "./checked.ts";
import { ModelError } from "./error.ts";
import { member, shown } from "./fields.ts";
import { depthFirst, parentsOf } from "./phase-tree.ts";
import { suggest } from "./suggest.ts";

/** The index of the one phase with that name. `subject` starts the message, as in `In phase 2, after is`. */
export function phaseNamed(subject: string, name: string, phases: readonly { name?: string }[]): number {
  const found = phases.flatMap((phase, index) => (phase.name === name ? index : []));
  if (found.length === 1) return found[0];
  if (found.length > 1) {
    throw new ModelError(
      `${subject} ${shown(name)}, which is the name of phases ${found.map((index) => index + 1).join(" and ")}. Give each a name of its own.`,
    );
  }
  const names = [...new Set(phases.flatMap((phase) => phase.name ?? []))];
  const advice = names.length ? ` The phases are ${names.map(shown).join(", ")}.` : " Give the phases names.";
  throw new ModelError(`${subject} ${shown(name)}, which names no phase.${suggest(name, names) || advice}`);
}

/** `afters` has each phase's field `after`. */
export function joinPhases(phases: CheckedPhase[], afters: readonly (string | null | undefined)[]): void {
  phases.forEach((phase, index) => {
    const after = afters[index];
    if (after === undefined ? index === 0 : after === null) return;
    phase.parent =
      phases[typeof after === "string" ? phaseNamed(`In ${phase.label}, after is`, after, phases) : index - 1];
  });
  const rooted = new Set(depthFirst(parentsOf(phases)));
  const adrift = phases.find((_, index) => !rooted.has(index));
  if (adrift) throw circleAbove(adrift);
  checkHandovers(phases);
}

function circleAbove(adrift: CheckedPhase): ModelError {
  const seen = new Set([adrift]);
  for (const { parent } of seen) seen.add(parent as CheckedPhase);
  const path = [...seen];
  const circle = path.slice(path.indexOf(path[path.length - 1].parent as CheckedPhase));
  const chain = [...circle, circle[0]].map(({ label }) => label).slice(1);
  return new ModelError(
    `In ${circle[0].label}, after makes a circle: it follows ${chain.join(", which follows ")}. ` +
      "Let one of them follow another phase, or begin a trajectory with after: null. For a periodic trajectory, use links.",
  );
}

function checkHandovers(phases: CheckedPhase[]): void {
  const parents = new Set(phases.map(({ parent }) => parent));
  for (const last of phases.filter((phase) => !parents.has(phase))) {
    // Phases from one template all have a handover, and the last goes unused. One on the last alone is misplaced.
    if (last.functions.handover && !last.parent?.functions.handover) {
      throw new ModelError(
        `In ${last.label}, handover has no next phase to hand over to. Put it on the phase before the jump, or remove it.`,
      );
    }
    delete last.functions.handover;
  }

  for (const { parent, states, label } of phases) {
    if (!parent || parent.functions.handover) continue;
    const shapes = new Map(parent.states.map((state) => [state.name, shapeOf(state)]));
    for (const state of states) {
      const earlier = shapes.get(state.name);
      if (earlier === undefined || earlier === shapeOf(state)) continue;
      throw new ModelError(
        `In ${label}, ${member("states", state.name)} is ${shapeOf(state)}, but it is ${earlier} in ${parent.label}. ` +
          `Give it the same size in both, or return its new value from a handover in ${parent.label}.`,
      );
    }
  }
}
