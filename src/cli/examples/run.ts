/** Lists and copies the gallery. */
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { packageFile } from "../../host/own-package.ts";
import { suggest } from "../../model/suggest.ts";
import { UsageError } from "../exit.ts";
import { writeNewFiles } from "../new-files.ts";
import { aligned, print } from "../terminal.ts";
import type { ExamplesFlags } from "./flags.ts";

const textOf = (file: string): string => readFileSync(packageFile("problems", file), "utf8");

/** The first sentence of a model's opening comment. */
function descriptionOf(name: string): string {
  const comment = textOf(`${name}.ts`).match(/^(\/\/.*\r?\n)*/)?.[0] ?? "";
  return comment
    .replace(/\s*\/\/\s*/g, " ")
    .trim()
    .split(/(?<=\.)\s/)[0];
}

/** Adds a file, what it imports, and the data files that it names, with the notes on those. */
function addWithNeeds(file: string, files: Set<string>): void {
  if (files.has(file)) return;
  files.add(file);
  const text = textOf(file);
  for (const [, path] of text.matchAll(/from "(\.[^"]+)"/g)) addWithNeeds(posix.join(posix.dirname(file), path), files);
  for (const data of readdirSync(packageFile("problems", "data"))) {
    if (text.includes(`${data}"`)) files.add(`data/${data}`).add("data/README.md");
  }
}

function list(gallery: readonly string[]): void {
  const width = process.stdout.columns || Infinity;
  const rows = gallery.map((name) => [name, descriptionOf(name)]);
  for (const line of aligned(rows, 2)) print(line.length > width ? `${line.slice(0, width - 1)}…` : line);
  print("\nCopy one with: apsis examples goddard");
}

export function runExamples(names: readonly string[], { to, all, force }: ExamplesFlags): void {
  const gallery = readdirSync(packageFile("problems")).flatMap((file) => file.match(/^(.*)\.ts$/)?.[1] ?? []);
  const chosen = all ? gallery : names.map((name) => name.replace(/\.ts$/, ""));
  if (chosen.length === 0) {
    list(gallery);
    return;
  }
  const files = new Set<string>();
  for (const name of chosen) {
    if (!gallery.includes(name))
      throw new UsageError(`The gallery has no "${name}".${suggest(name, gallery) || ' "apsis examples" lists it.'}`);
    addWithNeeds(`${name}.ts`, files);
  }
  writeNewFiles(new Map([...files].map((file) => [join(to, file), textOf(file)])), force);
  print(`Next: apsis solve ${join(to, `${chosen[0]}.ts`)}`);
}
