/** A campaign's worker thread: it answers once when it has loaded, and then once for each task. */
import type { MessagePort } from "node:worker_threads";
import { ModelError } from "../../model/error.ts";
import { Runner } from "./runner.ts";
import type { Description, Task } from "./types.ts";

export type Greeting = { description: Description } | { refusal: string };

export async function serve(port: MessagePort, file: string): Promise<void> {
  try {
    const runner = await Runner.load(file);
    port.on("message", (task: Task) => port.postMessage(runner.run(task)));
    port.postMessage({ description: runner.description } satisfies Greeting);
  } catch (error) {
    if (!(error instanceof ModelError)) throw error;
    port.postMessage({ refusal: error.message } satisfies Greeting);
  }
}
