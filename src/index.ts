export { campaign } from "./campaign/declare.ts";
export { choice, type Dispersion, normal, sweep, uniform } from "./campaign/dispersions.ts";
export { runCampaign } from "./campaign/run.ts";
export type {
  Campaign,
  CampaignOptions,
  CampaignResult,
  FlightCampaignSpec,
  Progress,
  Run,
  SolveCampaignSpec,
  Statistics,
} from "./campaign/types.ts";
export { flight } from "./flight/declare.ts";
export { fly } from "./flight/fly.ts";
export type { Disturbance, Flight, FlightResult, FlightSpec, FlightStatus, FlyOptions, Truth } from "./flight/types.ts";
export type { GuidanceOptions, GuidanceStatus, GuidanceUpdate, Guide, Measurement } from "./guidance/types.ts";
export type { HessianName } from "./hessians/choice.ts";
export type { MethodName } from "./methods/methods.ts";
export type { Iteration, Status } from "./methods/run.ts";
export { atLeast, atMost, between, type Constraint, type ConstraintOptions, equal } from "./model/constraints.ts";
export { phase, problem } from "./model/declare.ts";
export { ModelError } from "./model/error.ts";
export { type ExternalOptions, external } from "./model/external.ts";
export { LIMITS } from "./model/limits.ts";
export { type Table, type TableSpec, table } from "./model/table.ts";
export type {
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
export type { RefineOptions } from "./refine/options.ts";
export { type ReportOptions, report } from "./report/report.ts";
export { loadSolution, saveSolution } from "./solution/stored-form.ts";
export type {
  PhaseMultipliers,
  PhaseSolution,
  Solution,
  StaticSolution,
  Stats,
  StoredSolution,
} from "./solution/types.ts";
export type { PhaseReplay, Verification, Violation } from "./solution/verify.ts";
export type { AsyncOptions, CompileOptions, MethodOptions, SolveOptions } from "./solver/options.ts";
export type { Direction, PhaseGains, Sensitivity } from "./solver/sensitivity.ts";
export { compile, minimize, type Solver, solve } from "./solver/solver.ts";
export type { ReadTableOptions, TableFileOptions } from "./table-files/options.ts";
export { readTable, readTables } from "./table-files/read-table.ts";
