/** Whose a stage's equations are, in the user's terms. The chain of stages may keep them in another phase. */
import type { Row, StageKind, Transcription } from "../../compiler/transcribe/form.ts";

/** Links, and the cost on the ends, belong to the problem. */
export const NO_PHASE = -1;

export const phaseOfField = ({ phase }: StageKind, field: string): number =>
  field === "links" || field === "cost" ? NO_PHASE : phase;

export const rowSubject = ({ field, label }: Row): string =>
  field === "links" ? `the link ${label}` : field === "integrals" ? `the integral ${label}` : label;

/** A last node gives the first states of the next phase in the list, which that phase's parent hands over. */
export function phaseOfNext({ phases }: Transcription, { phase, place }: StageKind): number {
  const parent = place === "last" ? phases[phase + 1]?.phase?.parent : undefined;
  return parent ? phases.findIndex((each) => each.phase === parent) : phase;
}
