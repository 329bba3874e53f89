/** `apsis solve`: load, solve, replay, write and print. */
import { readFileSync } from "node:fs";
import { basename, extname } from "node:path";
import { writeAtomically } from "../../host/atomic-write.ts";
import { loadModel } from "../../host/load-model.ts";
import type { Iteration } from "../../methods/steps/run.ts";
import type { Solution, StoredSolution } from "../../solution/types.ts";
import { EXIT, inFlagTerms, UsageError } from "../exit.ts";
import { checkOutputPath } from "../paths.ts";
import { compileOptionsOf } from "../solver-options.ts";
import { isTerminal, print, reserveStdout, warn } from "../terminal.ts";
import type { SolveFlags } from "./flags.ts";
import { Interrupt } from "./interrupt.ts";
import { IterationLog, type LogStyle } from "./iteration-log.ts";

type Library = typeof import("./library.ts");

function logStyleOf({ json, quiet, log }: SolveFlags): LogStyle {
  if (log) return "table";
  if (quiet) return "none";
  return json || isTerminal(process.stdout) ? "line" : "table";
}

function readWarmStart(path: string, { loadSolution }: Library): StoredSolution {
  try {
    return loadSolution(readFileSync(path));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    // The library's advice is for programs that pass a file's name in place of its text.
    const reason = message.replace(
      /^.* is not a stored solution\. Give the text.*/s,
      "it is not a .json solution, as --out writes.",
    );
    throw new UsageError(`--warm-start ${path}: ${code === "ENOENT" ? "there is no such file." : reason}`);
  }
}

async function writeSolution(path: string, solution: Solution, { flownOf }: Library): Promise<void> {
  if (extname(path).toLowerCase() === ".json") writeAtomically(path, `${JSON.stringify(solution)}\n`);
  else writeAtomically(path, (await import("../../report/solution-csv.ts")).solutionCsv(flownOf(solution)));
}

export async function runSolve(path: string, flags: SolveFlags): Promise<void> {
  const { out = [], report } = flags;
  for (const file of out) checkOutputPath("--out", file, [".csv", ".json"]);
  if (report !== undefined) checkOutputPath("--report", report, [".html", ".htm"]);
  const printJson = flags.json ? reserveStdout() : undefined;

  // The solver's code loads while another process translates the model.
  const [model, library] = await Promise.all([loadModel(path), import("./library.ts")]);
  const [log, interrupt] = [new IterationLog(logStyleOf(flags)), new Interrupt()];
  const options = {
    ...compileOptionsOf(flags),
    timeLimitMs: flags.timeLimit,
    warmStart: flags.warmStart === undefined ? undefined : readWarmStart(flags.warmStart, library),
    refine: flags.refine === undefined ? undefined : { tolerance: flags.refine },
    onIteration(figures: Iteration): boolean {
      log.add(figures);
      return !interrupt.poll(figures.elapsedMs);
    },
  };
  const solution = await library.solve(model, options).finally(() => log.end());
  const isOptimal = solution.status === "optimal";
  process.exitCode = isOptimal ? EXIT.success : EXIT.notOptimal;

  // The answer is printed and saved first, since the replay can take as long as the solve.
  if (printJson) printJson(`${JSON.stringify(solution)}\n`);
  else {
    if (!flags.quiet) library.printTrajectory(library.flownOf(solution));
    library.printResult(solution);
  }
  for (const file of out) await writeSolution(file, solution, library);

  const replay = flags.verify && isOptimal && !interrupt.wasPressed ? solution.verify() : undefined;
  if (report !== undefined) {
    const title = model.name || basename(path, extname(path));
    const page = { file: report, title, iterations: log.iterations, replay: replay ?? false };
    await (await import("../../report/report.ts")).report(solution, page);
  }
  if (!printJson) {
    if (replay) library.printReplay(replay);
    for (const file of [...out, ...(report ? [report] : [])]) print(`Wrote ${file}`);
  }
  if (interrupt.wasPressed && !isOptimal) warn("Interrupted. This is the best point so far.");
  const warnings = [...solution.warnings, ...(replay ? library.replayWarnings(solution, replay) : [])];
  for (const warning of warnings) warn(inFlagTerms(warning));
}
