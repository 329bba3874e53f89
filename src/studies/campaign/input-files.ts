/** Finds the files that a campaign is made of. */
import fs from "node:fs";
import { createRequire, syncBuiltinESMExports } from "node:module";
import { dirname, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Plugin } from "esbuild";
import { SOURCE_FILE } from "../../host/bundle-model.ts";
import { withComputedImportsLoaded } from "../../host/computed-imports.ts";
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

/** esbuild would take every file that might match. Those that are really imported are among the files read. */
const skipComputedImports: Plugin = {
  name: "computed imports",
  setup(build) {
    build.onLoad({ filter: SOURCE_FILE }, async ({ path }) => ({
      contents: await withComputedImportsLoaded(path, fs.readFileSync(path, "utf8")),
      loader: "default",
    }));
  },
};

/** A file and all that it imports, except installed packages. */
export async function sourcesOf(file: string): Promise<string[]> {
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
    plugins: [skipComputedImports],
  });
  // Or each thread would keep a process of its own for the whole campaign.
  await stop();
  // An import attribute is listed after the file's name.
  return Object.keys(metafile.inputs).map((path) => resolve(folder, path.replace(/ with \{.*\}$/, "")));
}
