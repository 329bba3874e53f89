/** What is shown while a solve runs. */
import type { Iteration } from "../../methods/steps/run.ts";
import { readable, readableTime } from "../../report/numbers.ts";
import { isTerminal, ProgressLine, print, styled } from "../terminal.ts";

/** "table" has a line for each iteration; "line" is one that rewrites itself on a terminal. */
export type LogStyle = "table" | "line" | "none";

const COLUMNS: [heading: string, width: number, cell: (figures: Iteration) => string][] = [
  ["iter", 5, ({ iteration, stage }) => `${iteration}${stage === "restoring" ? "r" : ""}`],
  ["objective", 16, ({ objective }) => objective.toPrecision(9)],
  ["violation", 10, ({ violation }) => violation.toExponential(1)],
  ["error", 9, ({ error }) => error.toExponential(1)],
  ["barrier", 9, ({ barrier }) => barrier.toExponential(1)],
  ["damping", 9, ({ damping }) => (damping ? damping.toExponential(1) : "0")],
  ["step", 9, ({ stepLength }) => readable(stepLength, 2)],
  ["ms", 9, ({ elapsedMs }) => elapsedMs.toFixed(1)],
];

/** For the method that has them. */
const LOOP_COLUMNS: typeof COLUMNS = [
  ["phase I", 8, ({ loops }) => String(loops?.phaseOne ?? "")],
  ["outer", 6, ({ loops }) => String(loops?.outer ?? "")],
  ["middle", 7, ({ loops }) => String(loops?.middle ?? "")],
  ["inner", 6, ({ loops }) => String(loops?.inner ?? "")],
];

const progressText = ({ iteration, stage, objective, violation, error, elapsedMs }: Iteration): string =>
  `${stage} ${iteration}: objective ${readable(objective)}, violation ${violation.toExponential(0)}, ` +
  `error ${error.toExponential(0)}, ${readableTime(elapsedMs)}`;

export class IterationLog {
  readonly iterations: Iteration[] = [];
  private readonly progress = new ProgressLine();

  constructor(private readonly style: LogStyle) {}

  add(figures: Iteration): void {
    if (this.style === "line" && isTerminal(process.stderr)) this.progress.update(() => progressText(figures));
    if (this.style === "table") {
      const columns = (this.iterations[0] ?? figures).loops ? [...COLUMNS, ...LOOP_COLUMNS] : COLUMNS;
      if (this.iterations.length === 0)
        print(styled("dim", columns.map(([heading, width]) => heading.padStart(width)).join("")));
      else if (figures.attempt !== this.iterations.at(-1)?.attempt)
        print(styled("dim", `Trying again, ${figures.attempt}:`));
      print(columns.map(([, width, cell]) => ` ${cell(figures)}`.padStart(width)).join(""));
    }
    this.iterations.push(figures);
  }

  end(): void {
    this.progress.clear();
    if (this.style === "table" && this.iterations.length > 0) print();
  }
}
