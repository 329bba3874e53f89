/** Numbers as people, spreadsheets and Fortran write them. */
import { ModelError } from "../../error.ts";

export type DecimalMark = "." | ",";

const LONGEST_NUMBER = 400;

/** Sign, digits with or without groups of thousands, fraction, exponent, per cent. */
const PATTERNS: Record<DecimalMark, RegExp> = {
  ".": /^([-+−–]?)(\d*|[1-9]\d{0,2}(?:[,'’\s]\d{3})+)(?:\.(\d*))?(?:[ed]([-+−]?\d+))?(\s?%)?$/i,
  ",": /^([-+−–]?)(\d*|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,(\d+))?(?:[ed]([-+−]?\d+))?(\s?%)?$/i,
};

/** NaN if the text is no number. 80% is 0.8, as in a spreadsheet. */
export function parseNumber(text: string, decimal: DecimalMark): number {
  const match = text.length <= LONGEST_NUMBER && PATTERNS[decimal].exec(text);
  if (!match) return Number.NaN;
  const [, sign, whole, fraction = "", exponent = "0", percent] = match;
  const power = Number(exponent.replace("−", "-")) - (percent ? 2 : 0);
  const size = Number(`${whole.replace(/\D/g, "")}.${fraction}e${power}`);
  return sign === "" || sign === "+" ? size : -size;
}

/** With either decimal mark. */
export function isNumber(text: string): boolean {
  return !Number.isNaN(parseNumber(text, ".")) || !Number.isNaN(parseNumber(text, ","));
}

export const isPercentage = (text: string): boolean => text.endsWith("%") && isNumber(text);

/** Whether the text begins as a number does, even if the rest spoils it. */
export function looksNumeric(text: string): boolean {
  return /^[-+−–.,(<>~$\s]{0,3}\p{Nd}/u.test(text);
}

export interface Cell {
  line: number;
  text: string;
}

/** The decimal mark that the cells prove. 0,5 and 1,234.5 prove one; 1,234 and 1.234 could have either. */
export function decimalMarkOf(file: string, cells: Iterable<Cell>, delimiter: string): DecimalMark {
  let point: Cell | undefined;
  let comma: Cell | undefined;
  let doubtful: Cell | undefined;
  for (const cell of cells) {
    if (!/[.,]/.test(cell.text)) continue;
    const fitsPoint = !Number.isNaN(parseNumber(cell.text, "."));
    const fitsComma = !Number.isNaN(parseNumber(cell.text, ","));
    if (fitsPoint && !fitsComma) point ??= cell;
    if (fitsComma && !fitsPoint) comma ??= cell;
    // Programs that group thousands with points also separate cells with semicolons.
    if (fitsPoint && fitsComma && (delimiter === ";" || cell.text.includes(","))) doubtful ??= cell;
  }
  if (point && comma) {
    throw new ModelError(
      `${file}, line ${comma.line}: ${comma.text} has a decimal comma, but ${point.text} on line ${point.line} ` +
        "has a decimal point. Use one mark throughout.",
    );
  }
  if (doubtful && !point && !comma) {
    const { line, text } = doubtful;
    throw new ModelError(
      `${file}, line ${line}: ${text} is ambiguous. Pass { decimal: "." } to read it as ${parseNumber(text, ".")}, ` +
        `or { decimal: "," } to read it as ${parseNumber(text, ",")}.`,
    );
  }
  return comma ? "," : ".";
}
