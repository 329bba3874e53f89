// Builds a model for Ipopt and Fatrop, once, and finds each peer's best run.
import { execFileSync, spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { inRepository, internals } from "../support/internals.mjs";
import { CACHE, CASADI_VERSION, PYTHON_ENVIRONMENT, pythonWithCasadi } from "../support/python.mjs";

export const PEERS = ["fatrop", "ipopt"];
export const TOLERANCE = 1e-8;
export const GCC_VERSION = execFileSync("gcc", ["-dumpfullversion"], { encoding: "utf8" }).trim();

const SCALINGS = ["none", "unknowns", "all"];
/** Objectives agree to this share of their size, or of 0.1 if they are smaller. */
const AGREEMENT = 1e-5;
/** A peer can crash, or loop for ever on a NaN, so each run has its own process and this long. */
const PATIENCE_MS = 10_000;

const script = (name) => inRepository(`bench/peers/${name}.py`);

function runPython(name, args, folder, input, timeout) {
  const options = { cwd: folder, input: JSON.stringify(input), env: PYTHON_ENVIRONMENT, encoding: "utf8", timeout };
  return spawnSync(pythonWithCasadi(), ["-B", script(name), ...args], { ...options, maxBuffer: 2 ** 28 });
}

/** The folder of the compiled model, and what gcc took for each library. */
export function built(name, { structure }) {
  const sources = ["kernels", "assembly", "build"].map((file) => readFileSync(script(file), "utf8"));
  const recipe = JSON.stringify([structure, sources, CASADI_VERSION, GCC_VERSION, cpus()[0]?.model]);
  const folder = join(CACHE, `${name}-${createHash("sha256").update(recipe).digest("hex").slice(0, 12)}`);
  const receipt = join(folder, "gcc.json");
  if (!existsSync(receipt)) {
    console.error(`Compiling ${name} for the peers`);
    mkdirSync(folder, { recursive: true });
    const { status, stdout, stderr } = runPython("build", [], folder, structure);
    if (status !== 0) throw new Error(`Could not build ${name} for the peers:\n${stderr}`);
    internals.writeAtomically(receipt, stdout);
  }
  return { folder, gcc: JSON.parse(readFileSync(receipt, "utf8")) };
}

/** Undefined if the peer fails. */
export function peerRun(peer, scaling, folder, exported, objective) {
  const { status, stdout, stderr } = runPython("solve", [peer, scaling, TOLERANCE], folder, exported, PATIENCE_MS);
  // A fault of the script must not pass for a failure of the peer.
  if (status === 1) throw new Error(`Could not run ${peer}:\n${stderr}`);
  const run = status === 0 ? JSON.parse(stdout.trim().split("\n").at(-1)) : { solved: false };
  const agrees = Math.abs(run.objective - objective) <= AGREEMENT * Math.max(Math.abs(objective), 0.1);
  return run.solved ? { ...run, scaling, agrees } : undefined;
}

/** The fastest scaling that reaches `objective`; else one that ends at another optimum; else undefined. */
export function bestRun(peer, folder, exported, objective) {
  const runs = SCALINGS.flatMap((scaling) => peerRun(peer, scaling, folder, exported, objective) ?? []);
  return runs.sort((a, b) => b.agrees - a.agrees || a.solveMs - b.solveMs)[0];
}
