// A Python environment with CasADi, kept outside the repository together with the peers' compiled models.
// APSIS_BENCH_PYTHON names an interpreter that has CasADi already, such as conda-forge's. Without it, pip installs one.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";

const PIP_VERSION = "3.7.2";

const { APSIS_BENCH_CACHE, APSIS_BENCH_PYTHON, XDG_CACHE_HOME } = process.env;
export const CACHE = resolve(APSIS_BENCH_CACHE || join(XDG_CACHE_HOME || join(homedir(), ".cache"), "apsis-bench"));

/** Every solver gets one thread. */
export const PYTHON_ENVIRONMENT = { ...process.env, OMP_NUM_THREADS: "1", OPENBLAS_NUM_THREADS: "1" };

function versionIn(python) {
  const { status, stdout, stderr, error } = spawnSync(python, ["-c", "import casadi; print(casadi.__version__)"], {
    encoding: "utf8",
  });
  if (status === 0) return stdout.trim();
  const reason = error?.message ?? stderr.trim().split("\n").at(-1);
  console.error(`APSIS_BENCH_PYTHON must name a Python that can import casadi, but ${python} gave: ${reason}`);
  process.exit(2);
}

/** The peers run in other folders, so a relative path is resolved here. A bare name is left for the PATH. */
const given = APSIS_BENCH_PYTHON?.includes("/") ? resolve(APSIS_BENCH_PYTHON) : APSIS_BENCH_PYTHON;

export const CASADI_VERSION = given ? versionIn(given) : PIP_VERSION;

/** The path of the interpreter. Unless one is given, the first call installs CasADi. */
export function pythonWithCasadi() {
  if (given) return given;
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
