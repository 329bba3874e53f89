import type { Command } from "commander";
import { collected, count, milliseconds, wholeNumber } from "../arguments.ts";

export interface CampaignFlags {
  runs?: number;
  seed?: number;
  timeout?: number;
  workers?: number;
  queue?: string;
  /** False for none. */
  results?: string | false;
  out?: string[];
  report?: string;
  json?: boolean;
}

const HELP = `
Examples:
  apsis campaign landings.ts --out landings.csv --report landings.html
  apsis campaign landings.ts --runs 10000 --queue redis://queue.example:6379

Each result is added to a file as it arrives. After Ctrl-C or a crash, the same
command goes on from there. The exit code is 0 when every run is optimal or
completed, 1 when not, and 2 for a wrong campaign or command.`;

export function addCampaign(program: Command): Command {
  return program
    .command("campaign")
    .description("run a sweep or a Monte Carlo campaign of solves or flights")
    .argument("<file>", "a file whose default export is a campaign")
    .option("--runs <n>", "runs at each point of the sweeps", count)
    .option("--seed <n>", "of every random draw", wholeNumber)
    .option("--timeout <time>", "give up a run after this: 30, 500ms, 2min (default: 5min)", milliseconds)
    .option("--workers <n>", "threads of the local pool (default: one for each core)", count)
    .option("--queue <redis://…>", 'hand the runs to "apsis worker" through this Redis server')
    .option("--results <file.jsonl>", "where results are kept (default: named after the campaign)")
    .option("--no-results", "keep no such file, and resume nothing")
    .option("--out <file>", "write a .csv with a row for each run, or .json (may be repeated)", collected)
    .option("--report <file.html>", "write a page of the dispersion that works offline")
    .option("--json", "print the result as JSON and nothing else")
    .addHelpText("after", HELP);
}
