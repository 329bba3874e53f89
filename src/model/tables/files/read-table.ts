import { basename, extname } from "node:path";
import { fileURLToPath } from "node:url";
import { ModelError } from "../../error.ts";
import { shown, wrongValue } from "../../fields.ts";
import { suggest } from "../../suggest.ts";
import { type Table, tableOnGrid } from "../table.ts";
import { type Columns, columnsOfAll, columnsOfOne } from "./columns.ts";
import { findSheet } from "./find-sheet.ts";
import { gridOf } from "./grid.ts";
import { namesOf } from "./headings.ts";
import { type Cell, decimalMarkOf } from "./numbers.ts";
import { checkOptions, type ReadTableOptions, type TableFileOptions } from "./options.ts";
import { splitRows } from "./rows.ts";
import type { Sheet } from "./sheet.ts";
import { readText } from "./text.ts";

/** What `await`, JSON and array functions look for on any object. */
const PROTOCOL_NAMES = ["then", "toJSON", "length"];

/**
 * Loads a table from a CSV or other delimited text file: one row for each point, or a grid with an axis in each margin.
 * With no options the last column is the value, and the others are its axes, in order.
 * @throws ModelError with the line and the cause, for a hole, a conflicting repeat or an ambiguity.
 */
export function readTable(path: string | URL, options: ReadTableOptions = {}): Table {
  const [[, table]] = load(path, checkOptions("readTable", options), columnsOfOne);
  return table;
}

/**
 * Loads a table for each value column of a file, by its heading without the unit.
 * Unless `axes` names them, the axes are the fewest leading columns that tell the rows apart.
 */
export function readTables(path: string | URL, options: TableFileOptions = {}): Record<string, Table> {
  const tables = Object.fromEntries(load(path, checkOptions("readTables", options), columnsOfAll));
  // A prototype is asked only for what the record lacks. A name that is like no column may be a test for an optional one.
  const catcher = new Proxy(
    {},
    {
      get(plain, name, receiver) {
        const names = Object.keys(tables);
        const advice =
          typeof name === "string" && !(name in plain) && !PROTOCOL_NAMES.includes(name) && suggest(name, names);
        if (!advice) return Reflect.get(plain, name, receiver);
        throw new ModelError(
          `${pathOf(path)} has no column ${shown(name)}. Its tables are ${names.slice(0, 20).map(shown).join(", ")}.${advice}`,
        );
      },
    },
  );
  return Object.setPrototypeOf(tables, catcher);
}

function load(path: string | URL, options: ReadTableOptions, choose: typeof columnsOfOne): [string, Table][] {
  const file = pathOf(path);
  const { rows, delimiter } = splitRows(file, readText(file, options.encoding), options.delimiter);
  // Headings such as M=0.5 are a grid's margin, unless the caller wants the columns one by one.
  const wantsGrid = choose === columnsOfOne && options.value === undefined && options.axes?.length !== 1;
  const sheet = findSheet(file, rows, delimiter, options.layout ?? (wantsGrid ? "any" : "as-written"));
  if (sheet.headings.length < 2)
    throw new ModelError(`${file} has fewer than two columns of numbers. A table needs an axis and a value.`);
  const columns = choose(sheet, options);
  const decimal = options.decimal ?? decimalMarkOf(file, cellsOf(sheet, columns), delimiter);
  const { axes, values } = gridOf(sheet, columns, decimal);

  const names = namesOf(sheet.headings);
  const isNamed = sheet.header && sheet.layout === "points";
  const seen = new Set<string>();
  return columns.values.map((column, v) => {
    const name = names[column];
    if (seen.has(name)) throw new ModelError(`${file}: ${shown(name)} heads two columns. Give each its own heading.`);
    seen.add(name);
    return [
      name,
      tableOnGrid(
        axes,
        values[v],
        options.name ?? (isNamed ? name : basename(file, extname(file))),
        options.interpolation,
      ),
    ];
  });
}

function pathOf(path: unknown): string {
  const isUrl = path instanceof URL || (typeof path === "string" && /^[a-z]{2,}:\/\//i.test(path));
  if (typeof path === "string" && !isUrl) return path;
  try {
    return fileURLToPath(path as string | URL);
  } catch {
    throw wrongValue("The table's path", isUrl ? String(path) : path, "a path or a file URL");
  }
}

function* cellsOf({ points }: Sheet, { axes, values }: Columns): Iterable<Cell> {
  const used = [...axes, ...values];
  for (const { line, cells } of points) for (const column of used) yield { line, text: cells[column] ?? "" };
}
