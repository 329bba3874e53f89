/** Which runs of a campaign are done, and which are still to be made. Each result is entered once. */
import { totalOf } from "./declare.ts";
import { drawInputs } from "./draws.ts";
import { isSuccess } from "./outcomes.ts";
import { ResultsFile } from "./results-file.ts";
import { statisticsOf, statusesOf, unitsOf } from "./statistics.ts";
import type { CampaignOptions, CampaignResult, Description, Outcome, Run, Task } from "./types.ts";

export class Ledger {
  private readonly total: number;
  private readonly runs = new Map<number, Run>();
  private readonly file?: ResultsFile;
  private readonly resumed: number;
  private failed = 0;
  private nextIndex = 0;

  /** `description` has the caller's changes in it. */
  constructor(
    readonly description: Description,
    path: string | undefined,
    private readonly listeners: Pick<CampaignOptions, "onProgress" | "onWarning">,
  ) {
    this.total = totalOf(description.inputs, description.runs);
    this.file = path === undefined ? undefined : new ResultsFile(path, description);
    for (const [index, outcome] of this.file?.earlier ?? []) if (index < this.total) this.keep(index, outcome);
    this.resumed = this.runs.size;
    if (this.file?.warning && this.resumed > 0) listeners.onWarning?.(this.file.warning);
  }

  get isComplete(): boolean {
    return this.runs.size === this.total;
  }

  /** A run that is neither done nor handed out yet. */
  take(): Task | undefined {
    while (this.runs.has(this.nextIndex)) this.nextIndex++;
    const { seed, timeoutMs } = this.description;
    return this.nextIndex < this.total ? { seed, index: this.nextIndex++, timeoutMs } : undefined;
  }

  enter(index: number, outcome: Outcome): void {
    if (this.runs.has(index)) return;
    const run = this.keep(index, outcome);
    this.file?.add(run);
    this.announce(run);
  }

  announce(run?: Run): void {
    this.listeners.onProgress?.({ done: this.runs.size, failed: this.failed, total: this.total, run });
  }

  close(): void {
    this.file?.close();
  }

  result(): CampaignResult {
    const { name, kind, fingerprint, seed, units } = this.description;
    const runs = [...this.runs.values()].sort((a, b) => a.index - b.index);
    const summary = { statuses: statusesOf(runs), statistics: statisticsOf(runs), units: unitsOf(runs, units) };
    return { name, kind, fingerprint, seed, total: this.total, resumed: this.resumed, runs, ...summary };
  }

  private keep(index: number, { status, ...rest }: Outcome): Run {
    const run = { index, status, inputs: drawInputs(this.description, this.description.seed, index), ...rest };
    this.runs.set(index, run);
    if (!isSuccess(run)) this.failed++;
    return run;
  }
}
