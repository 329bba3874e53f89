/** `apsis bench`: load, time, print and write. */
import { basename, extname } from "node:path";
import { writeAtomically } from "../../host/atomic-write.ts";
import { loadModel } from "../../host/load-model.ts";
import { LIMITS } from "../../model/limits.ts";
import { benchmark } from "../../studies/speed-up/benchmark.ts";
import { plotOf } from "../../studies/speed-up/plot.ts";
import { summaryOf } from "../../studies/speed-up/summary.ts";
import { EXIT, UsageError } from "../exit.ts";
import { checkOutputPath } from "../paths.ts";
import { compileOptionsOf } from "../solver-options.ts";
import { ProgressLine, print, reserveStdout, warn } from "../terminal.ts";
import type { BenchFlags } from "./flags.ts";

const DEFAULT_BUDGET_MS = 250;

export async function runBench(path: string, flags: BenchFlags): Promise<void> {
  const { stages, threads, budget = DEFAULT_BUDGET_MS, out = [], json, ...solverFlags } = flags;
  for (const file of out) checkOutputPath("--out", file, [".json", ".svg"]);
  if (threads?.some((count) => count > LIMITS.threads))
    throw new UsageError(`--threads ${threads}: give counts of at most ${LIMITS.threads}.`);
  if (budget === Infinity) throw new UsageError("--budget must be a finite time, such as 500ms.");
  const printJson = json ? reserveStdout() : undefined;

  const model = await loadModel(path);
  const progress = new ProgressLine();
  const results = await benchmark(model, {
    title: model.name || basename(path, extname(path)),
    stages,
    threads,
    budgetMs: budget,
    solver: compileOptionsOf(solverFlags),
    onProgress: (task) => progress.update(() => task),
  }).finally(() => progress.clear());

  const stored = `${JSON.stringify(results)}\n`;
  if (printJson) printJson(stored);
  else print(summaryOf(results));
  for (const file of out) {
    writeAtomically(file, extname(file).toLowerCase() === ".svg" ? plotOf(results) : stored);
    if (!json) print(`Wrote ${file}`);
  }

  if (results.cores > 1 && results.roundTrip.source === "assumed")
    warn("The cores are busy with other work, so these times say little. Run again on an idle machine.");
  const missed = results.series.filter(({ points }) => points.some(({ status }) => status !== "optimal"));
  if (missed.length)
    warn(
      `Not every solve on ${missed.map((series) => series.stages).join(", ")} stages ended optimal. Compare by iteration.`,
    );
  process.exitCode = missed.length ? EXIT.notOptimal : EXIT.success;
}
