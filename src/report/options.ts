import type { Iteration } from "../methods/steps/run.ts";
import type { Verification } from "../solution/types.ts";

export interface ReportOptions {
  /** Where to write the page. It is returned in any case. */
  file?: string | URL;
  title?: string;
  /** What `onIteration` was called with, for the charts of convergence. */
  iterations?: readonly Iteration[];
  /** Whether to replay the controls, or the result of `verify()` if it is at hand. By default, when optimal. */
  replay?: boolean | Verification;
}
