import type { Command } from "commander";
import { collected, fraction, milliseconds } from "../arguments.ts";
import { type SolverFlags, withSolverOptions } from "../solver-options.ts";

export interface SolveFlags extends SolverFlags {
  timeLimit?: number;
  refine?: number;
  warmStart?: string;
  out?: string[];
  report?: string;
  json?: boolean;
  log?: boolean;
  quiet?: boolean;
  verify: boolean;
}

const HELP = `
Examples:
  apsis solve model.ts --report report.html
  apsis solve model.ts --out first.json --out first.csv
  apsis solve model.ts --set wind=3 --stages 400 --warm-start first.json

Ctrl-C stops at the best point so far and still writes the files.
The exit code is 0 when optimal, 1 for any other status, and 2 for a wrong
model or command.`;

export function addSolve(program: Command): Command {
  const command = program
    .command("solve")
    .description("find a model's optimal trajectory")
    .argument("<model>", "a .ts, .mts, .js or .mjs file whose default export is a phase or a problem");
  return withSolverOptions(command)
    .option("--time-limit <time>", "stop there with the best point: 30, 500ms, 2min", milliseconds)
    .option("--refine <tolerance>", "add and move stages until the replay error is below this", fraction)
    .option("--warm-start <file.json>", "start from a solution that --out or --json wrote")
    .option("--out <file>", "write a .csv table or a .json solution (may be repeated)", collected)
    .option("--report <file.html>", "write a page of plots that works offline")
    .option("--json", "print the stored solution and nothing else")
    .option("--log", "list every iteration on a terminal too, as in a pipe")
    .option("-q, --quiet", "print only the result, with no iterations, tables or plots")
    .option("--no-verify", "skip the replay by an adaptive integrator")
    .addHelpText("after", HELP);
}
