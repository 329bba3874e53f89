// Exported C against Node, on the measurements of three closed loops: time, size, memory, and the time to compile.
// The two take turns, and each update counts with its least time. The controls must have the same bits.
// Usage: npm run bench:export -- [loop...] [--cc gcc] [--flags="-O2"] [--write]
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { compile } from "apsis";
import { flyLoop } from "../loops/parts.mjs";
import { inRepository, internals } from "../support/internals.mjs";
import { publish } from "../support/publish.mjs";

const { figure, median } = internals;
const TURNS = 7;

const { values: flags, positionals } = parseArgs({
  options: {
    write: { type: "boolean" },
    cc: { type: "string", default: "gcc" },
    flags: { type: "string", default: "-O2" },
  },
  allowPositionals: true,
});
const folder = mkdtempSync(join(tmpdir(), "apsis-export-"));
process.once("exit", () => rmSync(folder, { recursive: true }));
const run = (file, args, options) => execFileSync(file, args, { cwd: folder, ...options });
const entries = (record) => Object.values(record ?? {}).flat();
const kilobytes = (bytes) => String(Math.round(bytes / 1000));

function timed(job) {
  const began = performance.now();
  job();
  return performance.now() - began;
}

/** Leaves the program `timed` in the folder. */
function build(path, realTime) {
  const options = ["--out", ".", "--horizon", "receding", ...(realTime ? ["--real-time"] : [])];
  for (const target of ["js", "c"])
    run(process.execPath, [inRepository("dist/cli.js"), "export", path, "--target", target, ...options]);
  const compileMs = timed(() => run(flags.cc, ["-std=c11", ...flags.flags.split(" "), "-c", "guide.c"]));
  run(flags.cc, ["-O2", "-I.", inRepository("bench/export/timed.c"), "guide.o", "-lm", "-o", "timed"]);
  const header = readFileSync(join(folder, "guide.h"), "utf8");
  return [
    kilobytes(statSync(join(folder, "guide.js")).size),
    kilobytes(statSync(join(folder, "guide.c")).size),
    kilobytes(run("size", ["guide.o"], { encoding: "utf8" }).match(/\d+/)[0]),
    kilobytes(8 * header.match(/memory\[(\d+)/)[1]),
    kilobytes(header.match(/STACK_BYTES (\d+)/)[1]),
    figure(compileMs / 1000, 2),
  ];
}

function timesInC(log) {
  const inputs = log.flatMap(({ measurement: { t, state, parameters } }) => [
    t,
    ...entries(state),
    ...entries(parameters),
  ]);
  const output = new Float64Array(Uint8Array.from(run("./timed", [], { input: Float64Array.from(inputs) })).buffer);
  const width = output.length / log.length;
  return log.map(({ control }, i) => {
    if (!entries(control).every((value, j) => Object.is(value, output[i * width + j])))
      throw new Error(`C differs from Node at update ${i}.`);
    return output[(i + 1) * width - 1];
  });
}

function timesInNode(guide, log) {
  guide.reset();
  return log.map(({ measurement }) => timed(() => guide.update(measurement)));
}

const [sizes, times] = [[], []];
for (const name of positionals.length ? positionals : ["cart-pole", "quadrotor", "chain"]) {
  const { default: model, loop } = await import(`../loops/${name}.mjs`);
  const solver = await compile(model, { threads: 1 });
  for (const realTime of [false, true]) {
    console.error(name, realTime ? "in real time" : "");
    const built = build(inRepository(`bench/loops/${name}.mjs`), realTime);
    if (!realTime) sizes.push([name, ...built]);
    const guide = solver.guidance({ horizon: "receding", realTime });
    const log = flyLoop(loop, guide);
    const turns = Array.from({ length: TURNS }, () => [timesInNode(guide, log), timesInC(log)]);
    const [node, c] = [0, 1].map((side) => log.map((_, i) => Math.min(...turns.map((turn) => turn[side][i]))));
    const medians = [node, c].map((each) => figure(1000 * median(each)));
    const ratios = [median(c) / median(node), Math.max(...c) / Math.max(...node)].map((ratio) => ratio.toFixed(2));
    times.push([name, realTime ? "real-time" : "converged", ...medians, ...ratios]);
  }
}

const [compiler] = run(flags.cc, ["--version"], { encoding: "utf8" }).split("\n");
publish(
  "export",
  [
    [["loop", "guide.js, kB", "guide.c, kB", "compiled, kB", "struct, kB", "stack, kB", "to compile, s"], ...sizes],
    [["loop", "update", "Node, median µs", "C, median µs", "C over Node, median", "slowest update"], ...times],
  ],
  { write: flags.write, tools: `${compiler} with ${flags.flags}`, page: inRepository("docs/export.md") },
);
