/** From text to rows of cells. */
import { createRequire } from "node:module";
import type * as CsvParse from "csv-parse/sync";
import { ModelError } from "../../error.ts";
import { checkLimit, LIMITS } from "../../limits.ts";
import { isNumber } from "./numbers.ts";

export interface Row {
  /** From 1. */
  line: number;
  /** Trimmed, with no empty cells at the end. */
  cells: string[];
  isComment: boolean;
  /** Set where what looks like numbers is headings, as in `alpha, 50%, 100%`. */
  isText?: boolean;
  /** Of text in a file of spaces: its parts between wider gaps, for headings of several words. */
  phrases?: string[];
}

export const SPACES = " ";
/** In order of preference: a comma or a space may also be part of a number. */
const DELIMITERS = ["\t", ";", "|", ",", SPACES];
const SAMPLE = { lines: 400, width: 2000 };

/** A spreadsheet's error values, such as #N/A and #DIV/0!, are holes and not comments. */
const COMMENT_MARK = /^\s*(?:#(?!N\/A|NV\b|[A-Z/0]+[!?])|%|!|\/\/)[#%!/]*/;
const REMARK_AFTER_NUMBERS = /^([^"#!a-cf-z]*\d[\s,;]*\s)[#!](?:\s.*)?$/i;
const RULE = /^[-=_+:|*\s]*$/;
const EXCEL_DELIMITER = /^"?sep=(.)"?$/i;

/** The rows that have any content. */
export function splitRows(file: string, text: string, given?: string): { rows: Row[]; delimiter: string } {
  const rawLines = text.split("\n", LIMITS.fileLines + 2);
  if (rawLines.at(-1) === "") rawLines.pop();
  checkLimit(`${file} has at least`, rawLines.length, LIMITS.fileLines, "lines");
  const declared = EXCEL_DELIMITER.exec(rawLines[0] ?? "")?.[1];
  if (declared) rawLines[0] = "";

  const isComment = rawLines.map((line) => COMMENT_MARK.test(line));
  // A comment is split like any row, since it may be the header. Its quotes need not pair up.
  const lines = rawLines.map((line, i) =>
    isComment[i] ? line.replace(COMMENT_MARK, "").replaceAll('"', "").trimStart() : withoutRemark(line),
  );
  const delimiter =
    given ?? declared ?? likeliestDelimiter(lines.filter((line, i) => !isComment[i] && /\d/.test(line)));

  const rows: Row[] = [];
  let line = 1;
  for (const record of recordsOf(file, lines, delimiter)) {
    checkLimit(`${file}, line ${line} has at least`, record.length, LIMITS.fileColumns, "cells");
    const cells = record.map((cell) => cell.trim());
    while (cells.at(-1) === "") cells.pop();
    if (!cells.every((cell) => RULE.test(cell))) {
      const phrases =
        delimiter === SPACES && !isNumber(cells[0])
          ? lines[line - 1]
              .replaceAll('"', "")
              .trim()
              .split(/\s{2,}|\t/)
          : undefined;
      rows.push({ line, cells, isComment: isComment[line - 1], phrases });
    }
    line += record.join("").split("\n").length;
  }
  return { rows, delimiter };
}

function withoutRemark(line: string): string {
  return line.length <= SAMPLE.width && /[#!]/.test(line) ? line.replace(REMARK_AFTER_NUMBERS, "$1") : line;
}

/** The delimiter that turns the greatest share of the cells into numbers. */
function likeliestDelimiter(lines: readonly string[]): string {
  const sample = lines.slice(0, SAMPLE.lines).map((line) => line.slice(0, SAMPLE.width));
  const scores = DELIMITERS.map((delimiter) => {
    let score = 0;
    for (const line of sample) {
      const cells = roughCells(line, delimiter);
      const numbers = cells.filter(isNumber).length;
      if (numbers >= 2) score += (numbers / cells.length) ** 2;
    }
    return score;
  });
  // Spaces find numbers in titles too, and must do clearly better to win.
  scores[DELIMITERS.indexOf(SPACES)] *= 0.9;
  return DELIMITERS[scores.indexOf(Math.max(...scores))];
}

/** The cells of one line that are not empty, for scoring only: a quoted number counts as 0, and other quoted text as x. */
function roughCells(line: string, delimiter: string): string[] {
  return line
    .replace(/"([^"]*)"/g, (_, content) => (isNumber(content.trim()) ? "0" : "x"))
    .split(delimiter === SPACES ? /[ \t]/ : delimiter)
    .map((cell) => cell.trim())
    .filter((cell) => cell !== "");
}

function recordsOf(file: string, lines: readonly string[], delimiter: string): string[][] {
  if (delimiter === SPACES) return lines.map(wordsOf);
  if (!lines.some((line) => line.includes('"')))
    return lines.map((line) => line.split(delimiter, LIMITS.fileColumns + 1));

  const { parse }: typeof CsvParse = createRequire(import.meta.url)("csv-parse/sync");
  // The parser is ten times slower on rows that differ in length from its first, so lead with a typical length.
  const lead = delimiter.repeat(
    lines[lines.length >> 1].replace(/"[^"]*"/g, "").split(delimiter, LIMITS.fileColumns).length - 1,
  );
  let line = 1;
  try {
    return parse(`${lead}\n${lines.join("\n")}`, {
      delimiter,
      record_delimiter: "\n",
      ltrim: delimiter !== "\t",
      relax_quotes: true,
      relax_column_count: true,
      max_record_size: 100 * LIMITS.fileColumns,
      on_record: (record: string[], context) => {
        line = context.lines;
        return line === 1 ? null : record;
      },
    });
  } catch (cause) {
    const isTooLong = (cause as CsvParse.CsvError).code === "CSV_MAX_RECORD_SIZE";
    const fault = `${isTooLong ? "the row is too long, or " : ""}a quote is never closed. Check its quotes.`;
    throw new ModelError(`${file}, line ${line}: ${fault}`, { cause });
  }
}

/** Splits at spaces, but keeps quoted text together, and a unit in brackets with the word before it. */
function wordsOf(line: string): string[] {
  const words: string[] = [];
  for (const [word, quoted, unit] of line.matchAll(
    /"([^"]{0,200})"|(\([^()]{0,50}\)|\[[^[\]]{0,50}\])(?!\S)|[^ \t]+/g,
  )) {
    const before = words.at(-1);
    if (unit && before && !/[)\]]$/.test(before)) words[words.length - 1] = `${before} ${unit}`;
    else if (word === "%" && before && isNumber(before)) words[words.length - 1] = `${before}%`;
    else words.push(quoted ?? word);
    if (words.length > LIMITS.fileColumns) break;
  }
  return words;
}
