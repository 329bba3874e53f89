import fc from "fast-check";
import { expect, test } from "vitest";
import { ModelError } from "../../../../src/model/error.ts";
import { readTable, readTables } from "../../../../src/model/tables/files/read-table.ts";
import { table } from "../../../../src/model/tables/table.ts";
import { refusal } from "../../refusal.mjs";
import { numbersOf, saved } from "./files.mjs";

const RUNS = { seed: 1, numRuns: 400 };

const numbers = fc.integer({ min: -200_000, max: 200_000 }).map((i) => i / 100);
const axis = fc.uniqueArray(numbers, { minLength: 2, maxLength: 4 });
const data = fc.record({ xs: axis, ys: axis, pool: fc.array(numbers, { minLength: 16, maxLength: 16 }) });
const styles = fc.record({
  isGrid: fc.boolean(),
  marks: fc.constantFrom(
    [",", "."],
    [", ", "."],
    [";", "."],
    [";", ","],
    ["\t", "."],
    ["\t", ","],
    ["  ", "."],
    [" ", ","],
  ),
  notation: fc.constantFrom(
    String,
    (x) => x.toFixed(4),
    (x) => x.toExponential().replace("e", "D"),
  ),
  quote: fc.constantFrom("", '"'),
  title: fc.constantFrom("", "Wind tunnel data, run 7\n", "# 2 by 3\n\n"),
  newline: fc.constantFrom("\n", "\r\n", "\n\n"),
  encoding: fc.constantFrom("utf8", "utf16le", "latin1"),
});

const valueAt = ({ xs, ys, pool }, x, y) => pool[4 * xs.indexOf(x) + ys.indexOf(y)];

function rowsOf(sample, isGrid) {
  const { xs, ys } = sample;
  if (isGrid) return [["x\\y", ...ys], ...xs.map((x) => [x, ...ys.map((y) => valueAt(sample, x, y))])];
  return [["x", "y", "f (°)"], ...ys.flatMap((y) => xs.map((x) => [x, y, valueAt(sample, x, y)]))];
}

function written(rows, { marks: [delimiter, decimal], notation, quote, title, newline, encoding }) {
  const cell = (value) => quote + (typeof value === "number" ? notation(value).replace(".", decimal) : value) + quote;
  return Buffer.from(title + rows.map((row) => row.map(cell).join(delimiter)).join(newline), encoding);
}

test("any way of writing a table reads back as the same table", () => {
  const property = fc.property(data, styles, (sample, style) => {
    const [x, y] = [sample.xs, sample.ys].map((points) => points.toSorted((a, b) => a - b));
    const original = table({ axes: { x, y }, values: x.map((a) => y.map((b) => valueAt(sample, a, b))) });
    expect(numbersOf(readTable(saved(written(rowsOf(sample, style.isGrid), style))))).toEqual(numbersOf(original));
  });
  fc.assert(property, RUNS);
});

test("a spoilt cell is never read past", () => {
  const spoilt = fc.constantFrom("", "n/a", "NaN", "1.2.3", "#REF!", "12kg");
  const property = fc.property(data, styles, fc.nat(), fc.nat(), spoilt, (sample, style, i, j, text) => {
    const rows = rowsOf(sample, style.isGrid);
    const row = rows[1 + (i % (rows.length - 1))];
    row[j % row.length] = text;
    refusal(() => readTable(saved(written(rows, style))));
  });
  fc.assert(property, RUNS);
});

test("any bytes give a table or a ModelError", () => {
  const pieces = fc.constantFrom(
    ...'0 1 2.5 3,5 - e D " # x \\ ( ) ; ; , , | sep='.split(" "),
    " ",
    "\t",
    "\n",
    "\n",
    "\n",
  );
  const soup = fc.array(pieces, { maxLength: 60, size: "max" }).map((parts) => parts.join(""));
  const damaged = fc
    .tuple(data, styles, fc.array(fc.tuple(fc.nat(), pieces), { maxLength: 4 }))
    .map(([sample, style, edits]) => {
      const bytes = written(rowsOf(sample, style.isGrid), style);
      for (const [at, piece] of edits) bytes.write(piece, at % bytes.length);
      return bytes;
    });
  const readers = fc.constantFrom(readTable, readTables);
  const layouts = fc.constantFrom(undefined, "points", "grid");
  const property = fc.property(
    fc.oneof(fc.uint8Array(), soup, damaged),
    readers,
    layouts,
    (content, reader, layout) => {
      try {
        reader(saved(content), { layout });
      } catch (error) {
        if (!(error instanceof ModelError)) throw error;
      }
    },
  );
  fc.assert(property, { ...RUNS, numRuns: 2000 });
});
