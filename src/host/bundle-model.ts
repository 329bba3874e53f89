/**
 * Turns a model file and the files that it imports into one JavaScript module. Loader hooks would do without a
 * bundle, but on Node 20 they need a thread of their own and take several times as long to start.
 */
import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Message, Plugin } from "esbuild";
import { ModelError } from "../model/error.ts";
import { isCommonJs } from "./commonjs.ts";
import { withComputedImportsLoaded } from "./computed-imports.ts";

const require = createRequire(import.meta.url);

export const SOURCE_FILE = /\.m?[jt]s$/;
/** What Node loads by itself: installed packages, CommonJS files and addons. */
const LEFT_TO_NODE = /[\\/]node_modules[\\/]|\.(cjs|node)$/;
const OWN_META = "importMetaOfFile";
/** The registered symbol of a global function, from which a bundle gets the `import.meta` for a path. */
export const META_OF_FILE = "apsis.metaOfFile";
const MOST_ERRORS = 3;

export const isLeftToNode = (path: string): boolean => LEFT_TO_NODE.test(path) && !/\.(m?ts|json)$/.test(path);

const external = (path: string) => ({ path: pathToFileURL(path).href, external: true });

const resolveImports: Plugin = {
  name: "imports",
  setup(build) {
    // The running copy, so that a model needs no installation beside it.
    build.onResolve({ filter: /^apsis$/ }, () => external(require.resolve("apsis")));
    build.onResolve({ filter: /^[^./]|\.(cjs|node)$/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (pluginData || kind === "entry-point" || isBuiltin(path)) return undefined;
      const found = await build.resolve(path, { kind, resolveDir, importer, pluginData: true });
      return isLeftToNode(found.path) ? external(found.path) : undefined;
    });
  },
};

/** Gives each file an `import.meta` of its own, by which it finds its data and its neighbours, and CommonJS to Node. */
const keepPlaces: Plugin = {
  name: "places",
  setup(build) {
    build.onLoad({ filter: SOURCE_FILE }, async ({ path }) => {
      const meta = `globalThis[Symbol.for("${META_OF_FILE}")](${JSON.stringify(path)})`;
      const original = readFileSync(path, "utf8");
      if (isCommonJs(path, original)) return { contents: `module.exports = ${meta}.require(${JSON.stringify(path)});` };
      const text = await withComputedImportsLoaded(path, original);
      if (!text.includes("import.meta")) return undefined;
      // An import is hoisted, so it can stand at the end and leave the line numbers alone.
      const source = `data:text/javascript,${encodeURIComponent(`export default ${meta};`)}`;
      return { contents: `${text}\nimport ${OWN_META} from ${JSON.stringify(source)};`, loader: "default" };
    });
  },
};

function described({ text, location }: Message): string {
  if (!location) return text;
  const { file, line, column, lineText } = location;
  const quote = lineText.length > 200 ? "" : `\n  ${lineText}\n  ${lineText.slice(0, column).replace(/\S/g, " ")}^`;
  return `${relative(".", file)}:${line}:${column + 1}: ${text}${quote}`;
}

/**
 * The module's code or, for `"map"`, its source map, whose paths start at the working directory.
 * @throws ModelError for a syntax error or an import that is not found.
 */
export async function bundleModel(file: string, product: "code" | "map"): Promise<string> {
  const { build } = require("esbuild") as typeof import("esbuild");
  try {
    const { outputFiles } = await build({
      entryPoints: [file],
      absWorkingDir: process.cwd(),
      outfile: "model.mjs",
      write: false,
      bundle: true,
      treeShaking: false,
      format: "esm",
      platform: "node",
      target: `node${process.versions.node}`,
      define: { "import.meta": OWN_META },
      charset: "utf8",
      // With no conditions given, esbuild would add "module", which Node does not know.
      conditions: [],
      mainFields: ["main"],
      sourcemap: product === "map" && "external",
      logLevel: "silent",
      plugins: [resolveImports, keepPlaces],
    });
    return outputFiles.find(({ path }) => path.endsWith(".map") === (product === "map"))?.text ?? "";
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors?.length) throw error;
    throw new ModelError(errors.slice(0, MOST_ERRORS).map(described).join("\n"));
  }
}
