/** `apsis export`: load, make the first plan, and write the guide. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { COMPILE_OPTIONS, checkOptions } from "../../engine/options.ts";
import { exportGuide } from "../../guidance/export/export.ts";
import { EXPORT_MARK } from "../../guidance/export/template.ts";
import { loadModel } from "../../host/load-model.ts";
import { compileChecked } from "../../solver/solver.ts";
import { EXIT, UsageError } from "../exit.ts";
import { writeNewFiles } from "../new-files.ts";
import { compileOptionsOf } from "../solver-options.ts";
import { print, warn } from "../terminal.ts";
import type { ExportFlags } from "./flags.ts";

const isUsersFile = (path: string): boolean =>
  existsSync(path) && statSync(path).isFile() && !readFileSync(path, "utf8").startsWith(`/* ${EXPORT_MARK}`);

export async function runExport(path: string, flags: ExportFlags): Promise<void> {
  const { target, out, name, horizon, realTime, force } = flags;
  if (!out) throw new UsageError("--out needs the name of a folder.");
  if (existsSync(out) && !statSync(out).isDirectory())
    throw new UsageError(`--out ${out}: that is a file; name a folder.`);
  const options = checkOptions("export", { ...compileOptionsOf(flags), threads: 1 }, COMPILE_OPTIONS);
  const { engine } = await compileChecked(await loadModel(path), options);
  const { nominal, files } = exportGuide(engine, { ...options, horizon, realTime }, { target, name });
  for (const warning of nominal.warnings) warn(warning);
  if (!files.size) {
    process.stderr.write(`error: Nothing is written, since the first plan is not optimal. ${nominal.message}\n`);
    process.exitCode = EXIT.notOptimal;
    return;
  }

  const texts = new Map([...files].map(([file, text]) => [join(out, file), text]));
  const kept = force ? undefined : [...texts.keys()].find(isUsersFile);
  if (kept)
    throw new UsageError(`${kept} is not from an export. Choose another --name or --out, or replace it with --force.`);
  // In a folder that was there before, this file would change the meaning of the user's own.
  if (target === "js" && !existsSync(out)) texts.set(join(out, "package.json"), '{ "type": "module" }\n');
  writeNewFiles(texts, true);
  const [, source, , selfTest] = texts.keys();
  const command =
    target === "js" ? `node ${selfTest}` : `cc -O2 -I${out} ${selfTest} ${source} -lm -o self_test && ./self_test`;
  print(`Next: ${command}`);
}
