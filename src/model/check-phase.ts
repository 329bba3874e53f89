/** Checks what can be known about a phase without its neighbours, and without calling its model functions. */
import { checkIntegrator } from "./check-algebraics.ts";
import { checkStages } from "./check-grid.ts";
import { checkIntegrals } from "./check-integrals.ts";
import { Declarations } from "./check-names.ts";
import { checkDuration, checkParameter } from "./check-parameter.ts";
import { checkVariable } from "./check-variable.ts";
import { type CheckedPhase, FUNCTION_FIELDS } from "./checked.ts";
import { ModelError } from "./error.ts";
import {
  checkCount,
  checkFields,
  checkFunctions,
  checkOneOf,
  checkOptionalText,
  type Fields,
  wrongValue,
} from "./fields.ts";
import { LIMITS } from "./limits.ts";

const FIELDS = [
  "name",
  "after",
  "states",
  "controls",
  "algebraics",
  "parameters",
  "integrals",
  "stages",
  "grid",
  "duration",
  "integrator",
  "substeps",
  "guess",
  ...FUNCTION_FIELDS,
];
const RESERVED = { t: "the time", k: "the stage index" };

const COST_ADVICE =
  "The objective is the sum of runningCost, initialCost and finalCost: use those, or the cost of problem({ … }).";
const ADVICE = {
  cost: COST_ADVICE,
  objective: COST_ADVICE,
  terminalCost: 'Did you mean "finalCost"?',
  terminalConstraints: 'Did you mean "finalConstraints"?',
  pathConstraints: 'Did you mean "constraints"?',
  params: 'Did you mean "parameters"?',
  steps: 'Did you mean "stages" or "substeps"?',
  links: "Links belong to the problem: problem({ phases, links }).",
  start: "The first time belongs to the problem: problem({ phases, start }).",
  phases: "Chain phases with problem({ phases }).",
};

/** The label of a phase that stands alone. */
export function phaseLabel(name: unknown): string {
  return typeof name === "string" && name !== "" ? `phase ${JSON.stringify(name)}` : "the phase";
}

export function checkPhase(spec: unknown, label: string): CheckedPhase {
  const fields = checkFields(label[0].toUpperCase() + label.slice(1), spec, FIELDS, ADVICE);
  const where = (field: string): string => `In ${label}, ${field}`;

  const declared = new Declarations(label, RESERVED);
  const states = declared.group("states", fields.states, (...variable) => checkVariable(...variable, "state"));
  const controls = declared.group("controls", fields.controls ?? {}, (...variable) =>
    checkVariable(...variable, "control"),
  );
  const algebraics = declared.group("algebraics", fields.algebraics ?? {}, (...variable) =>
    checkVariable(...variable, "algebraic"),
  );
  const parameters = declared.group("parameters", fields.parameters ?? {}, checkParameter);
  if (states.length === 0) {
    throw new ModelError(`${where("states")} is empty. Declare a state, or use minimize for a problem with no stages.`);
  }

  const functions = checkFunctions(label, fields, FUNCTION_FIELDS);
  checkOneOf(label, fields, "dynamics", "step", "dynamics returns the rate of every state, and step its next value");
  const { stages, grid } = checkStages(where, fields);
  if (typeof (fields.after ?? "") !== "string")
    throw wrongValue(where("after"), fields.after, "the name of a phase, or null to begin another trajectory");
  const phase: CheckedPhase = {
    name: checkOptionalText(where("name"), fields.name) || undefined,
    label,
    states,
    controls,
    algebraics,
    parameters,
    integrals: checkIntegrals(where("integrals"), fields.integrals ?? {}),
    stages,
    ...(grid && { grid }),
    duration: checkDuration(where("duration"), fields.duration ?? (functions.step && stages)),
    integrator: checkIntegrator(label, fields, algebraics),
    substeps: checkCount(where("substeps"), fields.substeps ?? 1, LIMITS.substeps),
    ...(fields.guess !== undefined && { simulatesGuess: true }),
    functions,
  };
  if (fields.guess !== undefined && fields.guess !== "simulate")
    throw wrongValue(where("guess"), fields.guess, '"simulate". Any other guess belongs to a variable');
  if (functions.step) checkDiscrete(phase, fields);
  return phase;
}

function checkDiscrete({ label, controls }: CheckedPhase, fields: Fields): void {
  const linear = controls.find((control) => control.hold === "linear");
  const misplaced = linear
    ? `the linear hold of control ${JSON.stringify(linear.name)}`
    : ["integrator", "substeps"].find((field) => field in fields);
  if (!misplaced) return;
  throw new ModelError(
    `In ${label}, ${misplaced} has no meaning with step, which goes from node to node. Remove it, or give dynamics instead.`,
  );
}
