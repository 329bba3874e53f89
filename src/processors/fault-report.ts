const [TAKEN, LENGTH] = [0, 1];
const [WORD_BYTES, TEXT_BYTES] = [8, 1024];

/** Why a worker failed, in shared memory, since a caller that waits for it receives no messages. */
export class FaultReport {
  private readonly words: Int32Array;
  private readonly text: Uint8Array;

  constructor(readonly buffer = new SharedArrayBuffer(WORD_BYTES + TEXT_BYTES)) {
    this.words = new Int32Array(buffer, 0, 2);
    this.text = new Uint8Array(buffer, WORD_BYTES);
  }

  /** Keeps the first report. */
  file(message: string): void {
    if (Atomics.compareExchange(this.words, TAKEN, 0, 1) !== 0) return;
    const bytes = Buffer.from(message).subarray(0, TEXT_BYTES);
    this.text.set(bytes);
    Atomics.store(this.words, LENGTH, bytes.length);
  }

  get message(): string | undefined {
    const length = Atomics.load(this.words, LENGTH);
    return length ? Buffer.from(this.text.slice(0, length)).toString() : undefined;
  }
}
