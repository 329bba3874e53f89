import { createRequire } from "node:module";
import { dirname, join } from "node:path";

/** A file that ships with the package, by its path from the package's root, wherever this code was bundled to. */
export const packageFile = (...path: string[]): string =>
  join(dirname(createRequire(import.meta.url).resolve("apsis/package.json")), ...path);

export const ownVersion = (): string => createRequire(import.meta.url)("apsis/package.json").version;
