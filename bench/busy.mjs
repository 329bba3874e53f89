// The default thread count against one thread, while other processes come to take the cores and leave again.
// Usage: npm run bench:busy -- [--write]
import { spawn } from "node:child_process";
import { availableParallelism } from "node:os";
import { setTimeout as pause } from "node:timers/promises";
import { parseArgs } from "node:util";
import { compile } from "apsis";
import { galleryModel, internals } from "./support/internals.mjs";
import { publish } from "./support/publish.mjs";

const { figure } = internals;
const { write } = parseArgs({ options: { write: { type: "boolean" } } }).values;

const STAGES = { goddard: 8192, "minimum-time": 4096, quadrotor: 256 };
const cores = availableParallelism();
const LOADS = [0, cores - 1, cores, 2 * cores, 0];
const [PAIRS, SETTLING_MS] = [50, 500];

function solveMs(solver) {
  const began = performance.now();
  solver.solve();
  return performance.now() - began;
}

async function speedUpBeside(load, chosen, single) {
  const spin = () =>
    spawn(process.execPath, [
      "--eval",
      "setTimeout(process.exit, 3e5); (function f() { for (let i = 0; i < 1e7; i++); setImmediate(f); })()",
    ]);
  const others = Array.from({ length: load }, spin);
  try {
    await pause(SETTLING_MS);
    // Totals, since a time slice lost or won decides a single pair.
    const spent = { single: 0, chosen: 0 };
    for (let pair = 0; pair < PAIRS; pair++) {
      spent.single += solveMs(single);
      spent.chosen += solveMs(chosen);
    }
    return spent.single / spent.chosen;
  } finally {
    for (const other of others) other.kill();
  }
}

const rows = [];
for (const [name, stages] of Object.entries(STAGES)) {
  const model = await galleryModel(name);
  await pause(SETTLING_MS);
  const [chosen, single] = [await compile(model, { stages }), await compile(model, { stages, threads: 1 })];
  await speedUpBeside(0, chosen, single);
  const row = [name, figure(stages)];
  for (const load of LOADS) row.push((await speedUpBeside(load, chosen, single)).toFixed(2));
  rows.push(row);
  await chosen.close();
}
const headings = LOADS.map((load, i) => (load ? `${load} busy` : i ? "idle again" : "idle"));
publish("busy", [[["model", "stages", ...headings], ...rows]], { write });
