import type { Status } from "../methods/steps/run.ts";
import type { Model, Phase, Problem } from "../model/types.ts";

export type Value = number | number[];

/** One entry for each node: a number, or an array for a vector. */
export type Series = number[] | number[][];

export interface PhaseSolution<Values = Record<string, Series>> {
  name?: string;
  /** Of the nodes. */
  time: number[];
  duration: number;
  /** States, controls and outputs. A held control repeats its last value. */
  values: Values;
  /** Of the states and controls that declare one. */
  units: Record<string, string>;
}

/** How the optimal objective responds, in the model's units. */
export interface PhaseMultipliers {
  /** By state: ∂(objective)/∂(state) at each node. */
  costates: Record<string, Series>;
  /** By constraint, as `name` or `name[i]`: −∂(objective)/∂(limit) at each node, and 0 where it does not apply. */
  constraints: Record<string, number[]>;
  /** By variable: −∂(objective)/∂(bound) at each node; positive at a max, negative at a min. */
  bounds: Record<string, Series>;
}

export interface Stats {
  factorizations: number;
  /** Evaluations of the model without derivatives, in the search. */
  trials: number;
  solveMs: number;
  /** Parts of `solveMs`: factoring and solving for the step, derivatives, and the search. */
  factorMs: number;
  evaluationMs: number;
  searchMs: number;
  /** Within those parts: the caller's wait for other threads. */
  waitingMs: number;
  threads: number;
  partitions: number;
}

/** What a warm start needs besides the values. spec/solution-format.md describes it. */
export interface Restart {
  barrier: number;
  objectiveScale: number;
  phases: { scales: Record<string, number>; series: Record<string, number[]> }[];
}

/** What every solve reports. */
export interface Outcome {
  status: Status;
  message: string;
  warnings: string[];
  objective: number;
  /** The largest violation of a constraint or of the dynamics, in the model's units. */
  violation: number;
  /** Search directions computed, over all loops. */
  iterations: number;
  stats: Stats;
}

/** The data of a solution: what `JSON.stringify` writes and `loadSolution` returns. */
export interface StoredSolution extends Outcome {
  format: "apsis-solution";
  version: number;
  parameters: Record<string, Value>;
  phases: PhaseSolution[];
  /** Of a problem with no stages. */
  values?: Record<string, Value>;
  restart?: Restart;
}

/** The worst point, along the replay, of one scalar of a path constraint or of a state's bounds. */
export interface Violation {
  /** An index into the solution's phases. */
  phase: number;
  kind: "constraint" | "bound";
  /** Of the constraint or the state, as `name` or `name[i]`. */
  name: string;
  side: "min" | "max";
  /** Whether the constraint may be violated at a price. */
  soft: boolean;
  time: number;
  value: number;
  limit: number;
  /** How far the value is beyond the limit, in the model's units. */
  excess: number;
  /** `excess` over the size of the limit; for a limit at or near 0, over a typical size of the value. */
  share: number;
}

export interface PhaseReplay {
  /** Of the samples, which include the nodes. They end early if the replay does. */
  time: number[];
  /** States, controls and outputs at those times. */
  values: Record<string, Series>;
  /** For each stage, the scaled distance from its last node when it is flown from its first. */
  stageErrors: number[];
}

export interface Verification {
  /** The largest distance of the replay from a node, over the state's scale. Infinite if the replay ends early. */
  error: number;
  /** The same for each state. */
  byState: Record<string, number>;
  /** The largest of the stages' own errors. If it is small and `error` is not, the system is unstable. */
  stageError: number;
  /** Each limit that the replay passes, with the largest share first. */
  violations: Violation[];
  phases: PhaseReplay[];
  /** Present if the replay could not reach the end. */
  stopped?: { phase: number; time: number; reason: "not-finite" | "step-limit" };
}

type SeriesOf<Values> = { [Name in keyof Values]: Values[Name][] };
type SolutionOf<P> =
  P extends Phase<infer States, infer Controls, infer _Parameters, infer Outputs>
    ? PhaseSolution<SeriesOf<States & Controls & Outputs>>
    : never;
type SolutionsOf<Phases extends readonly Phase[]> = { -readonly [Index in keyof Phases]: SolutionOf<Phases[Index]> };
type PhasesOf<M> = Model extends M
  ? PhaseSolution[]
  : M extends Problem<infer Phases>
    ? SolutionsOf<Phases>
    : [SolutionOf<M>];

export interface Solution<M extends Model = Model> extends Outcome {
  /** Fixed and free. */
  parameters: Record<string, Value>;
  phases: PhasesOf<M>;
  multipliers: PhaseMultipliers[];
  /** States, controls and outputs at any time. */
  at(t: number): Record<string, Value>;
  /** Flies the controls open loop with an adaptive integrator. */
  verify(): Verification;
  toJSON(): StoredSolution;
}

export interface StaticSolution<Values = Record<string, Value>> extends Outcome {
  values: Values;
  /** By constraint, as `name` or `name[i]`: −∂(objective)/∂(limit). */
  multipliers: Record<string, number>;
  toJSON(): StoredSolution;
}
