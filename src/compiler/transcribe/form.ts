/** A model as a staged program, with the user's name on every row and column. spec/transcription.md defines it. */

import type { CheckedPhase, CheckedProblem, Entry, Parameter, Variable } from "../../model/checked.ts";
import type { Graph, Node } from "../graph/graph.ts";
import type { StageFunctions } from "../graph/stage.ts";
import type { Agreement } from "../trace/agreement.ts";
import type { Traits } from "../trace/traits.ts";

/** One scalar unknown of a stage. */
export interface Column {
  /**
   * Besides what the user declares: "start" is the phase's start time; "increment" is the change of a linear control
   * over a stage; "held" is the last value of a held control; "entering" is the first value of a column of the next
   * phase; "auxiliary" is the size of a kink or of a soft constraint's violation; "integral" is the running value of
   * an integral with limits; "carried" is a value from one end of a phase, on its way to a link or a branch.
   */
  role:
    | "state"
    | "control"
    | "linear"
    | "algebraic"
    | "parameter"
    | "duration"
    | "start"
    | "increment"
    | "held"
    | "entering"
    | "auxiliary"
    | "integral"
    | "carried";
  label: string;
  node: Node;
  min: number;
  max: number;
  /** What the user declared, if anything. */
  variable?: Variable;
  entry?: Entry;
  /** The column that an increment, or a held, entering or carried value, belongs to. They share its scale. */
  source?: Column;
  origin?: Origin;
  /** Of an auxiliary that may stand for a kink in the dynamics: the stage's datum that says whether it does. */
  relaxedBy?: Node;
  /** Of the same: whether waste is likely to pay, as dumping mass does when only the time counts. */
  invitesWaste?: boolean;
}

/** Where a carried value is taken up, and which of that phase's inputs it is. */
export interface Origin extends End {
  input: Node;
  isTime: boolean;
  /** Near its guess. A column that takes up its value in the first stage holds this at the first node. */
  typical: number;
}

/** The first or the last node of a phase. */
export interface End {
  phase: number;
  end: "initial" | "final";
}

/** A constraint on one stage. An equality is node = 0. */
export interface Row {
  role: "constraint" | "equation" | "pin" | "kink" | "norm";
  label: string;
  /** The model's field that it comes from. */
  field: string;
  node: Node;
  /** An increment of an implicit flow, whose quadrature is added to `node`. */
  increment?: Node;
  equality: boolean;
  /** Constants, or expressions in the fixed parameters. */
  min?: Node;
  max?: Node;
  /** The unknowns of the user's expression. */
  reads: Node[];
  /** Auxiliary columns that can always satisfy it, with their signs in it. */
  relief: { column: Column; sign: 1 | -1 }[];
  unit?: string;
}

/** A phase's stages: its first, if that differs; the others; and its last node, which hands over to the next phase. */
export interface StageKind {
  phase: number;
  place: "first" | "middle" | "last";
  functions: StageFunctions;
  /** The states and then the controls. */
  columns: Column[];
  nextColumns: Column[];
  rows: Row[];
  /** The terms of the cost outside the flow, by the model's fields. */
  costs: { field: string; node: Node }[];
}

export interface PhaseForm {
  /** Absent in a problem with no stages. */
  phase?: CheckedPhase;
  states: Column[];
  /** What its functions read as the time and the stage index. */
  t?: Node;
  k?: Node;
  /** Indices of its kinds. */
  first?: number;
  middle?: number;
  last: number;
  /** Where its start time and duration are among the data, when they are no unknowns. */
  startData?: number;
  durationData?: number;
}

/** Where in a solution a function's inputs are to be found. */
export interface Site {
  phase: number;
  /** Absent for a function that applies in every stage. */
  end?: End["end"];
  /** For a function of several ends: which input of which phase each of its own stands for. */
  meanings?: ReadonlyMap<Node, End & { input: Node }>;
}

/** One of the user's functions, to be compared with its trace again at a solution. */
export interface Trace extends Traits {
  /** As in `In phase "burn", dynamics`. */
  where: string;
  agreement: Agreement;
  site: Site;
}

export interface Transcription {
  graph: Graph;
  kinds: StageKind[];
  phases: PhaseForm[];
  /** Absent in a problem with no stages. */
  problem?: CheckedProblem;
  /** The time at which each trajectory begins. */
  start: number;
  /** Inputs for the numbers that can change between solves, and their first values. */
  data: Node[];
  defaults: number[];
  /** Where each fixed parameter begins among the data. */
  fixedParameters: Map<Parameter, number>;
  traces: Trace[];
  /** The same problem, with its phases in another order along the chain. It traces nothing again. */
  inOrder?(order: readonly number[]): Transcription;
}

/** Each stage's data. Any from the fourth on relax kinks. */
export { STAGE_INDEX, STAGE_START, STAGE_WIDTH } from "../../../runtime/layout.ts";
export const STAGE_RELAXATION = 3;

export const UNBOUNDED = { min: Number.NEGATIVE_INFINITY, max: Number.POSITIVE_INFINITY } as const;
