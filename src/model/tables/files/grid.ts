/** Sorts a sheet's points onto a rectangular grid, with no holes and no conflicts. */
import { ModelError } from "../../error.ts";
import { shown } from "../../fields.ts";
import { LIMITS } from "../../limits.ts";
import type { GridAxis } from "../spline-fit.ts";
import { checkGridSize } from "../table.ts";
import { checkOneTable } from "./blocks.ts";
import { type Columns, leadingAxes } from "./columns.ts";
import { namesOf } from "./headings.ts";
import { type DecimalMark, parseNumber } from "./numbers.ts";
import type { Point, Sheet } from "./sheet.ts";

const GRID_ADVICE = ' If the first row of numbers is the top margin of a grid, pass { layout: "grid" }.';

export interface Grid {
  axes: GridAxis[];
  /** For each value column, its numbers with the first axis outermost. */
  values: number[][];
}

export function gridOf(sheet: Sheet, columns: Columns, decimal: DecimalMark): Grid {
  const { file, points } = sheet;
  if (columns.axes.length > LIMITS.tableDimensions) {
    const fault = `${columns.axes.length} columns would be axes, above the limit of ${LIMITS.tableDimensions}`;
    throw new ModelError(`${file}: ${fault}.${otherReading(sheet, columns) || " Name fewer in the option axes."}`);
  }
  const names = namesOf(sheet.headings);
  const numbersOf = (column: number): Float64Array => {
    const numbers = Float64Array.from(points, (point) => numberAt(sheet, point, column, decimal));
    checkPercentages(sheet, column, numbers);
    return numbers;
  };
  const coordinates = columns.axes.map(numbersOf);
  const data = columns.values.map(numbersOf);
  checkOneTable(sheet, coordinates, data);
  const axes = columns.axes.map((column, a) => ({
    name: names[column],
    points: Float64Array.from(new Set(coordinates[a])).sort(),
  }));
  const describe = (at: (axis: number) => number): string => axes.map(({ name }, a) => `${name} = ${at(a)}`).join(", ");

  const compare = (p: number, q: number): number => {
    for (const x of coordinates) if (x[p] !== x[q]) return x[p] - x[q];
    return 0;
  };
  const distinct: number[] = [];
  for (const p of points.map((_, i) => i).sort(compare)) {
    const q = distinct.at(-1);
    if (q === undefined || compare(p, q) !== 0) distinct.push(p);
    else {
      const v = data.findIndex((y) => y[p] !== y[q]);
      if (v < 0) continue;
      throw new ModelError(
        `${file}, line ${points[p].line}: ${names[columns.values[v]]} is ${data[v][p]} at ${describe((a) => coordinates[a][p])}, ` +
          `but line ${points[q].line} gives ${data[v][q]} for the same point. Remove or correct one.${gridAdvice(sheet)}`,
      );
    }
  }

  const hole = firstHole(axes, coordinates, distinct);
  if (hole) {
    const near = points[distinct[Math.min(hole.rank, distinct.length - 1)]].line;
    throw new ModelError(
      `${file}, near line ${near}: there is no row for ${describe((a) => hole.at[a])}. ` +
        `A table needs every combination of its axes' points: add the row, or correct a mistyped one.${otherReading(sheet, columns)}`,
    );
  }
  checkGridSize(`In ${file}`, axes);
  return { axes, values: data.map((y) => distinct.map((p) => y[p])) };
}

function numberAt(
  { file, headings, layout, points }: Sheet,
  { line, cells }: Point,
  column: number,
  decimal: DecimalMark,
): number {
  const text = cells[column] ?? "";
  const value = parseNumber(text, decimal);
  if (Number.isFinite(value)) return value + 0; // −0 becomes 0
  const cell =
    layout === "grid" && column === 2
      ? `the cell under ${headings[1]} = ${cells[1]}`
      : `the cell of ${shown(headings[column])}`;
  const fault =
    text === ""
      ? "is empty. Fill it in: a table has no holes."
      : `is ${shown(text)}, not a finite number. Correct it, or start the line with # if it is a comment.`;
  const mayBeCorner = layout === "points" && headings.length > 2 && line === points[0].line && column === 0;
  throw new ModelError(`${file}, line ${line}: ${cell} ${fault}${mayBeCorner ? GRID_ADVICE : ""}`);
}

/** Beside 80%, a bare 90 may be 90% or ninety. */
function checkPercentages({ file, points }: Sheet, column: number, numbers: Float64Array): void {
  const marked = points.find(({ cells }) => cells[column].endsWith("%"));
  const bare = marked && points.find(({ cells }, p) => numbers[p] !== 0 && !cells[column].endsWith("%"));
  if (!bare) return;
  throw new ModelError(
    `${file}, line ${bare.line}: ${bare.cells[column]} has no %, but ${marked.cells[column]} on line ${marked.line} has. ` +
      "Write all the numbers of a column in one way.",
  );
}

/** Walks the grid beside the sorted points, and stops where they part. Scattered data never has its grid built. */
function firstHole(
  axes: readonly GridAxis[],
  coordinates: readonly Float64Array[],
  sorted: readonly number[],
): { rank: number; at: number[] } | undefined {
  const size = axes.reduce((product, { points }) => product * points.length, 1);
  if (sorted.length === size) return undefined;
  for (let rank = 0; ; rank++) {
    const at: number[] = [];
    for (let a = axes.length - 1, rest = rank; a >= 0; a--) {
      const { points } = axes[a];
      at.unshift(points[rest % points.length]);
      rest = Math.floor(rest / points.length);
    }
    if (rank === sorted.length || at.some((x, a) => x !== coordinates[a][sorted[rank]])) return { rank, at };
  }
}

/** Advice for when values may have been taken for axes. */
function otherReading(sheet: Sheet, { axes, values }: Columns): string {
  const fewer = leadingAxes(sheet, axes);
  if (fewer.length === axes.length) return gridAdvice(sheet);
  const names = namesOf(sheet.headings);
  const options = `{ axes: [${fewer.map((i) => shown(names[i])).join(", ")}], value: ${shown(names[values[0]])} }`;
  return ` If the file has several value columns, choose one, as in ${options}.${gridAdvice(sheet)}`;
}

function gridAdvice({ header, headings }: Sheet): string {
  return header || headings.length < 3 ? "" : GRID_ADVICE;
}
