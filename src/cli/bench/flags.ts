import type { Command } from "commander";
import { collected, count, milliseconds } from "../arguments.ts";
import { type SolverFlags, withMethodOptions } from "../solver-options.ts";

export interface BenchFlags extends Omit<SolverFlags, "stages" | "threads" | "partitions"> {
  stages?: number[];
  threads?: number[];
  budget?: number;
  out?: string[];
  json?: boolean;
}

const HELP = `
Examples:
  apsis bench model.ts
  apsis bench model.ts --stages 64,1024 --threads 2,32 --out speed.svg --out speed.json

Thread counts up to the cores are measured. Larger ones are predicted, and
marked so. Run it on a machine that is otherwise idle.`;

const list = (text: string): number[] => [...new Set(text.split(",").map(count))];

export function addBench(program: Command): Command {
  const command = program
    .command("bench")
    .description("time a model against thread count and stage count")
    .argument("<model>", "a .ts, .mts, .js or .mjs file whose default export is a phase or a problem")
    .option("--stages <list>", "stages in every phase (default: 1, 4 and 16 times the model's)", list)
    .option("--threads <list>", "besides the serial run (default: 2,4,8,16,32,64 and the cores)", list)
    .option("--budget <time>", "how long to repeat each solve (default: 250ms)", milliseconds);
  return withMethodOptions(command)
    .option("--out <file>", "write the .json figures or an .svg plot (may be repeated)", collected)
    .option("--json", "print the figures as JSON and nothing else")
    .addHelpText("after", HELP);
}
