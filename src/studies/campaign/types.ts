/** What a user declares for a campaign, and what comes back. */

import type { CompileOptions } from "../../engine/options.ts";
import type { Quantity } from "../../model/constraints.ts";
import type { ForModel } from "../../model/names.ts";
import type { Model } from "../../model/types.ts";
import type { Solution, Value } from "../../solution/types.ts";
import type { Flight, FlightResult, ModelOf, TruthOf } from "../flight/types.ts";
import type { Dispersion } from "./dispersions.ts";

/** By name. A plain value is the same in every run. */
export type Dispersed = Record<string, Dispersion | Quantity>;

/** Further columns, by name. */
export type Measures = Record<string, Quantity | string | boolean>;

interface CommonSpec {
  name?: string;
  /** At each point of the sweeps. By default 100 if anything is random, and otherwise 1. */
  runs?: number;
  /** 1 by default. */
  seed?: number;
  /** Fixed parameters and pinned initial states. In a flight, the guidance knows these values. */
  parameters?: Dispersed;
  initial?: Dispersed;
  /** A run that takes longer is stopped and counts as "timed-out". Five minutes by default. */
  timeoutMs?: number;
}

export interface SolveCampaignSpec<M extends Model = Model> extends CommonSpec {
  model: M;
  options?: Pick<
    CompileOptions,
    "stages" | "hessian" | "method" | "search" | "tolerance" | "maxIterations" | "timeLimitMs" | "warmStart" | "starts"
  >;
  measure?(solution: Solution<M>): Measures;
}

export interface FlightCampaignSpec<F extends Flight = Flight> extends CommonSpec {
  flight: F;
  /** Values that the guidance is not told. */
  truth?: { parameters?: Dispersed; initial?: Dispersed };
  measure?(result: FlightResult<ModelOf<F>, TruthOf<F>>): Measures;
}

type Dispersions<M> = NoInfer<ForModel<Pick<CommonSpec, "initial" | "parameters">, M>>;

/** The same two, with only the models' names allowed. */
export type SolvesOf<M extends Model> = Omit<SolveCampaignSpec<M>, "initial" | "parameters"> & Dispersions<M>;
export type FlightsOf<F extends Flight> = Omit<FlightCampaignSpec<F>, "initial" | "parameters" | "truth"> &
  Dispersions<ModelOf<F>> & { truth?: Dispersions<TruthOf<F>> };

/** What `campaign` returns. */
export interface Campaign {
  readonly kind: "campaign";
  readonly name?: string;
}

export interface CampaignOptions {
  /** In place of the declared ones. */
  runs?: number;
  seed?: number;
  timeoutMs?: number;
  /** Threads of the local pool; by default, one for each core that the process may use. */
  workers?: number;
  /** A `redis://` address. The runs are then made by `apsis worker`, and not here. */
  queue?: string;
  /** A file to which each result is added as it arrives. The runs that it already holds are not repeated. */
  results?: string | URL;
  /** Called once at the start, and then with each new result. */
  onProgress?: (progress: Progress) => void;
  /** Called when the queue has no workers or cannot be reached, and when results are resumed from another version. */
  onWarning?: (message: string) => void;
  /** Ends the campaign early, with the results so far. */
  signal?: AbortSignal;
}

export interface Progress {
  done: number;
  /** Of those done. */
  failed: number;
  total: number;
  run?: Run;
}

/** What a worker reports of a run. */
export interface Outcome {
  /** That of the solve or the flight, or else "error", "crashed" or "timed-out". */
  status: string;
  /** Present unless the status is "optimal" or "completed". */
  message?: string;
  /** Those of the solve or the flight, if it has any: that its first plan was infeasible, for example. */
  warnings?: string[];
  /** Present if it "timed-out": the limit that it had. */
  timeoutMs?: number;
  /** By column, such as `cost` or `miss.r[0]`. A number that is not finite is null. */
  values: Record<string, number | string | null>;
  /** The states at a few times, by column, with the times under `t`. Only the first runs have one. */
  track?: Record<string, (number | null)[]>;
  /** The one field that differs when a run is repeated. */
  elapsedMs: number;
}

export interface Run extends Outcome {
  index: number;
  /** What was drawn, by its place in the declaration, such as `truth.parameters.wind`. A flight has a `seed` too. */
  inputs: Record<string, Value>;
}

export interface Statistics {
  count: number;
  mean: number;
  /** Of the sample; NaN for a single run. */
  deviation: number;
  min: number;
  p1: number;
  median: number;
  p99: number;
  max: number;
}

export interface CampaignResult {
  name: string;
  kind: "solves" | "flights";
  fingerprint: string;
  seed: number;
  /** The number of runs asked for. `runs` has fewer only if the campaign was ended early. */
  total: number;
  /** How many came from the results file. */
  resumed: number;
  /** In the order of their indices. */
  runs: Run[];
  /** The number of runs with each status. */
  statuses: Record<string, number>;
  /** By column, over the runs that are "optimal" or "completed". */
  statistics: Record<string, Statistics>;
  /** By column. */
  units: Record<string, string>;
}

export const INPUT_GROUPS = ["parameters", "initial", "truth.parameters", "truth.initial"] as const;

export interface Input {
  group: (typeof INPUT_GROUPS)[number];
  name: string;
  dispersion: Dispersion;
}

/** A campaign without its code: all that is needed to hand out its runs. */
export interface Description {
  name: string;
  kind: CampaignResult["kind"];
  fingerprint: string;
  /** What release 0.1.0 made of the same campaign, by which its results files are known. */
  formerFingerprint: string;
  /** The package's version. */
  apsis: string;
  inputs: Input[];
  runs: number;
  seed: number;
  timeoutMs: number;
  /** By the name of a variable. */
  units: Record<string, string>;
}

/** With the campaign, these fix a run. */
export interface Task {
  seed: number;
  index: number;
  timeoutMs: number;
}
