/** Standard output and standard error, whether they are a terminal or a pipe. */

const REDRAW_MS = 80;
const PLAIN_LINE_MS = 2000;
const ERASE_LINE = "\r\x1b[K";
const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export const isTerminal = (stream: NodeJS.WriteStream): boolean => stream.isTTY === true && process.env.TERM !== "dumb";

export function styled(style: keyof typeof STYLES, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return isTerminal(stream) && !process.env.NO_COLOR ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
}

export function print(text = ""): void {
  process.stdout.write(`${text}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`${styled("yellow", "warning:", process.stderr)} ${text}\n`);
}

/** Sends whatever else is printed, by a model's `console.log` say, to standard error. Returns the only way past. */
export function reserveStdout(): (text: string) => void {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return (text) => void write(text);
}

/** Rows of cells as lines, with the first `textColumns` aligned to the left and the others to the right. */
export function aligned(rows: readonly (readonly string[])[], textColumns = 1): string[] {
  const widths = rows[0]?.map((_, i) => rows.reduce((most, row) => Math.max(most, row[i]?.length ?? 0), 0));
  const padded = (cell: string, i: number): string =>
    i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return rows.map((row) => row.map(padded).join("  ").trimEnd());
}

/** One line on standard error that rewrites itself on a terminal. In a pipe it is a plain line every few seconds. */
export class ProgressLine {
  private readonly isLive = isTerminal(process.stderr);
  private shownAt = performance.now();
  private isShown = false;

  /** Cheap enough to call at every step: `text` is called only when it is time to show it. */
  update(text: () => string): void {
    const now = performance.now();
    if (now - this.shownAt < (this.isLive ? REDRAW_MS : PLAIN_LINE_MS)) return;
    this.shownAt = now;
    this.isShown = this.isLive;
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(this.isLive ? ERASE_LINE + text().slice(0, width) : `${text()}\n`);
  }

  /** To be called before anything else is printed. */
  clear(): void {
    if (this.isShown) process.stderr.write(ERASE_LINE);
    this.isShown = false;
  }
}
