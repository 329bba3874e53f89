/** Finds each `import(…)` whose argument is computed, which no bundler can follow. */
import { createRequire, SourceMap } from "node:module";
import { type ImportExpression, type Node, parse } from "acorn";

/** It also matches in comments and strings, so it only spares the parsing. */
const LOOKS_COMPUTED = /\bimport\s*\((?!\s*("[^"]*"|'[^']*')\s*[,)])/;
const LINE_ENDS = /(?<=\r\n|\r(?!\n)|[\n\u2028\u2029])/;

function computedIn(tree: unknown): Node[] {
  if (typeof tree !== "object" || tree === null) return [];
  const node = tree as ImportExpression;
  const isComputed = node.type === "ImportExpression" && node.source.type !== "Literal";
  return [...(isComputed ? [node] : []), ...Object.values(tree).flatMap(computedIn)];
}

/** A file's text, with `import.meta.load(…)` in place of each. Its lines keep their numbers. */
export async function withComputedImportsLoaded(path: string, text: string): Promise<string> {
  if (!LOOKS_COMPUTED.test(text)) return text;
  const { transform } = createRequire(import.meta.url)("esbuild") as typeof import("esbuild");
  const options = { loader: path.endsWith("ts") ? "ts" : "js", target: "node20", sourcemap: true } as const;
  // The bundler reports a syntax error, with its place.
  const script = await transform(text, options).catch(() => undefined);
  if (!script) return text;
  const map = new SourceMap(JSON.parse(script.map));
  const tree = parse(script.code, { ecmaVersion: "latest", sourceType: "module", locations: true });
  const lines = text.split(LINE_ENDS);
  for (const { loc } of computedIn(tree).sort((a, b) => b.start - a.start)) {
    const entry = loc && map.findEntry(loc.start.line - 1, loc.start.column);
    if (!entry || !("originalLine" in entry)) continue;
    const [line, column] = [lines[entry.originalLine], entry.originalColumn];
    lines[entry.originalLine] = line.slice(0, column) + line.slice(column).replace(/^import/, "import.meta.load");
  }
  return lines.join("");
}
