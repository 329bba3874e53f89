// Prints a benchmark's figures and, when asked, puts them between their markers on a page.
import { readFileSync } from "node:fs";
import { inRepository, internals } from "./internals.mjs";

const { describeMachine, markdownTable, textTable, writeAtomically } = internals;

const MANUAL = inRepository("docs/performance.md");
/** For the tables that a user of the package would not look up. */
export const DETAILS = inRepository("bench/details.md");

/** The page with new text between `<!-- name -->` and `<!-- /name -->`. */
export function withSection(page, name, text) {
  const [opening, closing] = [`<!-- ${name} -->`, `<!-- /${name} -->`];
  const [from, to] = [page.indexOf(opening), page.indexOf(closing)];
  if (from < 0 || to < from) throw new Error(`The page needs the markers ${opening} and ${closing}, in that order.`);
  return `${page.slice(0, from)}${opening}\n${text}\n${page.slice(to)}`;
}

/** Each block is a paragraph, or a table as rows of cells. `tools` adds to the line on the hardware. */
export function publish(name, blocks, { write = false, tools, page = MANUAL } = {}) {
  const all = [...blocks, `Measured on ${[describeMachine(), tools].filter(Boolean).join(", ")}.`];
  const rendered = (table) => all.map((block) => (Array.isArray(block) ? table(block) : block)).join("\n\n");
  console.log(`${rendered(textTable)}\n`);
  if (write) writeAtomically(page, withSection(readFileSync(page, "utf8"), name, rendered(markdownTable)));
}
