// How time and memory grow with the stages, and with the number of solves.
// Usage: npm run bench:growth -- [--most-stages N] [--solves N] [--write]
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { inRepository, internals } from "./support/internals.mjs";
import { DETAILS, publish } from "./support/publish.mjs";

const { figure } = internals;

const MODELS = ["goddard", "orbit-raising"];
const STAGES = [100, 1000, 10_000, 100_000];

const options = {
  "most-stages": { type: "string", default: "100000" },
  solves: { type: "string", default: "5000" },
  write: { type: "boolean" },
};
const { values: flags } = parseArgs({ options });

/** A process of its own for each figure, since the peak of memory never falls. */
function probe(...args) {
  console.error(args.join(" "));
  return JSON.parse(execFileSync(process.execPath, ["--expose-gc", inRepository("bench/growth-probe.mjs"), ...args]));
}

const sizes = STAGES.filter((stages) => stages <= Number(flags["most-stages"]));
const bySize = MODELS.flatMap((name) =>
  sizes.map((stages) => {
    const { status, iterations, solveMs, peakMegabytes } = probe("size", name, stages);
    const count = status === "optimal" ? String(iterations) : `${iterations} (${status})`;
    const microseconds = (1000 * solveMs) / iterations / stages;
    return [name, figure(stages, 1), count, figure(solveMs), figure(microseconds), figure(peakMegabytes)];
  }),
);

const byUse = MODELS.map((name) => [name, ...probe("reuse", name, flags.solves).map((size) => size.toFixed(1))]);
const rounds = byUse[0].slice(1).map((_, i) => figure((i + 1) * Number(flags.solves), 1));

const heading = ["model", "stages", "iterations", "solve ms", "µs a stage and iteration", "peak MB"];
publish("growth", [[heading, ...bySize]], { write: flags.write });
publish("reuse", [[["MB after this many re-solves", ...rounds], ...byUse]], { write: flags.write, page: DETAILS });
