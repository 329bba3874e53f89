/** A model after its checks, with every default filled in and every variable split into scalar entries. */

/** One scalar of a variable. */
export interface Entry {
  /** As the user would write it: `h` or `r[2]`. */
  label: string;
  initial?: number;
  final?: number;
  /** Infinite where there is no bound. */
  min: number;
  max: number;
  scale?: number;
  /** Of a linear control: the limits on its change in a unit of time. */
  rate?: Range;
}

/** Infinite where there is no limit. */
export interface Range {
  min: number;
  max: number;
}

export interface Variable {
  name: string;
  isVector: boolean;
  entries: Entry[];
  unit?: string;
  /** Of a control; absent for zero-order hold. */
  hold?: "linear";
  /** The user's guess at progress s, one finite number for each entry; throws `ModelError` otherwise. */
  guess?: (s: number) => readonly number[];
}

/** A parameter or a duration. A fixed one has its value as its guess. */
export interface Parameter extends Variable {
  free: boolean;
  guess: (s: number) => readonly number[];
}

export type ModelFunction = (record: Record<string, number | number[]>) => unknown;

/** Limits on the integral of a function over a phase. */
export interface Integral extends Range {
  name: string;
  of: ModelFunction;
}

export const FUNCTION_FIELDS = [
  "dynamics",
  "step",
  "equations",
  "runningCost",
  "residuals",
  "initialCost",
  "finalCost",
  "constraints",
  "initialConstraints",
  "finalConstraints",
  "handover",
  "outputs",
] as const;

export type FunctionField = (typeof FUNCTION_FIELDS)[number];

export interface CheckedPhase {
  name?: string;
  /** For messages: `phase "descent"`, `phase 2` (from 1) or, when it is alone and unnamed, `the phase`. */
  label: string;
  states: Variable[];
  controls: Variable[];
  algebraics: Variable[];
  /** A parameter that several phases declare is the same object in each. */
  parameters: Parameter[];
  integrals: Integral[];
  /** The phase at whose end it begins; absent if it begins a trajectory. */
  parent?: CheckedPhase;
  stages: number;
  /** The nodes as shares of the duration, if the stages are not equal. */
  grid?: readonly number[];
  duration: Parameter;
  integrator: "rk4" | "rk6" | "radau";
  substeps: number;
  /** Whether states with no guess of their own follow the dynamics. */
  simulatesGuess?: boolean;
  /** Exactly one of `dynamics` and `step` is present. */
  functions: Partial<Record<FunctionField, ModelFunction>>;
}

/** What has a value at each node of a solution. */
export const nodeVariables = ({ states, controls, algebraics }: CheckedPhase): Variable[] => [
  ...states,
  ...controls,
  ...algebraics,
];

export interface CheckedProblem {
  name?: string;
  phases: CheckedPhase[];
  /** Those of all phases, once each. */
  parameters: Parameter[];
  /** The time at which each trajectory begins. */
  start: number;
  /** Of the phases' ends, by name. */
  functions: Partial<Record<"links" | "cost", ModelFunction>>;
}

/** The argument of `minimize`. Exactly one of `objective` and `residuals` is present. */
export interface CheckedStatic {
  variables: Variable[];
  functions: Partial<Record<"objective" | "residuals" | "constraints", ModelFunction>>;
}
