/** The layout with one row for each point, under an optional header. */
import { bodyOf, isFullHeader, isNote, numbersIn, type Source } from "./body.ts";
import { isUnit } from "./headings.ts";
import { looksNumeric } from "./numbers.ts";
import type { Row } from "./rows.ts";
import type { Body, Point } from "./sheet.ts";

const MISSING_VALUE = /^(?:|-+|nan?|n\/a|null|[-+]?inf(?:inity)?|#.*)$/i;

export function pointSheet(source: Source, firstFullRow: number): Body {
  const { file, rows, isSpaced } = source;
  const width = rows[firstFullRow].cells.length;
  // Damaged rows at the top are data too: skipping them would shorten an axis unnoticed.
  let start = firstFullRow;
  while (start > 0 && numbersIn(rows[start - 1]) > 0 && !isNote(rows[start - 1], width, isSpaced)) start--;

  const header = headerOf(source, start, width);
  const all = Array.from({ length: header?.cells.length ?? width }, (_, i) => i);
  const points = bodyOf(source, start, all.length, header);
  const kept = all.filter((i) => {
    if (isRemarks(points, i)) return false;
    if (header?.cells[i]) return true;
    return points.some(({ cells }) => cells[i]) && !(header && i === 0 && all.length > 2 && isNumbered(points));
  });
  const keep = ({ line, cells }: Point): Point => ({ line, cells: kept.map((i) => cells[i] ?? "") });
  return {
    file,
    layout: "points",
    header,
    headings: kept.map((i) => header?.cells[i] || `column ${i + 1}`),
    points: kept.length === all.length ? points : points.map(keep),
  };
}

/** A column of words, which cannot be a column of damaged numbers. */
function isRemarks(points: readonly Point[], column: number): boolean {
  const texts = points.map(({ cells }) => cells[column] ?? "");
  return !texts.some(looksNumeric) && !texts.every((text) => MISSING_VALUE.test(text));
}

/** Whether the first column counts the rows, as pandas and R have it. */
function isNumbered(points: readonly Point[]): boolean {
  const first = Number(points[0].cells[0]);
  return (first === 0 || first === 1) && points.every(({ cells }, i) => Number(cells[0]) === first + i);
}

/** The row of headings: the last above the data that spans it, or else a comment there, as NumPy writes. */
function headerOf({ rows, comments, isSpaced }: Source, start: number, width: number): Row | undefined {
  const fits = ({ cells }: Row): boolean =>
    isSpaced ? cells.length === width || cells.length === rows[start + 1]?.cells.length : cells.length >= width;
  const asHeadings = (row: Row): Row => (row.phrases?.length === width ? { ...row, cells: row.phrases } : row);
  const above = rows.slice(0, start).map(asHeadings);
  const last = above.findLastIndex((row) => fits(row) && numbersIn(row) === 0);
  if (last >= 0) {
    const { cells } = above[last];
    const isUnitRow = cells.filter(isUnit).length > cells.length / 2;
    return isUnitRow && isFullHeader(above[last - 1], cells.length) ? above[last - 1] : above[last];
  }
  // A header that is too short must be refused: the rows may have split at their decimal commas.
  if (!isSpaced && start > 0 && above[start - 1].cells.filter((cell) => cell !== "").length > 1)
    return above[start - 1];
  return comments.map(asHeadings).findLast((row) => row.line < rows[start].line && isFullHeader(row, width));
}
