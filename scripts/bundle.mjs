// Bundles the package into dist/. One large file loads several times faster than the many source files.
// Programs may be running from dist/ meanwhile, so files are replaced whole and old chunks stay for a while.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { guidanceCoreModule, runtimeModule } from "./compile-runtime.mjs";
import { packageScript } from "./package-script.mjs";

const STALE_CHUNK_MS = 30 * 60_000;

const root = fileURLToPath(new URL("..", import.meta.url));
const dist = join(root, "dist");
const chunkFolder = join(dist, "chunks");

for (const [name, textOf] of Object.entries({ "runtime.js": runtimeModule, "guidance-core.js": guidanceCoreModule })) {
  const text = await textOf(root, join(dist, name));
  if (text) replace(join(dist, name), text);
}

const shared = { absWorkingDir: root, outdir: "dist", bundle: true, write: false, logLevel: "warning" };

const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const forNode = {
  ...shared,
  // Not minified: Node prints the line of an uncaught error, and a stack trace should lead to code that can be read.
  external: Object.keys({ ...dependencies, ...peerDependencies }),
  platform: "node",
  target: "node20",
};

/** Plain modules: the library for users' bundlers, and the thread that needs next to nothing of it. */
const modules = await build({
  ...forNode,
  entryPoints: { "for-bundlers": "src/index.ts", "workers/processor": "workers/processor.ts" },
  format: "esm",
  metafile: true,
});
const library = modules.outputFiles.find(({ path }) => path.endsWith("for-bundlers.js"));
/** First, since in a browser the other imports would fail with errors that explain nothing. */
library.contents = Buffer.from(`import "./needs-node.js";\n${library.text}`);
const needsNode = build({ ...forNode, entryPoints: ["src/host/needs-node.ts"], format: "esm" });
const script = packageScript(forNode, modules.metafile.outputs["dist/for-bundlers.js"].exports);

/** The script and the style sheet that every report carries within it. */
const forBrowser = build({
  ...shared,
  entryPoints: { page: "src/report/browser/main.ts" },
  minify: true,
  target: "es2022",
});

/** What `apsis export` reads: its templates, and the code that every JavaScript guide carries. */
const templateFolder = join(root, "src/guidance/export/templates");
const templates = readdirSync(templateFolder).map((name) => ({
  path: `export/${name}`,
  text: readFileSync(join(templateFolder, name), "utf8"),
}));
const standalone = build({
  ...shared,
  entryPoints: { "export/standalone": "src/guidance/export/js/standalone.ts" },
  format: "esm",
  target: "es2022",
});

function replace(path, text) {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, text, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  renameSync(draft, path);
}

// The script's chunks come first, so that no entry point ever names one that is missing.
const files = [
  ...(await script),
  ...(await needsNode).outputFiles,
  ...modules.outputFiles,
  ...(await forBrowser).outputFiles,
  ...(await standalone).outputFiles,
  ...templates,
];
for (const { path, text } of files) replace(resolve(dist, path), text);

const chunks = files.filter(({ path }) => path.startsWith("chunks/"));
replace(join(dist, ".npmignore"), ["*.tmp", "chunks/*", ...chunks.map(({ path }) => `!${path}`)].join("\n"));
for (const name of readdirSync(chunkFolder)) {
  const written = statSync(join(chunkFolder, name), { throwIfNoEntry: false })?.mtimeMs;
  if (Date.now() - written > STALE_CHUNK_MS) rmSync(join(chunkFolder, name), { force: true });
}
