// What the benchmarks need of src/ beyond the public interface, bundled on the spot. Timings use the package itself.
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { build } from "esbuild";

export const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

const EXPORTS = {
  "studies/speed-up/plot": "plotOf",
  "studies/speed-up/results": "bestKnown",
  "studies/speed-up/summary": "checkRows, overheadNote, speedRows, splitRows",
  "studies/speed-up/statistics": "geometricMean, median",
  "studies/speed-up/table": "figure, markdownTable, textTable",
  "studies/speed-up/machine": "describeMachine",
  "host/atomic-write": "writeAtomically",
  "host/load-model": "loadModel",
  "compiler/graph/stage": "unrollFlow",
  "compiler/graph/walk": "reachable, template",
  "methods/steps/inside-bounds": "FAR_LIMIT",
  "methods/methods": "METHODS",
  "model/check-model": "checkedProblem",
  "solver/solver": "compileChecked",
  "solver/compiled-solver": "CompiledSolver",
  "compiler/transcribe/guess": "guessesOf",
  "compiler/transcribe/staging": "evenGrid",
  "compiler/transcribe/transcribe": "transcribe",
  "engine/verdicts/trace-check": "confirmed",
  "solution/solution": "Solved",
  "engine/engine": "generateCode",
};

async function bundled() {
  const folder = mkdtempSync(join(tmpdir(), "apsis-bench-"));
  const outfile = join(folder, "internals.mjs");
  const lines = Object.entries(EXPORTS).map(([file, names]) => `export { ${names} } from "./${file}.ts";`);
  try {
    await build({
      stdin: { contents: lines.join("\n"), resolveDir: inRepository("src") },
      outfile,
      bundle: true,
      platform: "node",
      format: "esm",
      // The bundle resolves packages, and "apsis" itself, as the built package does.
      define: { "import.meta.url": JSON.stringify(pathToFileURL(inRepository("dist/index.js")).href) },
    });
    return await import(pathToFileURL(outfile).href);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export const internals = await bundled();

export const GALLERY = readdirSync(inRepository("problems")).flatMap((file) => file.match(/^(.*)\.ts$/)?.[1] ?? []);

export const galleryModel = (name) => internals.loadModel(inRepository(`problems/${name}.ts`));

/** The models that the command line names, or else the defaults. */
export function chosenModels(names, defaults = GALLERY) {
  const unknown = names.find((name) => !GALLERY.includes(name));
  if (unknown === undefined) return names.length ? names : defaults;
  console.error(`The gallery has no "${unknown}". It has ${GALLERY.join(", ")}.`);
  process.exit(2);
}
