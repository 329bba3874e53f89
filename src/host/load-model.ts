/** Loads TypeScript and JavaScript model files, in any thread. */
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { createRequire, SourceMap } from "node:module";
import { dirname, extname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { resolve as resolveAsNode } from "import-meta-resolve";
import { isModel, notAModel } from "../model/check-model.ts";
import { ModelError } from "../model/error.ts";
import type { Model } from "../model/types.ts";
import { bundleModel, isLeftToNode, META_OF_FILE } from "./bundle-model.ts";
import { isCommonJs } from "./commonjs.ts";
import { nativeImport } from "./native-import.ts";

export type Exports = Record<string, unknown>;

const EXTENSIONS = [".ts", ".mts", ".js", ".mjs"];
/** For the other things that a file may export, by their `kind`. */
const COMMANDS: Record<string, string> = { campaign: "campaign", flight: "fly" };
const DEEPEST_STACK = 50;

function checkedFile(path: string): string {
  if (!existsSync(path)) {
    const meant = EXTENSIONS.map((extension) => path + extension).find(existsSync);
    throw new ModelError(`There is no file ${path}.${meant ? ` Did you mean ${meant}?` : ""}`);
  }
  if (statSync(path).isDirectory()) throw new ModelError(`${path} is a folder. Name the model file in it.`);
  if (!EXTENSIONS.includes(extname(path)))
    throw new ModelError(`${path} is no model file: its name must end in .ts, .mts, .js or .mjs.`);
  return realpathSync(path);
}

/** The innermost line of the user's own files in an error's stack, as `file:line`. */
async function placeOf(error: unknown, file: string, bundleUrl: string): Promise<string | undefined> {
  const frame = String((error as Error)?.stack).split(`${bundleUrl}:`)[1];
  if (!frame) return undefined;
  const [line, column] = frame.split(":").map((part) => Number.parseInt(part, 10));
  const entry = new SourceMap(JSON.parse(await bundleModel(file, "map"))).findEntry(line - 1, column - 1);
  return "originalSource" in entry ? `${decodeURI(entry.originalSource)}:${entry.originalLine + 1}` : undefined;
}

const ownUrl = (): string => pathToFileURL(createRequire(import.meta.url).resolve("apsis")).href;

/** A file's `import.meta`, with what the bundle needs to import and require from the file's own place. */
function metaOf(filename: string) {
  const url = pathToFileURL(filename).href;
  const resolve = (specifier: unknown): string =>
    specifier === "apsis" ? ownUrl() : resolveAsNode(String(specifier), url);
  async function load(specifier: unknown): Promise<Exports> {
    const target = resolve(specifier);
    const path = target.startsWith("file:") && target !== ownUrl() ? fileURLToPath(target) : undefined;
    // Node's own error has the code that a program tests for.
    const isBundled = path && existsSync(path) && !isLeftToNode(path) && !isCommonJs(path, readFileSync(path, "utf8"));
    return isBundled ? runBundled(path, path) : nativeImport(target);
  }
  return { url, filename, dirname: dirname(filename), resolve, load, require: createRequire(filename) };
}

/**
 * The exports of a file. In it, "apsis" is the running copy of the package. A file runs once in each thread, and
 * again only if it, or a file that it imports, has changed.
 * @throws ModelError if the file is missing, cannot be parsed or throws.
 */
export async function loadModule(path: string): Promise<Exports> {
  return runBundled(checkedFile(path), path);
}

/** `path` is for messages. */
async function runBundled(file: string, path: string): Promise<Exports> {
  Reflect.set(globalThis, Symbol.for(META_OF_FILE), metaOf);
  const bundleUrl = `${pathToFileURL(file).href}.bundle`;
  const code = `${await bundleModel(file, "code")}\n//# sourceURL=${bundleUrl}`;
  const { stackTraceLimit } = Error;
  try {
    // The checks of a declaration throw from far below the user's line.
    Error.stackTraceLimit = Math.max(stackTraceLimit, DEEPEST_STACK);
    return await nativeImport(`data:text/javascript;base64,${Buffer.from(code).toString("base64")}`);
  } catch (error) {
    const place = (await placeOf(error, file, bundleUrl)) ?? path;
    const reason = error instanceof ModelError ? error.message : String(error);
    const plain = reason.replace(ownUrl(), "apsis").replace(/data:text\/javascript;base64,[\w+/=]*/g, path);
    throw new ModelError(`${place}: ${plain}`, { cause: error });
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** The model that a file exports by default. `path` is for messages. */
export function defaultModel(exports: Exports, path: string): Model {
  if (isModel(exports.default)) return exports.default;
  const { kind } = Object(exports.default);
  if (Object.hasOwn(COMMANDS, kind))
    throw new ModelError(`${path} is a ${kind}. Run it with: apsis ${COMMANDS[kind]} ${path}`);
  if ("default" in exports) throw notAModel(`The default export of ${path}`, exports.default);
  const named = Object.keys(exports).find((name) => isModel(exports[name]));
  throw new ModelError(`${path} has no default export. Add: export default ${named ?? "phase({ … })"};`);
}

/** @throws ModelError as `loadModule` does, or if the default export is no phase or problem. */
export async function loadModel(path: string): Promise<Model> {
  return defaultModel(await loadModule(path), path);
}
