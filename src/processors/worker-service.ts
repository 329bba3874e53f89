/** What a worker thread offers through Comlink. */
import { FaultReport } from "./fault-report.ts";
import { type Assignment, Processor } from "./processor.ts";

export interface Posting extends Assignment {
  faults: SharedArrayBuffer;
  /** This thread's number, where the caller's is 0, and how many there are. */
  thread: number;
  threads: number;
}

export const workerService = {
  /** Answers once the thread is ready; it then serves the mailbox, and nothing else, until that is closed. */
  start(posting: Posting): void {
    const faults = new FaultReport(posting.faults);
    const { runtime } = new Processor(posting);
    process.on("exit", (code) => faults.file(`it exited with code ${code}`));
    setImmediate(() => {
      try {
        runtime.serve(posting.thread, posting.threads);
      } catch (error) {
        faults.file(`it threw ${error}`);
      }
    });
  },
};
