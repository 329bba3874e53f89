// Runs `apsis bench` on the two problems that Psiaki's report timed, and sets the speed-ups beside his.
// Usage: npm run bench:speed-up -- [--budget TIME] [--write]
import { spawnSync } from "node:child_process";
import { parseArgs } from "node:util";
import { inRepository, internals } from "./support/internals.mjs";
import { DETAILS, publish } from "./support/publish.mjs";

const { bestKnown, checkRows, overheadNote, plotOf, speedRows, splitRows, writeAtomically } = internals;

/** Each has Psiaki's own sizes, and larger ones on which threads have more to share. */
const STAGES = { goddard: [64, 128, 1024, 8192], "minimum-time": [32, 512, 4096] };
const TABULATED_STAGES = 1024;
const PROCESSORS = 32;
const REPORTED = [
  { title: "a QP alone", name: "goddard", stages: 128, field: "qpSpeedUp", reported: "10" },
  { title: "Goddard, whole solve", name: "goddard", stages: 64, field: "speedUp", reported: "7.2" },
  { title: "minimum time, whole solve", name: "minimum-time", stages: 32, field: "speedUp", reported: "5" },
];

const options = { budget: { type: "string", default: "1s" }, write: { type: "boolean" } };
const { budget, write } = parseArgs({ options }).values;

function benchmarkOf(name) {
  const model = inRepository(`problems/${name}.ts`);
  const args = [inRepository("dist/cli.js"), "bench", model, "--stages", STAGES[name], "--budget", budget, "--json"];
  const { stdout } = spawnSync(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"], encoding: "utf8" });
  if (!stdout) throw new Error(`apsis bench failed on ${name}.`);
  return JSON.parse(stdout);
}

const results = Object.fromEntries(Object.keys(STAGES).map((name) => [name, benchmarkOf(name)]));
const seriesOf = (name, stages) => results[name].series.find((series) => series.stages === stages);

function comparison({ title, name, stages, field, reported }) {
  const cell = (count) => {
    const point = bestKnown(seriesOf(name, count)).find(({ threads }) => threads === PROCESSORS);
    return `${point[field]?.toFixed(1) ?? "–"} ${point.source}`;
  };
  const most = STAGES[name].at(-1);
  return [title, String(stages), reported, cell(stages), `${cell(most)}, ${most.toLocaleString("en-US")} stages`];
}

const tabulated = seriesOf("goddard", TABULATED_STAGES);
const checks = Object.entries(results).flatMap(([name, { series }], i) => {
  const [heading, ...rows] = checkRows(series);
  return [...(i ? [] : [["model", ...heading]]), ...rows.map((row) => [name, ...row])];
});
const heading = [
  `speed-up on ${PROCESSORS} processors`,
  "stages",
  "Psiaki, measured",
  "Apsis",
  "Apsis, on a finer grid",
];
const caption = `Goddard's problem on ${TABULATED_STAGES.toLocaleString("en-US")} stages:`;
publish("speed-up", [caption, speedRows(tabulated), [heading, ...REPORTED.map(comparison)]], { write });
publish(
  "speed-up-parts",
  [caption, splitRows(tabulated), "The predictions against real threads:", checks, overheadNote(results.goddard)],
  { write, page: DETAILS },
);
if (write) {
  for (const [name, benchmark] of Object.entries(results))
    writeAtomically(inRepository(`docs/images/speed-up-${name}.svg`), plotOf(benchmark));
}
