import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { splineOf } from "../../../../src/model/tables/table.ts";

const folder = mkdtempSync(join(tmpdir(), "apsis-tables-"));
afterAll(() => rmSync(folder, { recursive: true }));

/** The path of a scratch file with this content. */
export function saved(content) {
  const path = join(folder, "data.csv");
  writeFileSync(path, content);
  return path;
}

/** All that determines a table's values. */
export function numbersOf(table) {
  const { axes, coefficients } = splineOf(table);
  return { axes: axes.map(({ points }) => [...points]), coefficients: [...coefficients] };
}

export const axisNames = (table) => splineOf(table).axes.map(({ name }) => name);
