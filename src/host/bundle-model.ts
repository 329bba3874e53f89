/**
 * Turns a model file and the files that it imports into one JavaScript module. Loader hooks would do without a
 * bundle, but on Node 20 they need a thread of their own and take several times as long to start.
 */
import { readFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, relative } from "node:path";
import { pathToFileURL } from "node:url";
import type { BuildFailure, Message, Plugin } from "esbuild";
import { ModelError } from "../model/error.ts";

const require = createRequire(import.meta.url);

const SOURCE_FILE = /\.m?[jt]s$/;
/** What Node loads by itself: installed packages, CommonJS files and addons. */
const LEFT_TO_NODE = /[\\/]node_modules[\\/]|\.(cjs|node)$/;
const OWN_META = "importMetaOfFile";
const MOST_ERRORS = 3;

const external = (path: string) => ({ path: pathToFileURL(path).href, external: true });

const resolveImports: Plugin = {
  name: "imports",
  setup(build) {
    // The running copy, so that a model needs no installation beside it.
    build.onResolve({ filter: /^apsis$/ }, () => external(require.resolve("apsis")));
    build.onResolve({ filter: /^[^./]|\.(cjs|node)$/ }, async ({ path, kind, resolveDir, importer, pluginData }) => {
      if (pluginData || kind === "entry-point" || isBuiltin(path)) return undefined;
      const found = await build.resolve(path, { kind, resolveDir, importer, pluginData: true });
      return LEFT_TO_NODE.test(found.path) && !/\.(m?ts|json)$/.test(found.path) ? external(found.path) : undefined;
    });
  },
};

/** Gives each file an `import.meta` of its own, by which it finds its data. */
const keepImportMeta: Plugin = {
  name: "import-meta",
  setup(build) {
    build.onLoad({ filter: SOURCE_FILE }, ({ path }) => {
      const text = readFileSync(path, "utf8");
      if (!text.includes("import.meta")) return undefined;
      const url = JSON.stringify(pathToFileURL(path).href);
      const meta = `{ url: ${url}, filename: ${JSON.stringify(path)}, dirname: ${JSON.stringify(dirname(path))} }`;
      // An import is hoisted, so it can stand at the end and leave the line numbers alone.
      const source = `export default { ...${meta}, resolve: (path) => new URL(path, ${url}).href };`;
      const declaration = `import ${OWN_META} from ${JSON.stringify(`data:text/javascript,${encodeURIComponent(source)}`)};`;
      return { contents: `${text}\n${declaration}`, loader: "default" };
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
      plugins: [resolveImports, keepImportMeta],
    });
    return outputFiles.find(({ path }) => path.endsWith(".map") === (product === "map"))?.text ?? "";
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors?.length) throw error;
    throw new ModelError(errors.slice(0, MOST_ERRORS).map(described).join("\n"));
  }
}
