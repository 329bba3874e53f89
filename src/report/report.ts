import { writeAtomically } from "../host/atomic-write.ts";
import { checkFields, checkOptionalText, isRecord, wrongValue } from "../model/fields.ts";
import type { Model } from "../model/types.ts";
import { Trajectory } from "../solution/solution.ts";
import type { Solution } from "../solution/types.ts";
import type { ReportOptions } from "./options.ts";

/**
 * One HTML page of plots and tables, which works offline.
 * @throws ModelError if an argument is wrong or the file cannot be written.
 */
export async function report<M extends Model>(solution: Solution<M>, options: ReportOptions = {}): Promise<string> {
  if (!(solution instanceof Trajectory)) {
    const wanted = "what solve returned. A stored solution lacks its model: solve again, with it as the warmStart";
    throw wrongValue("The first argument of report", solution, wanted);
  }
  checkFields("The options object of report", options, ["file", "title", "iterations", "replay"]);
  const { file, title, iterations = [], replay = true } = options;
  checkOptionalText("The option title", title);
  if (!(file instanceof URL)) checkOptionalText("The option file", file);
  if (!Array.isArray(iterations))
    throw wrongValue("The option iterations", iterations, "an array of what onIteration was called with");
  if (typeof replay !== "boolean" && !(isRecord(replay) && Array.isArray(replay.phases)))
    throw wrongValue("The option replay", replay, "true, false or the result of verify()");

  const [{ pageHtml }, { solutionPage }] = await Promise.all([import("./page.ts"), import("./solution-page.ts")]);
  const html = pageHtml(solutionPage(solution, options));
  if (file !== undefined) writeAtomically(file, html);
  return html;
}
