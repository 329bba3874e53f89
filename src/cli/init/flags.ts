import type { Command } from "commander";

export function addInit(program: Command): Command {
  return program
    .command("init")
    .description("write a small model to start from")
    .argument("[file]", "a .ts, .mts, .js or .mjs file", "model.ts")
    .option("--force", "replace the file if it exists")
    .addHelpText("after", "\nExamples:\n  apsis init\n  apsis init models/lander.mjs");
}
