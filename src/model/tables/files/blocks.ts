/** Refuses a file that holds two tables, one below the other. A table that is only broken into pages or runs passes. */
import { ModelError } from "../../error.ts";
import { shown } from "../../fields.ts";
import type { Row } from "./rows.ts";
import type { Sheet } from "./sheet.ts";

/** What a listing prints where a table goes on. */
const PAGE_MARK = /\b(page|sheet|seite|cont(inued|'d|d)?)\b/i;
/** Parts of one curve vary no more together than apart, but for noise. Two curves taken in turn vary far more. */
const ZIGZAG = 1.5;

/** For each column, a number for each of the sheet's points. */
type Numbers = readonly Float64Array[];

/** Points on consecutive lines, by their indices, and the rows of text above them. */
interface Block {
  points: number[];
  above: Row[];
}

function blocksOf({ points, otherRows }: Sheet): Block[] {
  const blocks: Block[] = [];
  let next = 0;
  points.forEach(({ line }, p) => {
    if (p === 0 || line > points[p - 1].line + 1) {
      const first = next;
      while (otherRows[next]?.line < line) next++;
      blocks.push({ points: [], above: otherRows.slice(first, next) });
    }
    blocks[blocks.length - 1].points.push(p);
  });
  return blocks;
}

function extent(column: Float64Array, points: readonly number[]): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const p of points) [least, most] = [Math.min(least, column[p]), Math.max(most, column[p])];
  return [least, most];
}

/** The sum of the rises and falls of `y` between neighbours, along every axis. */
function variation(coordinates: Numbers, y: Float64Array, points: readonly number[]): number {
  let sum = 0;
  for (const axis of coordinates) {
    const others = coordinates.filter((x) => x !== axis);
    const across = (p: number, q: number): number => others.reduce((order, x) => order || x[p] - x[q], 0);
    const sorted = points.toSorted((p, q) => across(p, q) || axis[p] - axis[q]);
    for (let i = 1; i < sorted.length; i++)
      if (across(sorted[i], sorted[i - 1]) === 0) sum += Math.abs(y[sorted[i]] - y[sorted[i - 1]]);
  }
  return sum;
}

/** Whether the points would make a table by themselves. Those of a few rows in no order would not. */
const fillsGrid = (coordinates: Numbers, points: readonly number[]): boolean =>
  points.length > 2 &&
  coordinates.reduce((size, x) => size * new Set(points.map((p) => x[p])).size, 1) === points.length;

const textOf = ({ cells }: Row): string => cells.join(" ").trim();

/** @throws ModelError at the line where a second table begins. */
export function checkOneTable(sheet: Sheet, coordinates: Numbers, data: Numbers): void {
  const blocks = blocksOf(sheet);
  if (blocks.length === 1) return;
  const header = sheet.header && textOf(sheet.header);
  const opening = new Set(blocks[0].above.map(textOf));
  const seen = new Set<string>();
  const isNew = (p: number): boolean => seen.size < seen.add([...coordinates, ...data].map((x) => x[p]).join()).size;
  let earlier = blocks[0].points.filter(isNew);

  for (const { points: all, above } of blocks.slice(1)) {
    const points = all.filter(isNew);
    if (points.length === 0) continue;
    const repeat = above.find((row) => textOf(row) === header);
    const title = above.find((row) => !opening.has(textOf(row)) && !PAGE_MARK.test(textOf(row)));
    const ranges = coordinates.map((x) => [...extent(x, earlier), ...extent(x, points)]);
    const overlaps = ranges.every(([a, b, c, d]) => Math.min(b, d) > Math.max(a, c));
    const isSlice = ranges.some(([a, b, c, d]) => a === b && c === d && a !== c);
    const zigzags = (y: Float64Array): boolean =>
      [earlier, points].every((part) => fillsGrid(coordinates, part)) &&
      variation(coordinates, y, [...earlier, ...points]) >
        ZIGZAG * (variation(coordinates, y, earlier) + variation(coordinates, y, points));
    if (repeat ? overlaps || (title && !title.isComment && !isSlice) : overlaps && data.some(zigzags)) {
      const line = (title ?? repeat ?? sheet.points[all[0]]).line;
      const sign = repeat ? `the header is repeated on line ${repeat.line}` : "its points zigzag with those above";
      throw new ModelError(
        `${sheet.file}, line ${line}: a second table${title ? `, ${shown(textOf(title))},` : ""} seems to begin here: ${sign}. ` +
          "Give each table its own file, or add a column for what sets them apart. If it is one table, remove the lines between its rows.",
      );
    }
    earlier = points;
  }
}
