/** Finds the table among a file's rows, and brings both layouts to one record for each point. */

import { ModelError } from "../../error.ts";
import { numbersIn } from "./body.ts";
import { gridSheet, topMargin } from "./grid-layout.ts";
import { isNumber } from "./numbers.ts";
import { pointSheet } from "./point-layout.ts";
import { type Row, SPACES } from "./rows.ts";
import type { Sheet } from "./sheet.ts";

export function findSheet(file: string, allRows: readonly Row[], delimiter: string, layout?: Sheet["layout"]): Sheet {
  const rows = withoutIndent(allRows.filter((row) => !row.isComment));
  const source = { file, isSpaced: delimiter === SPACES, rows, comments: allRows.filter((row) => row.isComment) };
  if (allRows.length === 0) throw new ModelError(`${file} is empty. Save the table in it.`);
  let start = rows.findIndex((row) => isNumber(row.cells[0]) && numbersIn(row) >= Math.max(2, row.cells.length / 2));
  if (start < 0) start = rows.findIndex((row) => numbersIn(row) >= 2);
  if (start < 0) {
    throw new ModelError(
      `${file} has no row with two numbers, an axis and a value. If its cells are oddly separated, pass the option delimiter.`,
    );
  }
  const top = layout === "points" ? undefined : topMargin(source, start, layout === "grid");
  return top === undefined ? pointSheet(source, start) : gridSheet(source, top);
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
