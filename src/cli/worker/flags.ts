import type { Command } from "commander";
import { count } from "../arguments.ts";

export interface WorkerFlags {
  queue: string;
  workers?: number;
}

const HELP = `
Example:
  apsis worker landings.ts --queue redis://queue.example:6379

It makes runs only for a campaign with the same files and the same version of
Apsis, and takes no code from the queue. It waits for more until Ctrl-C, which
lets the runs under way finish. A password may be given in APSIS_REDIS_PASSWORD.`;

export function addWorker(program: Command): Command {
  return program
    .command("worker")
    .description('make the runs that "apsis campaign --queue" hands out')
    .argument("<file>", "this machine's copy of the campaign's file")
    .requiredOption("--queue <redis://…>", "the Redis server that the campaign uses")
    .option("--workers <n>", "threads (default: one for each core)", count)
    .addHelpText("after", HELP);
}
