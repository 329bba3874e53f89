// The package as Node runs it: one script, the loader that caches its bytecode, and a small module for each entry point.
import { createHash } from "node:crypto";
import { build } from "esbuild";

/** The arguments are the loader's. */
const WRAPPER = {
  banner: { js: '(function (require, URL_OF_SCRIPT, nativeImport) { "use strict"; const module = {};' },
  footer: { js: "return module.exports; })" },
};

const CONTENTS = `
  export { writeAtomically } from "./src/host/atomic-write.ts";
  export { hasMadeSolver } from "./src/processors/runtime.ts";
  export const entries = {
    index: () => require("./src/index.ts"),
    cli: () => require("./src/cli/main.ts"),
    background: () => require("./workers/background.ts"),
    campaign: () => require("./workers/campaign.ts"),
  };`;

/** A name that no module declares stays global, and so reaches the wrapper's argument. */
const loadersImport = {
  name: "loader's import",
  setup(plugin) {
    plugin.onLoad({ filter: /native-import\.ts$/ }, () => ({
      contents: "const given = nativeImport; export { given as nativeImport };",
    }));
  },
};

/** One character beyond ASCII would double the text's size in memory. esbuild escapes all but those in regular expressions. */
const inAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`);

function hashedFile(name, extension, { outputFiles }) {
  const text = inAscii(outputFiles[0].text);
  return { path: `chunks/${name}-${createHash("sha256").update(text).digest("hex").slice(0, 12)}${extension}`, text };
}

/** The files, chunks first, by their paths within dist/. `options` are esbuild's, and `exported` the library's public names. */
export async function packageScript(options, exported) {
  const asScript = { ...options, format: "cjs" };
  const [script, loader] = await Promise.all([
    build({
      ...asScript,
      ...WRAPPER,
      stdin: { contents: CONTENTS, resolveDir: options.absWorkingDir },
      define: { "import.meta.url": "URL_OF_SCRIPT" },
      plugins: [loadersImport],
    }).then((result) => hashedFile("apsis", ".js", result)),
    build({ ...asScript, entryPoints: ["src/host/script-loader.ts"] }).then((result) =>
      hashedFile("loader", ".cjs", result),
    ),
  ]);
  const entering = (entry, dist, use) => `import { createRequire } from "node:module";
const require = createRequire(import.meta.url);
${use(`require("${dist}/${loader.path}").enter(require.resolve("${dist}/${script.path}"), "${entry}")`)};
`;
  return [
    script,
    loader,
    { path: "index.js", text: entering("index", ".", (all) => `export const { ${exported.join(", ")} } = ${all}`) },
    { path: "cli.js", text: `#!/usr/bin/env node\n${entering("cli", ".", (all) => `await ${all}.main()`)}` },
    { path: "workers/background.js", text: entering("background", "..", (all) => all) },
    { path: "workers/campaign.js", text: entering("campaign", "..", (all) => `await ${all}.serving`) },
  ];
}
