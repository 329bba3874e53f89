import { execFile, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { devNull, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { CLI } from "../../cli/apsis.mjs";

const compiler = process.env.CC || "cc";
export const hasCompiler = spawnSync(compiler, ["--version"]).status === 0;
if (!hasCompiler) console.warn("The tests of exported C are skipped: put cc on the PATH, or set CC to a C compiler.");

/** Some compilers come without the sanitizers' libraries. */
export function sanitizerFlags() {
  const flags = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"];
  const input = "int main(void) { return 0; }";
  if (spawnSync(compiler, [...flags, "-xc", "-", "-o", devNull], { input }).status === 0) return flags.join(" ");
  if (hasCompiler) console.warn(`Exported C runs without the sanitizers: ${compiler} cannot link them.`);
  return "-O0";
}

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
export const galleryFile = (name) => fileURLToPath(new URL(`../../../problems/${name}.ts`, import.meta.url));

/** A folder for one test file, and the commands that run in it. Each rejects with its output if it fails. */
export function workshop() {
  const folder = mkdtempSync(join(tmpdir(), "apsis-export-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const run = (file, args = [], input = "") =>
    new Promise((done, fail) => {
      const options = { cwd: folder, encoding: "buffer", maxBuffer: 1e8 };
      const child = execFile(file, args, options, (error, stdout) =>
        error ? fail(new Error(`${error.message}${stdout}`)) : done(stdout),
      );
      child.stdin.on("error", () => {}).end(input);
    });
  return {
    folder,
    run,
    apsisExport: (model, flags) => run(process.execPath, [CLI, "export", model, ...flags.split(" ")]),
    cc: (flags, ...files) =>
      run(compiler, [
        ...`-std=c11 -Wall -Wextra -Wpedantic -Werror ${flags}`.split(" "),
        ...files,
        ...(/-o /.test(flags) ? ["-lm"] : []),
      ]),
  };
}

export const doublesIn = (bytes) => new Float64Array(Uint8Array.from(bytes).buffer);
