/** Finds the table among a file's rows, and brings both layouts to one record for each point. */

import { ModelError } from "../../error.ts";
import { isFullHeader, numbersIn, type Source } from "./body.ts";
import { gridSheet, topMargin } from "./grid-layout.ts";
import { headedGrid } from "./headed-grid.ts";
import { isNumber, isPercentage } from "./numbers.ts";
import { pointSheet } from "./point-layout.ts";
import { type Row, SPACES } from "./rows.ts";
import type { Body, Sheet } from "./sheet.ts";

/** With "as-written", only a row of numbers is a grid's top margin. With "any", so are headings such as `M=0.5`. */
type Layout = Sheet["layout"] | "as-written" | "any";

export function findSheet(file: string, allRows: readonly Row[], delimiter: string, layout: Layout): Sheet {
  const rows = withPercentHeadings(withoutIndent(allRows.filter((row) => !row.isComment)));
  const source = { file, isSpaced: delimiter === SPACES, rows, comments: allRows.filter((row) => row.isComment) };
  if (allRows.length === 0) throw new ModelError(`${file} is empty. Save the table in it.`);
  let start = rows.findIndex((row) => isNumber(row.cells[0]) && numbersIn(row) >= Math.max(2, row.cells.length / 2));
  if (start < 0) start = rows.findIndex((row) => numbersIn(row) >= 2);
  if (start < 0) {
    throw new ModelError(
      `${file} has no row with two numbers, an axis and a value. If its cells are oddly separated, pass the option delimiter.`,
    );
  }
  const sheet = sheetIn(source, start, layout);
  const lines = new Set(sheet.points.map(({ line }) => line));
  return {
    ...sheet,
    otherRows: [...rows, ...source.comments].filter(({ line }) => !lines.has(line)).sort((a, b) => a.line - b.line),
  };
}

function sheetIn(source: Source, start: number, layout: Layout): Body {
  const top = layout === "points" ? undefined : topMargin(source, start, false);
  if (top !== undefined) return gridSheet(source, top);
  if (layout === "grid")
    return headedGrid(source, start, true) ?? gridSheet(source, topMargin(source, start, true) as number);
  return (layout === "any" && headedGrid(source, start, false)) || pointSheet(source, start);
}

/** Above the data, a percentage is a heading. Below a header, it is in a row of data whose first cell is damaged. */
function withPercentHeadings(rows: Row[]): Row[] {
  const start = rows.findIndex((row) => isNumber(row.cells[0]) && numbersIn(row) >= 2);
  const isHeadings = ({ cells }: Row, i: number): boolean =>
    i < start &&
    cells.some(isPercentage) &&
    cells.filter(isNumber).every(isPercentage) &&
    !isFullHeader(rows[i - 1], cells.length);
  return rows.map((row, i) => (isHeadings(row, i) ? { ...row, isText: true } : row));
}

/** Drops empty columns to the left of the numbers. */
function withoutIndent(rows: Row[]): Row[] {
  let indent = Infinity;
  for (const row of rows) {
    const first = row.cells.findIndex((cell) => cell !== "");
    if (first < indent && numbersIn(row) >= 2) indent = first;
  }
  if (indent === 0 || indent === Infinity) return rows;
  return rows.map((row) => ({ ...row, cells: row.cells.length > indent ? row.cells.slice(indent) : [""] }));
}
