/** The layout with one axis down the left margin and one along the top. */
import { ModelError } from "../../error.ts";
import { shown } from "../../fields.ts";
import { checkLimit, LIMITS } from "../../limits.ts";
import { bodyOf, isFullHeader, numbersIn, type Source } from "./body.ts";
import { cornerNames, nameOf } from "./headings.ts";
import { isNumber } from "./numbers.ts";
import type { Row } from "./rows.ts";
import type { Body } from "./sheet.ts";

/** The index of the row that is a grid's top margin, if the file is a grid. `start` is the first row of numbers. */
export function topMargin({ rows, isSpaced }: Source, start: number, isCertain: boolean): number | undefined {
  const width = rows[start].cells.length;
  // A row of data whose first cell is damaged looks like a margin, so the topmost counts.
  let top = start;
  while (top > 0 && looksLikeMargin(rows[top - 1], width, isSpaced)) top--;
  if (isCertain) return top;
  if (top < start) {
    const namesAxes = rows[top].cells.some((cell) => cell.includes("\\"));
    return namesAxes || !isFullHeader(rows[top - 1], width) ? top : undefined;
  }
  const next = rows[start + 1];
  const lacksCorner = isSpaced && next?.cells.length === width + 1 && numbersIn(next) > width;
  return lacksCorner && !isFullHeader(rows[start - 1], width + 1) ? start : undefined;
}

/** A corner that is no number, and then numbers. */
function looksLikeMargin(row: Row, width: number, isSpaced: boolean): boolean {
  if (row.isText) return false;
  const margin = row.cells.slice(cornerWidth(row, isSpaced));
  const numbers = margin.filter(isNumber).length;
  if (isNumber(row.cells[0]) || numbers <= margin.length / 2 || (isSpaced && numbers < margin.length)) return false;
  // A title such as "Table 3" also ends in a number.
  return numbers >= 2 || margin.length === width - 1;
}

function cornerWidth({ cells }: Row, isSpaced: boolean): number {
  return isSpaced ? Math.max(cells.findIndex(isNumber), 1) : 1;
}

export function gridSheet(source: Source, top: number): Body {
  const { file, rows, isSpaced } = source;
  const { cells, line } = rows[top];
  const lacksCorner = isSpaced && isNumber(cells[0]) && rows[top + 1]?.cells.length === cells.length + 1;
  const corner = lacksCorner ? 0 : cornerWidth(rows[top], isSpaced);
  const margin = cells.slice(corner);
  const fault = margin.findIndex((cell) => !isNumber(cell));
  if (fault >= 0) {
    throw new ModelError(
      `${file}, line ${line}: cell ${corner + fault + 1} of the grid's top margin is ${shown(margin[fault])}, not a number. Correct it.`,
    );
  }
  const body = bodyOf(source, top + 1, margin.length + 1, rows[top]);
  checkLimit(`${file} has`, body.length * margin.length, LIMITS.tablePoints, "points");

  const [down, across] = isNumber(cells[0]) ? [] : cornerNames(cells.slice(0, corner).join(" "));
  const caption = rows[top - 1]?.cells[0] === "" ? rows[top - 1].cells.find((cell) => cell !== "") : undefined;
  return {
    file,
    layout: "grid",
    header: rows[top],
    headings: [down || "row", across || nameOf(caption ?? "column"), "value"],
    points: body.flatMap((row) =>
      margin.map((x, j) => ({ line: row.line, cells: [row.cells[0], x, row.cells[j + 1] ?? ""] })),
    ),
  };
}
