// Apsis beside Fatrop and Ipopt with compiled models, on one thread.
// Usage: npm run bench:peers -- [MODEL…] [--all] [--build-only] [--write]
// The first run installs CasADi, which carries both peers, in ~/.cache/apsis-bench (or APSIS_BENCH_CACHE), and compiles
// the models there. --build-only stops at that. APSIS_BENCH_PYTHON names a Python that has CasADi already.
//
// The peers get Apsis's transcription as expression graphs, with its bounds and its starting point. CasADi differentiates
// each kind of stage symbolically, with sparsity and shared subexpressions, and the C loops over the stages. gcc compiles
// it with -O2 -march=native, or -O1 above 4 MB. Fatrop is told the stages' sizes, and Ipopt uses MUMPS.
// Of a peer's three scalings, the fastest counts whose objective agrees with Apsis's to 1e-5. It "fails" if none succeeds
// within 1,000 iterations and a process of 10 s.
// Models with tables or recorded data are left out. CasADi's scalar expressions cannot index an array, so each look-up
// would be a call out of the stage's code. The ratio would measure that detour, and flatter Apsis.
// So are implicit stages, which a peer would state as a larger program, with unknowns at the collocation points.
import { execFileSync } from "node:child_process";
import { parseArgs } from "node:util";
import { chosenModels, GALLERY, galleryModel, inRepository, internals } from "../support/internals.mjs";
import { DETAILS, publish } from "../support/publish.mjs";
import { CASADI_VERSION } from "../support/python.mjs";
import { exportModel } from "./export.mjs";
import { bestRun, built, GCC_VERSION, PEERS, peerRun, TOLERANCE } from "./peer-runs.mjs";

const { figure, geometricMean } = internals;

/** gcc takes minutes over each of these, so they run only by name or with --all. */
const SLOW_TO_COMPILE = ["chain"];
/** Each solver is timed in so many processes, in turns, and the fastest counts. A slow spell of the machine then seldom decides a row. */
const ROUNDS = 3;
const TITLES = { fatrop: "Fatrop", ipopt: "Ipopt" };
const SCALING_MARKS = { none: "t", unknowns: "u", all: "a" };

const flag = { type: "boolean" };
const options = { all: flag, "build-only": flag, write: flag };
const { values: flags, positionals } = parseArgs({ allowPositionals: true, options });

const apsisRun = (name) =>
  JSON.parse(execFileSync(process.execPath, [inRepository("bench/peers/apsis-run.mjs"), name, TOLERANCE]));

function measure(name, exported, { folder, gcc }) {
  const apsis = apsisRun(name);
  const runs = Object.fromEntries(PEERS.map((peer) => [peer, bestRun(peer, folder, exported, apsis.objective)]));
  for (let round = 1; round < ROUNDS; round++) {
    const again = apsisRun(name);
    for (const time of ["compileMs", "firstMs", "solveMs"]) apsis[time] = Math.min(apsis[time], again[time]);
    for (const [peer, run] of Object.entries(runs)) {
      const rerun = run && peerRun(peer, run.scaling, folder, exported, apsis.objective);
      if (rerun) run.solveMs = Math.min(run.solveMs, rerun.solveMs);
    }
  }
  const ratioTo = (run) => (apsis.status === "optimal" && run?.agrees ? apsis.solveMs / run.solveMs : undefined);
  const ratios = Object.fromEntries(PEERS.map((peer) => [peer, ratioTo(runs[peer])]));
  const known = Object.values(ratios).filter(Boolean);
  ratios.faster = known.length ? Math.max(...known) : undefined;
  return { name, apsis, runs, ratios, gcc };
}

function peerCells(run, ratio, { objective }) {
  if (!run) return ["fails", "", ""];
  const note = run.objective < objective ? "lower optimum" : "higher optimum";
  const ratioCell = ratio === undefined ? "" : figure(ratio, 2);
  return [figure(run.solveMs), `${run.iterations} ${SCALING_MARKS[run.scaling]}`, run.agrees ? ratioCell : note];
}

const solveTable = (results) => [
  ["model", "Apsis ms", "iter.", ...PEERS.flatMap((peer) => [`${TITLES[peer]} ms`, "iter.", "ratio"])],
  ...results.map(({ name, apsis, runs, ratios }) => [
    name,
    apsis.status === "optimal" ? figure(apsis.solveMs) : apsis.status,
    String(apsis.iterations),
    ...PEERS.flatMap((peer) => peerCells(runs[peer], ratios[peer], apsis)),
  ]),
];

const compileTable = (results) => [
  ["model", "compile ms", "first solve ms", "C kB", "level", "gcc s", "compile / gcc"],
  ...results.map(({ name, apsis, gcc: { kernels, fatrop } }) => [
    name,
    figure(apsis.compileMs),
    figure(apsis.firstMs),
    figure((kernels.bytes + fatrop.bytes) / 1000),
    kernels.level,
    figure(kernels.seconds + fatrop.seconds),
    `${figure(apsis.compileMs / 10 / (kernels.seconds + fatrop.seconds), 2)}%`,
  ]),
];

function verdict(results, peer) {
  const title = TITLES[peer] ?? "the faster peer";
  const compared = results.filter(({ ratios }) => ratios[peer]).sort((a, b) => b.ratios[peer] - a.ratios[peer]);
  if (!compared.length) return [];
  const mean = figure(geometricMean(compared.map(({ ratios }) => ratios[peer])), 2);
  const worst = `${figure(compared[0].ratios[peer], 2)} (${compared[0].name})`;
  return `Against ${title}: ${mean} of its time, by geometric mean over ${compared.length} models; at worst ${worst}.`;
}

/** A process's first solve, against Fatrop's warm one. */
function firstSolves(results) {
  const compared = results.filter(({ ratios }) => ratios.fatrop);
  if (!compared.length) return [];
  const mean = (msOf) => figure(geometricMean(compared.map(({ apsis, runs }) => msOf(apsis) / runs.fatrop.solveMs)), 2);
  const [alone, compiled] = [mean(({ firstMs }) => firstMs), mean(({ compileMs, firstMs }) => compileMs + firstMs)];
  return `A process's first solve takes ${alone} times Fatrop's time, by geometric mean; with \`compile\`, ${compiled} times.`;
}

function peersWins(results) {
  const lost = results.filter(({ ratios }) => ratios.faster > 1).map(({ name }) => name);
  return lost.length ? `A peer is faster on ${lost.join(", ")}.` : [];
}

const defaults = flags.all ? GALLERY : GALLERY.filter((name) => !SLOW_TO_COMPILE.includes(name));
const [results, leftOut] = [[], []];
for (const name of chosenModels(positionals, defaults)) {
  const exported = await exportModel(await galleryModel(name));
  if (!exported) {
    leftOut.push(name);
    continue;
  }
  const library = built(name, exported);
  if (flags["build-only"]) continue;
  console.error(`Timing ${name}`);
  results.push(measure(name, exported, library));
}

if (!flags["build-only"]) {
  const tools = `CasADi ${CASADI_VERSION}, gcc ${GCC_VERSION}`;
  const notes = [...PEERS, "faster"]
    .flatMap((peer) => verdict(results, peer))
    .concat(peersWins(results), firstSolves(results));
  if (leftOut.length) notes.push(`Left out for their tables, look-ups or implicit stages: ${leftOut.join(", ")}.`);
  publish("peers", [solveTable(results), ...notes], { write: flags.write, tools });
  publish("compile", [compileTable(results)], { write: flags.write, tools, page: DETAILS });
}
