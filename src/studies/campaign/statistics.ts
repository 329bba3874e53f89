/** The runs of a campaign as a table, and the statistics of its columns. */
import { quantile } from "../flight/quantile.ts";
import { columnsOf, isSuccess } from "./outcomes.ts";
import type { Run, Statistics } from "./types.ts";

export type Cells = (number | string | null)[];

/** A cell for each run in each column, in the order of first appearance. Null where a run has no value. */
function tableOf(rows: readonly [string, number | string | null][][]): Map<string, Cells> {
  const columns = new Map<string, Cells>();
  rows.forEach((row, i) => {
    for (const [name, value] of row) {
      const cells = columns.get(name) ?? Array(rows.length).fill(null);
      cells[i] = value;
      columns.set(name, cells);
    }
  });
  return columns;
}

export const inputTable = (runs: readonly Run[]): Map<string, Cells> =>
  tableOf(runs.map(({ inputs }) => Object.entries(inputs).flatMap(([name, value]) => columnsOf(name, value))));

export const valueTable = (runs: readonly Run[]): Map<string, Cells> =>
  tableOf(runs.map(({ values }) => Object.entries(values)));

function summarized(numbers: readonly number[]): Statistics {
  const sorted = Float64Array.from(numbers).sort();
  const count = sorted.length;
  const [min, p1, median, p99, max] = [0, 0.01, 0.5, 0.99, 1].map((share) => quantile(sorted, share));
  // Summed about the median, so that a constant column has exactly its own value as its mean.
  const mean = median + sorted.reduce((sum, value) => sum + (value - median), 0) / count;
  const deviation = Math.sqrt(sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (count - 1));
  return { count, mean, deviation, min, p1, median, p99, max };
}

export function statisticsOf(runs: readonly Run[]): Record<string, Statistics> {
  const columns = [...valueTable(runs.filter(isSuccess))].flatMap(([name, cells]) => {
    const numbers = cells.filter((cell) => typeof cell === "number");
    return numbers.length > 0 ? [[name, summarized(numbers)]] : [];
  });
  return Object.fromEntries(columns);
}

export function statusesOf(runs: readonly Run[]): Record<string, number> {
  const counts = new Map<string, number>();
  for (const { status } of runs) counts.set(status, (counts.get(status) ?? 0) + 1);
  return Object.fromEntries(counts);
}

/** The column of a variable: `r[0]`, `final.r[0]`, `|miss.r|` or `truth.initial.r[0]`. */
const VARIABLE_COLUMN = /^\|?(?:(?:truth\.)?(?:parameters|initial|final|miss|free)\.)?(.*?)(?:\[\d+\]|\|)?$/s;

/** By column, from the units by variable. */
export function unitsOf(runs: readonly Run[], units: Readonly<Record<string, string>>): Record<string, string> {
  const tracked = Object.keys(runs.find(({ track }) => track)?.track ?? {});
  const columns = [...inputTable(runs.slice(0, 1)).keys(), ...valueTable(runs).keys(), ...tracked];
  const found = columns.flatMap((column) => {
    const name = column.match(VARIABLE_COLUMN)?.[1] ?? "";
    return Object.hasOwn(units, name) ? [[column, units[name]]] : [];
  });
  return Object.fromEntries(found);
}
