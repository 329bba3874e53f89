import type { Pass } from "../../compiler/kernels/build.ts";

/** A pass over the stages: alone, ahead of a backward sweep, or behind a forward one. */
export interface Action {
  pass?: Pass;
  sweep?: "factor" | "reduce" | "step" | "bend";
}

/** What the processors can be told to do. */
export const COMMANDS = {
  linearize: { pass: "linearize" },
  measure: { pass: "measure" },
  advance: { pass: "advance" },
  trial: { pass: "trial" },
  factorNewton: { pass: "poseNewton", sweep: "factor" },
  reduceNewton: { pass: "poseNewton", sweep: "reduce" },
  expandNewton: { sweep: "step", pass: "expandStep" },
  reduceBend: { pass: "poseBend", sweep: "reduce" },
  expandBend: { sweep: "bend", pass: "expandBend" },
  // For a QP or a step that the caller has written into the records itself.
  factor: { sweep: "factor" },
  reduce: { sweep: "reduce" },
  expand: { sweep: "step" },
  measureStep: { pass: "expandStep" },
} satisfies Record<string, Action>;

export type Command = keyof typeof COMMANDS;

/** A command travels as its place in this list. */
export const COMMAND_NAMES = Object.keys(COMMANDS) as Command[];
