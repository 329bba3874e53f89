import type { Command } from "commander";

export interface ExamplesFlags {
  to: string;
  all?: boolean;
  force?: boolean;
}

const HELP = `
Examples:
  apsis examples                     list the gallery
  apsis examples launch              copy launch.ts here, with the files it needs
  apsis examples descent-wind        copy a flight, and the model that it flies
  apsis examples --all --to gallery`;

export function addExamples(program: Command): Command {
  return program
    .command("examples")
    .description("list the gallery of models and flights, or copy some of them")
    .argument("[names...]", "those to copy; with none, the gallery is listed")
    .option("--to <folder>", "where to copy them", ".")
    .option("--all", "copy the whole gallery")
    .option("--force", "replace files that differ")
    .addHelpText("after", HELP);
}
