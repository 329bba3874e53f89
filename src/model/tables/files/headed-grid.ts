/** The grid whose top margin is in words, as in `alpha, M=0.5, M=1`. At first it reads as a column for each value. */
import { checkLimit, LIMITS } from "../../limits.ts";
import type { Source } from "./body.ts";
import { leadingAxes } from "./columns.ts";
import { cornerNames } from "./headings.ts";
import { isNumber } from "./numbers.ts";
import { pointSheet } from "./point-layout.ts";
import type { Body } from "./sheet.ts";

const LONGEST_HEADING = 200;
/** A name, a number and a unit. The number is the last that fits, as in `CL at M2 = 0.5`. */
const LABELLED = [
  /^(?<name>.*[^\s=:])\s*[=:]\s*(?<number>[-+−–]?[\d.,]+(?:e[-+]?\d+)?\s?%?)(?<unit>\D*)$/i,
  /^(?<name>\D*?)[\s_]*(?<number>[-+−–]?[\d.,]*\d(?:e[-+]?\d+)?\s?%?)(?<unit>\D*)$/i,
];

function labelOf(heading: string): Record<"name" | "number" | "unit", string> | undefined {
  const groups = LABELLED.map((pattern) => pattern.exec(heading.slice(0, LONGEST_HEADING))?.groups).find(Boolean);
  const number = groups?.number.trim() ?? "";
  return groups && isNumber(number) ? { name: groups.name, number, unit: groups.unit.trim() } : undefined;
}

/** Undefined unless the headings after the first differ only in a number, and the first column tells the rows apart. */
export function headedGrid(source: Source, start: number, isCertain: boolean): Body | undefined {
  const width = source.rows[start].cells.length;
  if (!source.rows.slice(0, start).some(({ cells }) => cells.length >= width && cells.some(labelOf))) return undefined;
  const sheet = pointSheet(source, start);
  const { file, headings, points, header } = sheet;
  if (!header || headings.length < 3) return undefined;
  const [corner, ...labels] = headings.map(labelOf);
  const [first] = labels;
  const isAlike = (label: typeof first): boolean => label?.name === first?.name && label?.unit === first?.unit;
  if (!first || !labels.every(isAlike) || isAlike(corner) || leadingAxes(sheet, [0, 1]).length > 1) return undefined;
  const numbers = labels.map((label) => label?.number ?? "");
  // `y1, y2, y3` and `run 1, run 2` count columns, and are no axis.
  const counts = numbers.every((number, i) => number === String(i + (numbers[0] === "0" ? 0 : 1)));
  if (counts && !isCertain && !first.unit && !/[=:]/.test(headings[1])) return undefined;
  checkLimit(`${file} has`, points.length * numbers.length, LIMITS.tablePoints, "points");

  const [down, across] = header.cells[0] === "" ? [] : cornerNames(headings[0]);
  return {
    ...sheet,
    layout: "grid",
    headings: [down || "row", across || first.name.replace(/^.*[\s(@]/, "") || "column", "value"],
    points: points.flatMap(({ line, cells }) =>
      numbers.map((x, j) => ({ line, cells: [cells[0], x, cells[j + 1] ?? ""] })),
    ),
  };
}
