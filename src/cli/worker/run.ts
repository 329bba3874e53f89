/** `apsis worker`: serve a queue until stopped. */

import { checkCount } from "../../model/fields.ts";
import { LIMITS } from "../../model/limits.ts";
import { allowedCores } from "../../processors/cores.ts";
import { counted } from "../../solution/wording.ts";
import { editionOf } from "../../studies/campaign/queue/protocol.ts";
import { serveQueue } from "../../studies/campaign/queue/serve.ts";
import { stopSignal } from "../stop-signal.ts";
import { ProgressLine, print, warn } from "../terminal.ts";
import type { WorkerFlags } from "./flags.ts";

export async function runWorker(path: string, { queue, workers = allowedCores() }: WorkerFlags): Promise<void> {
  checkCount("--workers", workers, LIMITS.threads);
  const line = new ProgressLine();
  let made = 0;
  await serveQueue(path, {
    queue,
    workers,
    signal: stopSignal(),
    onReady: (own, server) =>
      print(`Serving "${own.name}" (${editionOf(own)}) on ${counted(workers, "thread")}, from ${server}.`),
    onRun() {
      made++;
      line.update(() => `${counted(made, "run")} made`);
    },
    onWarning(message) {
      line.clear();
      warn(message);
    },
  }).finally(() => line.clear());
  print(`Stopped after ${counted(made, "run")}.`);
}
