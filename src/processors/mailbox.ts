/** The messages of an iteration, in shared memory: one command for all, and a claim and a receipt for each partition. */

/** Words that different threads write are two cache lines apart. */
const LINE = 32;
const [ROUND, COMMAND, CLOSED, SLEEPERS] = [0, 1, 2, 3];
const [FAULT, FAULT_LENGTH, CALLER_ASLEEP] = [LINE, LINE + 1, LINE + 2];
const FIRST_PARTITION = 2 * LINE;
const [CLAIMED, FINISHED] = [0, 1];
const FAULT_BYTES = 1024;

export const mailboxBuffer = (partitions: number): SharedArrayBuffer =>
  new SharedArrayBuffer(4 * (FIRST_PARTITION + partitions * LINE) + FAULT_BYTES);

const wordOf = (partition: number, which: number): number => FIRST_PARTITION + partition * LINE + which;

export class Mailbox {
  private readonly words: Int32Array;
  private readonly faultText: Uint8Array;
  private nextSpinMs: number;

  /** A thread polls for `spinMs` before it sleeps: an answer then takes 1 µs, not 20 or more. */
  constructor(
    buffer: SharedArrayBuffer,
    private readonly spinMs: number,
  ) {
    this.nextSpinMs = spinMs;
    this.words = new Int32Array(buffer, 0, (buffer.byteLength - FAULT_BYTES) / 4);
    this.faultText = new Uint8Array(buffer, buffer.byteLength - FAULT_BYTES);
  }

  /** Opens a round, and returns its number. */
  post(command: number): number {
    const { words } = this;
    words[COMMAND] = command;
    const round = (Atomics.add(words, ROUND, 1) + 1) | 0;
    if (Atomics.load(words, SLEEPERS) > 0) Atomics.notify(words, ROUND);
    return round;
  }

  /** The command of the open round. It cannot change while the reader holds a claim. */
  get command(): number {
    return this.words[COMMAND];
  }

  /** Blocks until a round other than `last` is open. Undefined once the mailbox is closed. */
  nextRound(last: number): number | undefined {
    const { words } = this;
    if (!this.spinWhile(ROUND, last)) {
      Atomics.add(words, SLEEPERS, 1);
      while (Atomics.load(words, ROUND) === last) Atomics.wait(words, ROUND, last);
      Atomics.sub(words, SLEEPERS, 1);
    }
    const round = Atomics.load(words, ROUND);
    return Atomics.load(words, CLOSED) ? undefined : round;
  }

  /** True for exactly one thread in each round. */
  claim(partition: number, round: number): boolean {
    const before = (round - 1) | 0;
    return Atomics.compareExchange(this.words, wordOf(partition, CLAIMED), before, round) === before;
  }

  finish(partition: number, round: number): void {
    Atomics.store(this.words, wordOf(partition, FINISHED), round);
    if (Atomics.load(this.words, CALLER_ASLEEP)) Atomics.notify(this.words, wordOf(partition, FINISHED));
  }

  /** Whether the partition was finished within about `patienceMs`. */
  awaitFinish(partition: number, round: number, patienceMs: number): boolean {
    const { words } = this;
    const [word, before] = [wordOf(partition, FINISHED), (round - 1) | 0];
    if (this.spinWhile(word, before)) return true;
    Atomics.store(words, CALLER_ASLEEP, 1);
    // The notice of an earlier round can come late, and wake the caller before this one is finished.
    while (Atomics.wait(words, word, before, patienceMs) === "ok");
    Atomics.store(words, CALLER_ASLEEP, 0);
    return Atomics.load(words, word) !== before;
  }

  close(): void {
    Atomics.store(this.words, CLOSED, 1);
    this.post(0);
  }

  /** Keeps the first report. */
  reportFault(message: string): void {
    if (Atomics.compareExchange(this.words, FAULT, 0, 1) !== 0) return;
    const bytes = Buffer.from(message).subarray(0, FAULT_BYTES);
    this.faultText.set(bytes);
    Atomics.store(this.words, FAULT_LENGTH, bytes.length);
  }

  get fault(): string | undefined {
    const length = Atomics.load(this.words, FAULT_LENGTH);
    return length ? Buffer.from(this.faultText.slice(0, length)).toString() : undefined;
  }

  /**
   * True if the word changed in time. A poll in vain often means that the other thread waits for this very core,
   * so the next one is shorter, until one succeeds.
   */
  private spinWhile(word: number, value: number): boolean {
    const changed = this.pollWhile(word, value, this.nextSpinMs);
    this.nextSpinMs = changed ? this.spinMs : Math.max(this.nextSpinMs / 4, this.spinMs / 32);
    return changed;
  }

  private pollWhile(word: number, value: number, ms: number): boolean {
    for (let until = 0; ; ) {
      for (let poll = 0; poll < 200; poll++) if (Atomics.load(this.words, word) !== value) return true;
      const now = performance.now();
      until ||= now + ms;
      if (now >= until) return false;
    }
  }
}
