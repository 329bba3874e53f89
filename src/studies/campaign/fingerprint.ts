/** Tells whether two machines have the same campaign, wherever its files lie on each. */
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire, syncBuiltinESMExports } from "node:module";
import { dirname, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { packageFile } from "../../host/own-package.ts";

const require = createRequire(import.meta.url);

const READERS = [
  [fs, ["readFileSync", "readFile", "openSync", "open", "createReadStream"]],
  [fs.promises, ["readFile", "open"]],
] as const;

/** Node reads these to load code, at moments that depend on what has been loaded already. */
const INSTALLED_CODE = /[\\/]node_modules[\\/].*\.([cm]?js|node)$|[\\/]package\.json$/;

/** Runs `work`, and notes the files that this thread opens meanwhile. It is meant for a thread that does nothing else. */
export async function withFilesRead<Result>(work: () => Promise<Result>): Promise<[Result, string[]]> {
  const paths = new Set<string>();
  const restorers = READERS.flatMap(([owner, names]) =>
    names.map((name) => {
      const original = Reflect.get(owner, name) as (...args: unknown[]) => unknown;
      const noting = (path: unknown, ...rest: unknown[]): unknown => {
        const isForWriting = name.startsWith("open") && typeof rest[0] === "string" && !rest[0].startsWith("r");
        const file = path instanceof URL && path.protocol === "file:" ? fileURLToPath(path) : path;
        if (typeof file === "string" && !isForWriting) paths.add(resolve(file));
        return original(path, ...rest);
      };
      Reflect.set(owner, name, noting);
      return () => Reflect.set(owner, name, original);
    }),
  );
  syncBuiltinESMExports();
  try {
    const result = await work();
    const ownCode = packageFile("dist") + sep;
    return [result, [...paths].filter((path) => !INSTALLED_CODE.test(path) && !path.startsWith(ownCode))];
  } finally {
    for (const restore of restorers) restore();
    syncBuiltinESMExports();
  }
}

/** A file and all that it imports, except installed packages. */
async function sourcesOf(file: string): Promise<string[]> {
  const { build, stop } = require("esbuild") as typeof import("esbuild");
  const folder = dirname(file);
  const { metafile } = await build({
    entryPoints: [file],
    absWorkingDir: folder,
    bundle: true,
    packages: "external",
    external: ["apsis", "*.node"],
    platform: "node",
    format: "esm",
    write: false,
    metafile: true,
    logLevel: "silent",
  });
  // Or each thread would keep a process of its own for the whole campaign.
  await stop();
  // An import attribute is listed after the file's name.
  return Object.keys(metafile.inputs).map((path) => resolve(folder, path.replace(/ with \{.*\}$/, "")));
}

const sha256 = (content: string): string => createHash("sha256").update(content, "latin1").digest("hex");

/** Git may check a text out with either line ending. */
const digestOf = (path: string): string => sha256(fs.readFileSync(path, "latin1").replaceAll("\r\n", "\n"));

/**
 * Of the package's version, the contents of the file, its imports and its `data`, and the `declared` numbers, which
 * may have come from elsewhere, such as the environment.
 */
export async function fingerprintOf(file: string, data: readonly string[], declared: unknown): Promise<string> {
  const paths = [...(await sourcesOf(fs.realpathSync(file))), ...data];
  const digests = paths.filter((path) => fs.existsSync(path) && fs.statSync(path).isFile()).map(digestOf);
  const { version } = require("apsis/package.json");
  const summary = JSON.stringify([version, [...new Set(digests)].sort(), declared]);
  return createHash("sha256").update(summary).digest("hex").slice(0, 32);
}
