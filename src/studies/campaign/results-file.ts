/** The file to which results are added as they arrive. spec/campaign-format.md describes it. */
import { appendFileSync, closeSync, fstatSync, fsyncSync, openSync, readFileSync, truncateSync } from "node:fs";
import { ModelError } from "../../model/error.ts";
import { isRecord } from "../../model/fields.ts";
import { outcomeIn } from "./outcomes.ts";
import type { Description, Outcome, Run } from "./types.ts";

const FORMAT = "apsis-campaign";
const VERSION = 1;
const NEWLINE = 0x0a;
/** A killed process loses nothing in any case. This bounds what a loss of power can take. */
const SYNC_EVERY_MS = 5000;

function parsed(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** The lines that have their newline. */
function wholeLines(bytes: Buffer): string[] {
  const lines: string[] = [];
  for (let start = 0, end = bytes.indexOf(NEWLINE); end >= 0; start = end + 1, end = bytes.indexOf(NEWLINE, start))
    lines.push(bytes.toString("utf8", start, end));
  return lines;
}

export class ResultsFile {
  /** What it held when it was opened, by index. */
  readonly earlier = new Map<number, Outcome>();
  /** Set if those results may not be what this version would give. */
  warning?: string;
  private readonly descriptor: number;
  private syncedAt = performance.now();

  /** @throws ModelError, and leaves the file as it is, if it holds anything but results of this campaign. */
  constructor(
    private readonly path: string,
    private readonly campaign: Description,
  ) {
    this.descriptor = this.explained(() => openSync(path, "a+"));
    try {
      this.resume();
    } catch (error) {
      closeSync(this.descriptor);
      throw error;
    }
  }

  add(run: Run): void {
    this.write(`${JSON.stringify(run)}\n`);
    if (performance.now() - this.syncedAt < SYNC_EVERY_MS) return;
    this.explained(() => fsyncSync(this.descriptor));
    this.syncedAt = performance.now();
  }

  close(): void {
    this.explained(() => fsyncSync(this.descriptor));
    closeSync(this.descriptor);
  }

  private resume(): void {
    const { name, kind, fingerprint, seed, apsis } = this.campaign;
    if (!fstatSync(this.descriptor).isFile()) throw this.refusal("is not an ordinary file");
    const bytes = this.explained(() => readFileSync(this.descriptor));
    const [first, ...lines] = wholeLines(bytes);
    const opening = Buffer.from(
      `${JSON.stringify({ format: FORMAT, version: VERSION, name, kind, fingerprint, seed, apsis })}\n`,
    );
    if (first === undefined && opening.subarray(0, bytes.length).equals(bytes)) {
      this.write(opening.subarray(bytes.length));
      return;
    }
    this.checkHeader(parsed(first ?? ""));
    lines.forEach((line, i) => {
      if (line.trim() !== "") this.readRun(parsed(line), i + 2);
    });
    // A last line with no newline was cut short by an interruption. Its run is made again.
    const whole = bytes.lastIndexOf(NEWLINE) + 1;
    // By its path, since Windows does not truncate through a descriptor that appends.
    if (whole < bytes.length) this.explained(() => truncateSync(this.path, whole));
  }

  private checkHeader(found: unknown): void {
    const { fingerprint, formerFingerprint, seed, apsis } = this.campaign;
    if (!isRecord(found) || found.format !== FORMAT) throw this.refusal("is not a file of campaign results");
    if (found.version !== VERSION)
      throw this.refusal(`has version ${found.version} of the format, and this Apsis reads version ${VERSION}`);
    if (found.fingerprint !== fingerprint && found.fingerprint !== formerFingerprint)
      throw this.refusal("holds the results of another campaign, or of this one before its files changed");
    if (found.seed !== seed) throw this.refusal(`holds the results for seed ${found.seed}, not ${seed}`);
    const kept = "Its runs are kept. To make them all again, move it away.";
    if (found.fingerprint === formerFingerprint)
      this.warning = `${this.path} was begun by Apsis 0.1.0, in a form that does not show if files have swapped contents. ${kept}`;
    else if (found.apsis !== apsis)
      this.warning = `${this.path} was begun by Apsis ${found.apsis}, whose results may differ from those of ${apsis}. ${kept}`;
  }

  private readRun(found: unknown, line: number): void {
    const outcome = outcomeIn(found);
    const index = (found as Run | undefined)?.index as number;
    if (!outcome || !Number.isInteger(index) || index < 0)
      throw new ModelError(`${this.path}:${line} is damaged. Delete that line, and its run will be made again.`);
    // Release 0.1.0 did not note the limit, but the run took that long.
    const hadLessTime =
      outcome.status === "timed-out" && (outcome.timeoutMs ?? outcome.elapsedMs) < this.campaign.timeoutMs;
    if (!hadLessTime && (this.earlier.get(index)?.status ?? "timed-out") === "timed-out")
      this.earlier.set(index, outcome);
  }

  private refusal(fault: string): ModelError {
    return new ModelError(`${this.path} ${fault}. Name another file for the results, or remove this one.`);
  }

  private write(data: string | Buffer): void {
    this.explained(() => appendFileSync(this.descriptor, data));
  }

  private explained<Result>(operation: () => Result): Result {
    try {
      return operation();
    } catch (error) {
      throw new ModelError(`Cannot keep the results in ${this.path}: ${(error as Error).message}.`, { cause: error });
    }
  }
}
