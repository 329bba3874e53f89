/** The `apsis` command. Each subcommand declares its options here at once, and imports its work only when it runs. */
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { addBench } from "./bench/flags.ts";
import { addCampaign } from "./campaign/flags.ts";
import { addExamples } from "./examples/flags.ts";
import { EXIT, exitWhenFlushed, reportFailure, UsageError, withoutSecrets } from "./exit.ts";
import { addExport } from "./export/flags.ts";
import { addFly } from "./fly/flags.ts";
import { addInit } from "./init/flags.ts";
import { addSolve } from "./solve/flags.ts";
import { addWorker } from "./worker/flags.ts";

const { version, description } = createRequire(import.meta.url)("apsis/package.json");

const program = new Command("apsis")
  .description(`${description}.`)
  .version(version)
  .exitOverride()
  .configureOutput({ outputError: (message, write) => write(withoutSecrets(message)) })
  .addHelpText("after", '\nStart with "apsis init", then "apsis solve model.ts". Every command has its own --help.');

addInit(program).action(async (file, flags) => (await import("./init/run.ts")).runInit(file, flags));
addExamples(program).action(async (names, flags) => (await import("./examples/run.ts")).runExamples(names, flags));
addSolve(program).action(async (path, flags) => (await import("./solve/run.ts")).runSolve(path, flags));
addBench(program).action(async (path, flags) => (await import("./bench/run.ts")).runBench(path, flags));
addFly(program).action(async (path, flags) => (await import("./fly/run.ts")).runFly(path, flags));
addExport(program).action(async (path, flags) => (await import("./export/run.ts")).runExport(path, flags));
addCampaign(program).action(async (path, flags) => (await import("./campaign/run.ts")).runCampaign(path, flags));
addWorker(program).action(async (path, flags) => (await import("./worker/run.ts")).runWorker(path, flags));

export async function main(): Promise<never> {
  // A reader that leaves early, as `head` does, must not keep the files from being written.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code !== "EPIPE") process.exitCode = EXIT.refused;
    });
  }

  // A command that ends exits below. So if Node runs out of work, something is waited for in vain.
  process.once("beforeExit", () => reportFailure(new UsageError("The model awaits something that never happens.")));

  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.success : EXIT.refused;
    else reportFailure(error);
  }
  // A command's action must not resolve before its work is done.
  return exitWhenFlushed();
}
