import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { writeAtomically } from "../../src/host/atomic-write.ts";

const folder = mkdtempSync(join(tmpdir(), "apsis-atomic-"));
afterAll(() => rmSync(folder, { recursive: true }));

test("a file is replaced through its link, with its permissions, and nothing is left beside it", () => {
  const [file, link] = [join(folder, "plan.json"), join(folder, "latest.json")];
  writeAtomically(file, "old");
  chmodSync(file, 0o600);
  symlinkSync(file, link);
  writeAtomically(link, "new");
  expect([readFileSync(file, "utf8"), statSync(file).mode & 0o777]).toEqual(["new", 0o600]);
  expect(readdirSync(folder).sort()).toEqual(["latest.json", "plan.json"]);
});

test("a place that cannot be written is named", () => {
  expect(() => writeAtomically(join(folder, "none", "x"), "")).toThrow(/^Cannot write .*x: its folder does not exist/);
  expect(() => writeAtomically(folder, "")).toThrow("it is a folder");
});
