import type { Progress } from "../../studies/campaign/types.ts";
import { isTerminal, ProgressLine, warn } from "../terminal.ts";

const BAR_WIDTH = 24;

function clock(ms: number): string {
  const seconds = Math.ceil(ms / 1000);
  if (seconds < 120) return `${seconds} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A bar on a terminal, and a plain line every few seconds in a pipe. */
export class CampaignProgress {
  private readonly line = new ProgressLine();
  /** The first new result. The pace is measured from it, since the wait for it includes start-up. */
  private first?: { done: number; at: number };

  show({ done, failed, total, run }: Progress): void {
    if (run) this.first ??= { done, at: performance.now() };
    this.line.update(() => {
      const filled = Math.floor((BAR_WIDTH * done) / total);
      const bar = isTerminal(process.stderr) ? `${"█".repeat(filled)}${"░".repeat(BAR_WIDTH - filled)} ` : "";
      const parts = [`${done}/${total} runs`, ...(failed > 0 ? [`${failed} failed`] : [])];
      if (this.first && done > this.first.done) {
        const eachMs = (performance.now() - this.first.at) / (done - this.first.done);
        parts.push(`${clock(eachMs * (total - done))} left`);
      }
      return bar + parts.join(", ");
    });
  }

  warn(message: string): void {
    this.line.clear();
    warn(message);
  }

  end(): void {
    this.line.clear();
  }
}
