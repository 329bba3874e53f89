/** What a worker thread offers through Comlink. */
import { Mailbox } from "./mailbox.ts";
import { type Assignment, Processor } from "./processor.ts";

export interface Posting extends Assignment {
  mailbox: SharedArrayBuffer;
  spinMs: number;
  /** The run of partitions that this thread owns. */
  first: number;
  end: number;
}

function serve(processor: Processor, mailbox: Mailbox, { first, end }: Posting): void {
  for (let round = mailbox.nextRound(0); round !== undefined; round = mailbox.nextRound(round)) {
    for (let partition = first; partition < end; partition++) {
      if (!mailbox.claim(partition, round)) continue;
      processor.execute(mailbox.command, partition);
      mailbox.finish(partition, round);
    }
  }
}

export const workerService = {
  /** Answers once the thread is ready; it then serves its mailbox, and nothing else, until that is closed. */
  start(posting: Posting): void {
    const mailbox = new Mailbox(posting.mailbox, posting.spinMs);
    const processor = new Processor(posting);
    process.on("exit", (code) => mailbox.reportFault(`it exited with code ${code}`));
    setImmediate(() => {
      try {
        serve(processor, mailbox, posting);
      } catch (error) {
        mailbox.reportFault(`it threw ${error}`);
      }
    });
  },
};
