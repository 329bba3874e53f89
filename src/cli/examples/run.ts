/** Lists and copies the gallery. */
import { readdirSync, readFileSync } from "node:fs";
import { basename, join, posix } from "node:path";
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

const namesIn = (folder: string): string[] =>
  readdirSync(packageFile("problems", folder)).flatMap(
    (file) => posix.join(folder, file).match(/^(.*)\.ts$/)?.[1] ?? [],
  );

/** By its name alone, or by its path as the manual gives it. */
function entryNamed(given: string, gallery: readonly string[]): string {
  const names = gallery.map((entry) => posix.basename(entry));
  const name = basename(given, ".ts");
  if (names.includes(name)) return gallery[names.indexOf(name)];
  throw new UsageError(`The gallery has no "${given}".${suggest(name, names) || ' "apsis examples" lists it.'}`);
}

function commandFor(name: string): string {
  const kind = textOf(`${name}.ts`).match(/^export default (flight|campaign)\(/m)?.[1];
  return kind === "flight" ? "fly" : (kind ?? "solve");
}

function list(gallery: readonly string[]): void {
  const width = process.stdout.columns || Infinity;
  const rows = gallery.map((name) => [name, descriptionOf(name)]);
  for (const line of aligned(rows, 2)) print(line.length > width ? `${line.slice(0, width - 1)}…` : line);
  print("\nCopy one with: apsis examples goddard");
}

export function runExamples(names: readonly string[], { to, all, force }: ExamplesFlags): void {
  const gallery = [...namesIn("."), ...namesIn("flights")];
  const chosen = all ? gallery : names.map((name) => entryNamed(name, gallery));
  if (chosen.length === 0) {
    list(gallery);
    return;
  }
  const files = new Set<string>();
  for (const name of chosen) addWithNeeds(`${name}.ts`, files);
  writeNewFiles(new Map([...files].map((file) => [join(to, file), textOf(file)])), force);
  print(`Next: apsis ${commandFor(chosen[0])} ${join(to, `${chosen[0]}.ts`)}`);
}
