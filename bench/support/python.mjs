// A Python environment with CasADi, kept outside the repository together with the peers' compiled models.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

export const CASADI_VERSION = "3.7.2";

const { APSIS_BENCH_CACHE, XDG_CACHE_HOME } = process.env;
export const CACHE = resolve(APSIS_BENCH_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "apsis-bench"));

/** Every solver gets one thread. */
export const PYTHON_ENVIRONMENT = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };

/** The path of the interpreter. The first call installs CasADi. */
export function pythonWithCasadi() {
  const folder = join(CACHE, "venv");
  const python = join(folder, "bin", "python");
  const receipt = join(folder, `casadi-${CASADI_VERSION}`);
  if (existsSync(receipt)) return python;
  console.error(`Installing CasADi ${CASADI_VERSION} in ${folder}`);
  mkdirSync(CACHE, { recursive: true });
  const toStandardError = { stdio: ["ignore", 2, 2] };
  execFileSync("python3", ["-m", "venv", folder], toStandardError);
  execFileSync(python, ["-m", "pip", "install", "--quiet", `casadi==${CASADI_VERSION}`], toStandardError);
  writeFileSync(receipt, "");
  return python;
}
