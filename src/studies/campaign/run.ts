import { fileURLToPath } from "node:url";
import { ModelError } from "../../model/error.ts";
import { checkCount, checkFields, wrongValue } from "../../model/fields.ts";
import { LIMITS } from "../../model/limits.ts";
import { checkExtent, isCampaign } from "./declare.ts";
import type { CampaignOptions, CampaignResult } from "./types.ts";

const OPTIONS = ["runs", "seed", "timeoutMs", "workers", "queue", "results", "onProgress", "onWarning", "signal"];

function pathOf(where: string, file: unknown): string {
  if (file instanceof URL && file.protocol === "file:") return fileURLToPath(file);
  if (typeof file !== "string" || file === "") throw wrongValue(where, file, "a path or a file URL");
  return file.startsWith("file://") ? fileURLToPath(file) : file;
}

export function checkCampaignOptions(options: CampaignOptions): void {
  const fields = checkFields("The options object of runCampaign", options, OPTIONS);
  const { workers, queue, signal } = options;
  checkExtent("The option", options);
  if (workers !== undefined) checkCount("The option workers", workers, LIMITS.threads);
  if (workers !== undefined && queue !== undefined)
    throw new ModelError("The option workers is for the local pool. With a queue, give it to each apsis worker.");
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw wrongValue("The option signal", signal, "an AbortSignal");
  for (const name of ["onProgress", "onWarning"])
    if (name in fields && typeof fields[name] !== "function")
      throw wrongValue(`The option ${name}`, fields[name], "a function");
}

/**
 * Runs the campaign that a file exports by default. A run that fails does not throw: see its `status`.
 * @throws ModelError if the campaign, an option or the results file is wrong, or the queue cannot be reached.
 */
export async function runCampaign(file: string | URL, options: CampaignOptions = {}): Promise<CampaignResult> {
  if (isCampaign(file))
    throw new ModelError("runCampaign takes the path of a file that exports the campaign, since each worker loads it.");
  const path = pathOf("The first argument of runCampaign", file);
  checkCampaignOptions(options);
  const results = options.results === undefined ? undefined : pathOf("The option results", options.results);
  return (await import("./coordinator.ts")).conduct(path, { ...options, resultsFor: () => results });
}
