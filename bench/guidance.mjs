// The time and the memory of a guide's updates, in the loops of bench/loops/.
// Usage: npm run bench:guidance -- [loop...] [--updates N] [--write]
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { inRepository, internals } from "./support/internals.mjs";
import { publish } from "./support/publish.mjs";

const { figure } = internals;

const LOOPS = ["cart-pole", "quadrotor", "chain"];
const MODES = {
  converged: {},
  "real time": { realTime: true },
  "real time, prepared": { realTime: true, isPrepared: true },
  "real time, Gauss–Newton": { realTime: true, hessian: "gauss-newton" },
};

const options = { updates: { type: "string", default: "100000" }, write: { type: "boolean" } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });

const rows = (positionals.length ? positionals : LOOPS).flatMap((name) =>
  Object.entries(MODES).map(([mode, choice]) => {
    console.error(`${name}, ${mode}`);
    const args = ["--expose-gc", inRepository("bench/guidance-probe.mjs"), name, flags.updates, JSON.stringify(choice)];
    const { iterations, median, p99, worst, first, bytes } = JSON.parse(execFileSync(process.execPath, args));
    return [
      name,
      mode,
      iterations.toFixed(2),
      ...[median, p99, worst].map((ms) => figure(ms)),
      first.toFixed(2),
      figure(bytes / 1000),
    ];
  }),
);

const heading = ["loop", "guide", "iterations", "median ms", "99% ms", "worst ms", "first 100", "kB"];
publish("guidance", [[heading, ...rows]], { write: flags.write });
