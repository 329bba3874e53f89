// Lets AssemblyScript read the portable files of src/, so that cold solves and the guidance core have one source.
// spec/guidance-core.md has the rules that such a file keeps.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";

const PORTABLE = [
  ...["curved-search", "damping", "merit", "optimality", "recent-points", "subproblem"].map((name) => `steps/${name}`),
  "augmented-lagrangian/outer-loop",
].map((name) => `src/methods/${name}.ts`);

/** What a portable file imports from these, it gets from their twins in runtime/guide/. */
const TWINS = {
  "src/processors/program.ts": "program",
  "src/methods/steps/run.ts": "run",
  "src/methods/steps/inside-bounds.ts": "inside-bounds",
};

/** These hold lists of names, from which their twins are written here. */
const LISTS = ["src/compiler/kernels/settings-and-totals.ts", "src/processors/halving/commands.ts"];

async function exportsOf(path) {
  const { code } = await transform(readFileSync(path, "utf8"), { loader: "ts", format: "esm" });
  return import(`data:text/javascript,${encodeURIComponent(code)}`);
}

const totalsTwin = ({ SETTINGS, TOTALS }) => `
  export const enum Setting { ${SETTINGS} }
  export class Totals { ${TOTALS.map((name) => `${name}: f64;`).join(" ")} }
  export function lasting(totals: Totals, spare: Totals): Totals {
    ${TOTALS.map((name) => `spare.${name} = totals.${name};`).join(" ")}
    return spare;
  }
  export function blankTotals(): Totals { return new Totals(); }`;

/** What the compiler asks of a memory manager. */
const MEMORY_MANAGER = `
  import { allocate } from "./runtime/guide/arena";
  @global function __new(size: usize, id: u32): usize { return allocate(size, id); }
  @global function __link(parent: usize, child: usize, isOneOfMany: bool): void {}
  @global function __visit(object: usize, cookie: u32): void {}`;

/** Lines keep their numbers. Every number becomes a double, as it is in JavaScript, and a setting's name its place. */
function translated(source, settings) {
  return source
    .replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, (comment) => comment.replace(/.+/g, ""))
    .replace(/\btype (?=\{|\w+\s*[,}])/g, "")
    .replace(/\.ts";/g, '";')
    .replace(/\bundefined\b/g, "null")
    .replace(/(?<![\w.]|\de[-+])\d+(?![\w.])/g, "$&.0")
    .replace(/(?<=\.[gs]et\()"(\w+)"/g, (_, name) => settings.indexOf(name));
}

/** The text that AssemblyScript gets for each file of src/ that it may import, by its path from the root. */
export async function portableSources(root) {
  const [totals, { COMMAND_NAMES }] = await Promise.all(LISTS.map((path) => exportsOf(join(root, path))));
  const up = (path) => "../".repeat(path.split("/").length - 1);
  return new Map([
    ...PORTABLE.map((path) => [path, translated(readFileSync(join(root, path), "utf8"), totals.SETTINGS)]),
    ...Object.entries(TWINS).map(([path, twin]) => [path, `export * from "${up(path)}runtime/guide/${twin}";`]),
    ["memory-manager.ts", MEMORY_MANAGER],
    [LISTS[0], totalsTwin(totals)],
    [LISTS[1], `export const enum CommandName { ${COMMAND_NAMES} }`],
  ]);
}
