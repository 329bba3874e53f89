export type { AsyncOptions, CompileOptions, MethodOptions, SolveOptions } from "./engine/options.ts";
export type { Direction, PhaseGains, Sensitivity } from "./engine/sensitivity.ts";
export type { GuidanceOptions, GuidanceStatus, GuidanceUpdate, Guide, Measurement } from "./guidance/types.ts";
export type { HessianName } from "./methods/hessians/choice.ts";
export type { MethodName, SearchName } from "./methods/methods.ts";
export type { Iteration, Status } from "./methods/steps/run.ts";
export { atLeast, atMost, between, type Constraint, type ConstraintOptions, equal } from "./model/constraints.ts";
export { phase, problem } from "./model/declare.ts";
export { ModelError } from "./model/error.ts";
export { type ExternalOptions, external } from "./model/external.ts";
export { LIMITS } from "./model/limits.ts";
export type { ForModel } from "./model/names.ts";
export type { Ends, ProblemSpec } from "./model/problem-types.ts";
export type { ReadTableOptions, TableFileOptions } from "./model/tables/files/options.ts";
export { readTable, readTables } from "./model/tables/files/read-table.ts";
export { type Table, type TableSpec, table } from "./model/tables/table.ts";
export type {
  AlgebraicSpec,
  ControlSpec,
  DurationSpec,
  Inputs,
  Model,
  ParameterSpec,
  Phase,
  PhaseSpec,
  Problem,
  StateSpec,
  StaticProblem,
  VariableSpec,
} from "./model/types.ts";
export type { ReportOptions } from "./report/options.ts";
export { report } from "./report/report.ts";
export { loadSolution, saveSolution } from "./solution/stored-form.ts";
export type {
  PhaseMultipliers,
  PhaseReplay,
  PhaseSolution,
  Solution,
  StaticSolution,
  Stats,
  StoredSolution,
  Verification,
  Violation,
} from "./solution/types.ts";
export type { Solver } from "./solver/compiled-solver.ts";
export type { RefineOptions } from "./solver/refine/options.ts";
export { compile, minimize, solve } from "./solver/solver.ts";
export { campaign } from "./studies/campaign/declare.ts";
export { choice, type Dispersion, normal, sweep, uniform } from "./studies/campaign/dispersions.ts";
export { runCampaign } from "./studies/campaign/run.ts";
export type {
  Campaign,
  CampaignOptions,
  CampaignResult,
  FlightCampaignSpec,
  Progress,
  Run,
  SolveCampaignSpec,
  Statistics,
} from "./studies/campaign/types.ts";
export { flight } from "./studies/flight/declare.ts";
export { fly } from "./studies/flight/fly.ts";
export type {
  Disturbance,
  Flight,
  FlightResult,
  FlightSpec,
  FlightStatus,
  FlyOptions,
  Truth,
} from "./studies/flight/types.ts";
