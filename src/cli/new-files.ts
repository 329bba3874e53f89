import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { writeAtomically } from "../host/atomic-write.ts";
import { UsageError } from "./exit.ts";
import { print } from "./terminal.ts";

/** Writes texts by path, making their folders. Unless forced, it writes none if one would replace the user's work. */
export function writeNewFiles(texts: ReadonlyMap<string, string>, force = false): void {
  for (const [path, text] of texts) {
    if (!existsSync(path)) continue;
    if (statSync(path).isDirectory()) throw new UsageError(`${path} is a folder.`);
    if (!force && readFileSync(path, "utf8") !== text)
      throw new UsageError(`${path} exists already. Choose another place, or replace it with --force.`);
  }
  for (const [path, text] of texts) {
    try {
      mkdirSync(dirname(path), { recursive: true });
    } catch (error) {
      throw new UsageError(`Cannot make the folder ${dirname(path)} (${(error as NodeJS.ErrnoException).code}).`);
    }
    writeAtomically(path, text);
    print(`Wrote ${path}`);
  }
}
