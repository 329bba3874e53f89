// Bundles each entry point into dist/. A few large files load several times faster than the many source files.
import { existsSync, readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const root = fileURLToPath(new URL("..", import.meta.url));
const workers = readdirSync(`${root}workers`)
  .filter((file) => file.endsWith(".ts"))
  .map((file) => [`workers/${file.replace(/\.ts$/, "")}`, `workers/${file}`]);
const entries = [["index", "src/index.ts"], ["cli", "src/cli/main.ts"], ...workers];

await build({
  absWorkingDir: root,
  entryPoints: Object.fromEntries(entries.filter(([, path]) => existsSync(root + path))),
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
  logLevel: "warning",
});
