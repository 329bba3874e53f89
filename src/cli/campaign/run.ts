/** `apsis campaign`: run, print and write. */
import { existsSync } from "node:fs";
import { basename, extname } from "node:path";
import { writeAtomically } from "../../host/atomic-write.ts";
import { campaignCsv, failureTable, statisticsTable, warningTable } from "../../report/campaign-tables.ts";
import { countsText } from "../../report/flight-tables.ts";
import { readable, readableTime } from "../../report/numbers.ts";
import { conduct } from "../../studies/campaign/coordinator.ts";
import { isSuccess } from "../../studies/campaign/outcomes.ts";
import { checkCampaignOptions } from "../../studies/campaign/run.ts";
import type { CampaignResult, Description } from "../../studies/campaign/types.ts";
import { EXIT } from "../exit.ts";
import { checkOutputPath } from "../paths.ts";
import { stopSignal } from "../stop-signal.ts";
import { aligned, print, reserveStdout, styled, warn } from "../terminal.ts";
import type { CampaignFlags } from "./flags.ts";
import { CampaignProgress } from "./progress.ts";

const MOST_ROWS = 40;
const MOST_FAILURES = 5;
const DIGITS = 5;

/** A changed campaign gets a new file by itself, and an unchanged one finds its old one. */
function defaultResults(path: string, { fingerprint, formerFingerprint, seed }: Description): string {
  const names = [fingerprint, formerFingerprint].map(
    (each) => `${basename(path, extname(path))}.${each.slice(0, 8)}-${seed}.jsonl`,
  );
  return names.find((name) => existsSync(name)) ?? names[0];
}

function printStatistics(result: CampaignResult): void {
  const { head, rows } = statisticsTable(result);
  if (rows.length === 0) return;
  const cells = rows
    .slice(0, MOST_ROWS)
    .map((row) => row.map((cell) => (typeof cell === "number" ? readable(cell, DIGITS) : cell)));
  const [heading, ...lines] = aligned([head, ...cells], 2);
  if (rows.length > MOST_ROWS) lines.push(`and ${rows.length - MOST_ROWS} more`);
  print([styled("dim", heading), ...lines, ""].join("\n"));
}

function printCampaign(result: CampaignResult, elapsedMs: number): void {
  const { runs, total, resumed, statuses } = result;
  printStatistics(result);
  const failures = failureTable(result).rows;
  for (const [index, status, message] of failures.slice(0, MOST_FAILURES)) print(`Run ${index}, ${status}: ${message}`);
  if (failures.length > MOST_FAILURES) print(`and ${failures.length - MOST_FAILURES} more that failed`);
  const warnings = warningTable(result).rows;
  for (const [index, , text] of warnings.slice(0, MOST_FAILURES)) print(`Run ${index}, warning: ${text}`);
  if (warnings.length > MOST_FAILURES) print(`and ${warnings.length - MOST_FAILURES} more with warnings`);
  const warned = warnings.length > 0 ? `; ${warnings.length} with warnings` : "";
  const earlier = resumed > 0 ? `, ${resumed} of them from before` : "";
  const summary = `${runs.length} of ${total} runs in ${readableTime(elapsedMs)}${earlier}: ${countsText(statuses) || "none"}${warned}.`;
  print(styled(runs.length === total && failures.length === 0 ? (warned ? "yellow" : "green") : "red", summary));
}

export async function runCampaign(path: string, flags: CampaignFlags): Promise<void> {
  const { runs, seed, workers, queue, out = [], report } = flags;
  if (flags.results) checkOutputPath("--results", flags.results, [".jsonl"]);
  for (const file of out) checkOutputPath("--out", file, [".csv", ".json"]);
  if (report !== undefined) checkOutputPath("--report", report, [".html", ".htm"]);
  const options = { runs, seed, workers, queue, timeoutMs: flags.timeout };
  checkCampaignOptions(options);
  const printJson = flags.json ? reserveStdout() : undefined;

  const [began, progress] = [performance.now(), new CampaignProgress()];
  let results: string | undefined;
  const result = await conduct(path, {
    ...options,
    signal: stopSignal(),
    onProgress: (figures) => progress.show(figures),
    onWarning: (message) => progress.warn(message),
    resultsFor(description) {
      results = flags.results === false ? undefined : flags.results || defaultResults(path, description);
      return results;
    },
  }).finally(() => progress.end());
  const isWhole = result.runs.length === result.total;
  process.exitCode = isWhole && result.runs.every(isSuccess) ? EXIT.success : EXIT.notOptimal;

  const json = (): string => `${JSON.stringify(result)}\n`;
  if (printJson) printJson(json());
  else printCampaign(result, performance.now() - began);
  for (const file of out) writeAtomically(file, extname(file).toLowerCase() === ".json" ? json() : campaignCsv(result));
  if (report !== undefined) {
    const [{ pageHtml }, { campaignPage }] = await Promise.all([
      import("../../report/page.ts"),
      import("../../report/campaign-page.ts"),
    ]);
    writeAtomically(report, pageHtml(campaignPage(result)));
  }
  if (!printJson) for (const file of [results, ...out, report]) if (file) print(`Wrote ${file}`);
  if (!isWhole) warn(`Interrupted.${results ? " The same command goes on from here." : ""}`);
}
