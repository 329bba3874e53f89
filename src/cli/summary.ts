/** What is printed after a solve. */
import { readable, readableTime } from "../report/numbers.ts";
import { linkTable, parameterTable, phaseTable, type Table, valueTable } from "../report/solution-tables.ts";
import { tracksOf } from "../report/tracks.ts";
import { durationOf, type Flown, timeSpanOf } from "../solution/replay/flown.ts";
import type { Solution, Verification } from "../solution/types.ts";
import { counted } from "../solution/wording.ts";
import { aligned, isTerminal, print, styled } from "./terminal.ts";
import { terminalPlots } from "./terminal-plots.ts";

const MOST_ROWS = 40;

/** Without the columns that are empty, such as that of units. */
export function printTable({ head, rows }: Table): void {
  if (rows.length === 0) return;
  const used = [...head.keys()].filter((i) => rows.some((row) => row[i] !== ""));
  const textOf = (cell: string | number): string => (typeof cell === "number" ? readable(cell, 7) : cell);
  const cells = [head, ...rows.slice(0, MOST_ROWS)].map((row) => used.map((i) => textOf(row[i])));
  const [heading, ...lines] = aligned(cells, used.filter((i) => typeof rows[0][i] === "string").length);
  if (rows.length > MOST_ROWS) lines.push(`and ${rows.length - MOST_ROWS} more`);
  print([styled("dim", heading), ...lines, ""].join("\n"));
}

export function printTrajectory(flown: Flown): void {
  const tracks = tracksOf(flown);
  if (isTerminal(process.stdout)) {
    print([...terminalPlots(tracks, timeSpanOf(flown.phases), process.stdout.columns || 80), ""].join("\n"));
  }
  printTable(valueTable(flown, tracks));
  if (flown.phases.length > 1) printTable(phaseTable(flown));
  printTable(linkTable(flown));
  printTable(parameterTable(flown));
}

export const printFigure = (label: string, value: string): void => print(`  ${label.padEnd(14)}${value}`);

export function printResult({ status, message, objective, violation, phases, stats }: Solution): void {
  const duration = durationOf(phases);
  const stages = phases.reduce((sum, { time }) => sum + time.length - 1, 0);
  print(styled(status === "optimal" ? "green" : "red", message));
  printFigure("status", status);
  printFigure("objective", readable(objective, 9));
  printFigure("duration", `${readable(duration, 7)} in ${counted(stages, "stage")}`);
  printFigure("solve time", `${readableTime(stats.solveMs)} on ${counted(stats.threads, "thread")}`);
  printFigure("violation", readable(violation, 2));
}

export function printReplay({ error }: Verification): void {
  printFigure("replay error", readable(error, 2));
}
