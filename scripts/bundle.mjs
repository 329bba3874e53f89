// Bundles each entry point into dist/. A few large files load several times faster than the many source files.
// Programs may be running from dist/ meanwhile, so files are replaced whole and old chunks stay for a while.
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { runtimeModule } from "./compile-runtime.mjs";

const STALE_CHUNK_MS = 30 * 60_000;

const root = fileURLToPath(new URL("..", import.meta.url));
const chunkFolder = join(root, "dist", "chunks");
const workers = readdirSync(`${root}workers`)
  .filter((file) => file.endsWith(".ts"))
  .map((file) => [`workers/${file.replace(/\.ts$/, "")}`, `workers/${file}`]);
const entries = [["index", "src/index.ts"], ["cli", "src/cli/main.ts"], ...workers];

const runtimePath = join(root, "dist", "runtime.js");
const runtime = await runtimeModule(join(root, "runtime"), runtimePath);
if (runtime) replace(runtimePath, runtime);

const shared = { absWorkingDir: root, outdir: "dist", bundle: true, write: false, logLevel: "warning" };

const forNode = build({
  ...shared,
  entryPoints: Object.fromEntries(entries),
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  // Less text loads faster. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  packages: "external",
  platform: "node",
  format: "esm",
  target: "node20",
});

/** The script and the style sheet that every report carries within it. */
const forBrowser = build({
  ...shared,
  entryPoints: { page: "src/report/browser/main.ts" },
  minify: true,
  target: "es2022",
});

function replace(path, text) {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  renameSync(draft, path);
}

const files = (await Promise.all([forNode, forBrowser])).flatMap(({ outputFiles }) => outputFiles);
const chunks = files.filter(({ path }) => dirname(path) === chunkFolder);
// Chunks go first, so that no entry point ever names one that is missing.
for (const { path, text } of new Set([...chunks, ...files])) replace(path, text);

const current = chunks.map(({ path }) => basename(path));
replace(
  join(root, "dist", ".npmignore"),
  ["*.tmp", "chunks/*", ...current.map((name) => `!chunks/${name}`)].join("\n"),
);
for (const name of readdirSync(chunkFolder)) {
  const written = statSync(join(chunkFolder, name), { throwIfNoEntry: false })?.mtimeMs;
  if (Date.now() - written > STALE_CHUNK_MS) rmSync(join(chunkFolder, name), { force: true });
}
