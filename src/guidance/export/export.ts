/** `apsis export`: one guide as the texts of files. spec/export.md says why they give the same bits. */
import type { Engine } from "../../engine/engine.ts";
import type { HessianOption } from "../../engine/options.ts";
import { ModelError } from "../../model/error.ts";
import { parentsOf } from "../../model/phase-tree.ts";
import type { Solution } from "../../solution/types.ts";
import { enginesFor } from "../engines.ts";
import { CoreGuide } from "../guide.ts";
import type { GuidanceOptions } from "../types.ts";
import { cFiles } from "./c/files.ts";
import { type GuideParts, partsOf } from "./describe.ts";
import { jsFiles } from "./js/files.ts";
import { type RecordedUpdate, recordFlight } from "./recording.ts";

export type Target = "js" | "c";

const WRITERS: Record<Target, (name: string, parts: GuideParts, flight: RecordedUpdate[]) => Map<string, string>> = {
  js: jsFiles,
  c: cFiles,
};

export interface Export {
  nominal: Solution;
  /** By their paths within the folder. There are none unless the first plan is optimal. */
  files: Map<string, string>;
}

const refusal = (reason: string): ModelError => new ModelError(`This guide cannot be exported: ${reason}.`);

/** All that a guide does in the host's JavaScript, and not in the core. */
function checkSelfContained({ code }: Engine, { method = "augmented-lagrangian" }: GuidanceOptions): void {
  const phases = code.form.problem?.phases ?? [];
  if (code.kernels.callbacks.length) {
    throw refusal(
      "the model calls a function made by external(), which is JavaScript that only Node can run. Write it as a plain function that can be traced, or sample it into a table()",
    );
  }
  if (method !== "augmented-lagrangian")
    throw refusal(
      `the method "${method}" runs in Node, and an export carries only the default one. Leave out --method`,
    );
  const stray = parentsOf(phases).findIndex((parent, phase) => parent !== phase - 1);
  if (stray >= 0) {
    throw refusal(
      `${phases[stray].label} does not follow the phase before it in the list, and only Node can choose among branches. Export each way through the phases as a model of its own`,
    );
  }
  if (phases.every(({ controls }) => !controls.length)) throw refusal("the model has no controls");
}

/** `options` have been checked. `name` is an identifier in C. */
export function exportGuide(
  solver: Engine,
  options: GuidanceOptions & HessianOption,
  { target, name }: { target: Target; name: string },
): Export {
  checkSelfContained(solver, options);
  const { planner, reader } = enginesFor(solver, options);
  // Not rehearsed: what a rehearsal leaves in memory depends on the clock, and an export must be the same each time.
  const guide = new CoreGuide(planner, reader, options);
  if (guide.core.layout.hasHook)
    throw refusal(`the Hessian "${reader.code.hessian}" is updated in Node. Use --hessian exact or gauss-newton`);
  const { nominal } = guide;
  if (nominal.status !== "optimal") return { nominal, files: new Map() };
  const parts = partsOf(guide.core, options);
  return { nominal, files: WRITERS[target](name, parts, recordFlight(guide, parts.description)) };
}
