/** Tells a table's rows of data from the text around and among them. */
import { ModelError } from "../../error.ts";
import { isNumber, looksNumeric } from "./numbers.ts";
import type { Row } from "./rows.ts";

export interface Source {
  file: string;
  /** Then empty cells cannot be seen, and a title falls apart into words. */
  isSpaced: boolean;
  rows: Row[];
  comments: Row[];
}

export function numbersIn({ cells, isText }: Row): number {
  return isText ? 0 : cells.filter(isNumber).length;
}

export function isFullHeader(row: Row | undefined, width: number): boolean {
  return row?.cells.length === width && row.cells.every((cell) => cell !== "" && !isNumber(cell));
}

/** The rows of data from `start` on, without notes, repeats of the header and the footer. */
export function bodyOf({ file, rows, isSpaced }: Source, start: number, width: number, header?: Row): Row[] {
  const end = rows.findLastIndex((row) => numbersIn(row) > 0 || startsLikeNumber(row)) + 1;
  const isHeader = ({ cells }: Row): boolean =>
    cells.length === header?.cells.length && cells.every((cell, i) => cell === header.cells[i]);
  const body = rows.slice(start, end).filter((row) => !isNote(row, width, isSpaced) && !isHeader(row));
  for (const { line, cells } of body) {
    if (cells.length > width || (isSpaced && cells.length < width)) {
      const advice =
        cells.length > width
          ? "Remove what is extra, or start the line with # if it is a comment."
          : "Fill in what is missing: a table has no holes.";
      throw new ModelError(
        `${file}, line ${line}: the row has ${cells.length} cells, but the table has ${width} columns. ${advice}`,
      );
    }
  }
  if (body.length === 0) throw new ModelError(`${file} has no rows of numbers below its header.`);
  return body;
}

function startsLikeNumber({ cells }: Row): boolean {
  return looksNumeric(cells.find((cell) => cell !== "") ?? "");
}

/** A line of prose, which cannot be a damaged row of data. */
export function isNote(row: Row, width: number, isSpaced: boolean): boolean {
  if (startsLikeNumber(row)) return false;
  const filled = row.cells.filter((cell) => cell !== "").length;
  const isUnlikeData = filled !== width || row.cells[0].endsWith(":");
  return filled <= 1 || (isSpaced && isUnlikeData && numbersIn(row) <= filled / 2);
}
