// The time and the memory of a guide's updates, in the loops of bench/loops/.
// Usage: npm run bench:guidance -- [loop...] [--updates N] [--write]
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { compile } from "apsis";
import { flyLoop } from "./loops/parts.mjs";
import { inRepository, internals } from "./support/internals.mjs";
import { publish } from "./support/publish.mjs";

const { figure } = internals;

const LOOPS = ["cart-pole", "quadrotor", "chain"];
const keptPlans = 16;
const MODES = {
  converged: { keptPlans },
  "real time": { keptPlans, realTime: true },
  "real time, prepared": { keptPlans, realTime: true, isPrepared: true },
  "real time, Gauss–Newton": { keptPlans, realTime: true, hessian: "gauss-newton" },
  "real time, all plans kept": { realTime: true },
};

const options = { updates: { type: "string", default: "100000" }, write: { type: "boolean" } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });

/** The flight is made here and replayed in the probe, so that the plant's work and garbage are not charged to the guide. */
async function measurementsOf(name, { hessian, isPrepared, ...choice }) {
  const { default: model, loop } = await import(`./loops/${name}.mjs`);
  const guide = (await compile(model, { hessian, threads: 1 })).guidance({ horizon: "receding", ...choice });
  const update = (measurement) => {
    if (isPrepared) guide.prepare(measurement.t, measurement.parameters);
    return guide.update(measurement);
  };
  return flyLoop(loop, { update }).map(({ measurement }) => measurement);
}

const runs = [];
for (const name of positionals.length ? positionals : LOOPS) {
  for (const [mode, choice] of Object.entries(MODES))
    runs.push({ name, mode, choice, input: JSON.stringify(await measurementsOf(name, choice)) });
}

const rows = runs.map(({ name, mode, choice, input }) => {
  console.error(`${name}, ${mode}`);
  const args = ["--expose-gc", inRepository("bench/guidance-probe.mjs"), name, flags.updates, JSON.stringify(choice)];
  const { iterations, median, p99, worst, first, bytes } = JSON.parse(execFileSync(process.execPath, args, { input }));
  const times = [median, p99, worst].map((ms) => figure(ms));
  return [name, mode, iterations.toFixed(2), ...times, first.toFixed(2), figure(bytes / 1000)];
});

const heading = ["loop", "guide", "iterations", "median ms", "99% ms", "worst ms", "first 100", "kB"];
publish("guidance", [[heading, ...rows]], { write: flags.write });
