/** Writes CSV as RFC 4180 has it, so that a spreadsheet reads numbers as numbers and text as text. */

/** A missing value, or a number that is not finite, is an empty cell. */
export type Cell = string | number | boolean | null | undefined;

/** A spreadsheet runs a cell that starts like this as a formula, quoted or not. An apostrophe before it stops that. */
const FORMULA_START = /^(\s*[=+\-@]|[\t\r])/;
/** Semicolons and tabs separate cells in some locales. */
const NEEDS_QUOTES = /[",;\t\r\n]|^\s|\s$/;

function csvCell(cell: Cell): string {
  if (typeof cell === "number") return Number.isFinite(cell) ? String(cell) : "";
  if (typeof cell !== "string") return String(cell ?? "");
  const text = FORMULA_START.test(cell) ? `'${cell}` : cell;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export const csvLine = (cells: readonly Cell[]): string => `${cells.map(csvCell).join(",")}\n`;

export const csvText = (rows: readonly (readonly Cell[])[]): string => rows.map(csvLine).join("");

/** A column's heading, as `readTable` reads it: `h (m)`. */
export const headingOf = (label: string, unit?: string): string => (unit ? `${label} (${unit})` : label);
