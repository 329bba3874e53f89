/** Which columns of a sheet are axes and which are values. */
import { ModelError } from "../../error.ts";
import { shown } from "../../fields.ts";
import { LIMITS } from "../../limits.ts";
import { findColumn, namesOf } from "./headings.ts";
import type { ReadTableOptions } from "./options.ts";
import type { Body, Sheet } from "./sheet.ts";

export interface Columns {
  axes: number[];
  values: number[];
}

/** For one table. With no options the last column is the value, and the others are its axes. */
export function columnsOfOne(sheet: Sheet, options: ReadTableOptions): Columns {
  const { file, headings } = sheet;
  if (options.value !== undefined) {
    const value = findColumn(file, headings, "value", options.value);
    const axes = options.axes ? namedAxes(sheet, options.axes) : leadingAxes(sheet, othersThan(sheet, [value]));
    if (axes.includes(value) || (sheet.layout === "grid" && value !== 2)) {
      throw new ModelError(
        `${file}: ${shown(options.value)} is an axis, so it cannot be the value. Choose another column.`,
      );
    }
    return { axes, values: [value] };
  }
  const last = headings.length - 1;
  const columns = options.axes ? columnsOfAll(sheet, options) : { axes: othersThan(sheet, [last]), values: [last] };
  if (columns.values.length > 1) {
    const names = namesOf(headings);
    const choices = columns.values.slice(0, 20).map((i) => shown(names[i]));
    throw new ModelError(
      `${file} has several value columns: ${choices.join(", ")}. Choose one with the option value, or use readTables.`,
    );
  }
  return columns;
}

/** For a table of each column that is not an axis. */
export function columnsOfAll(sheet: Sheet, options: ReadTableOptions): Columns {
  const axes = options.axes
    ? namedAxes(sheet, options.axes)
    : leadingAxes(sheet, othersThan(sheet, [sheet.headings.length - 1]));
  const values = othersThan(sheet, axes);
  if (values.length === 0)
    throw new ModelError(`${sheet.file}: the option axes names every column. Leave out the value.`);
  return { axes, values };
}

/** The fewest leading candidates that tell the rows apart; all of them if none do. */
export function leadingAxes({ points, layout }: Body, candidates: number[]): number[] {
  if (layout === "grid") return candidates;
  const distinctRows = new Set(points.map(({ cells }) => cells.join("\n"))).size;
  for (let count = 1; count < Math.min(candidates.length, LIMITS.tableDimensions + 1); count++) {
    const axes = candidates.slice(0, count);
    if (new Set(points.map(({ cells }) => axes.map((i) => cells[i]).join("\n"))).size === distinctRows) return axes;
  }
  return candidates;
}

function namedAxes({ file, headings, layout }: Sheet, names: readonly string[]): number[] {
  const axes = names.map((name) => findColumn(file, headings, "axes", name));
  if (new Set(axes).size < axes.length)
    throw new ModelError(`${file}: the option axes names a column twice. Name each once.`);
  if (layout === "grid" && (axes.length !== 2 || axes.includes(2))) {
    throw new ModelError(
      `${file} is a grid, so the option axes must name ${shown(headings[0])} and ${shown(headings[1])}.`,
    );
  }
  return axes;
}

function othersThan({ headings }: Sheet, taken: readonly number[]): number[] {
  return headings.map((_, i) => i).filter((i) => !taken.includes(i));
}
