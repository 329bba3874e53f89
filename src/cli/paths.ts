import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import { UsageError } from "./exit.ts";

/** Refuses, before any work is done, a path that could not be written afterwards. */
export function checkOutputPath(option: string, path: string, extensions: readonly string[]): void {
  const refusal = (reason: string): UsageError => new UsageError(`${option} ${path}: ${reason}.`);
  const folder = dirname(path);
  if (existsSync(path) && statSync(path).isDirectory()) throw refusal("that is a folder; name a file");
  if (!extensions.includes(extname(path).toLowerCase()) || /[\\/]$/.test(path))
    throw refusal(`the name must end in ${extensions.join(" or ")}`);
  if (!existsSync(folder) || !statSync(folder).isDirectory()) throw refusal(`there is no folder ${folder}`);
  try {
    accessSync(folder, constants.W_OK);
  } catch {
    throw refusal(`the folder ${folder} cannot be written to`);
  }
}
