// Compares every method with the default on the gallery, cold and warm.
// Usage: npm run bench:methods -- [--models a,b] [--methods a,b] [--time-limit ms]
// With no --models it takes every second one, which keeps the run under two minutes. Such a run of all methods rewrites
// the table in docs/methods.md.
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { compile } from "apsis";
import { chosenModels, galleryModel, inRepository, internals } from "./support/internals.mjs";
import { withSection } from "./support/publish.mjs";

const { METHODS, checkedProblem, describeMachine, figure, geometricMean, markdownTable, textTable } = internals;

const PAGE = inRepository("docs/methods.md");
const DEFAULT = "augmented-lagrangian";
const STARTS = ["cold", "warm"];
/** A warm solve moves each pinned initial state this share of the way to its farthest value along the path. */
const DISPLACEMENT = 1e-3;
/** An objective that is worse than the default's by more than this share belongs to a poorer local minimum. */
const SAME_OPTIMUM = 1e-4;
/** A solve is repeated within these limits and its least time is kept, since the first runs on unoptimized code. */
const REPEATS = { most: 10, withinMs: 30, onceWithinMs: 200 };

const isOptimal = ({ solution }) => solution.status === "optimal";

function readOptions() {
  const text = { type: "string" };
  const { values } = parseArgs({ options: { models: text, methods: text, "time-limit": text } });
  const methods = values.methods?.split(",") ?? Object.keys(METHODS);
  const timeLimitMs = Number(values["time-limit"] ?? 400);
  const unknown = methods.find((method) => !Object.hasOwn(METHODS, method));
  if (unknown !== undefined) throw new Error(`There is no method "${unknown}". Choose from ${Object.keys(METHODS)}.`);
  if (!(timeLimitMs > 0)) throw new Error("--time-limit needs a number of milliseconds above 0.");
  return {
    models: values.models ? chosenModels(values.models.split(",")) : chosenModels([]).filter((_, i) => i % 2 === 0),
    methods: [...new Set([DEFAULT, ...methods])],
    timeLimitMs,
    isComplete: values.models === undefined && values.methods === undefined,
  };
}

function displacedStart(model, solution) {
  const pinned = checkedProblem(model).phases[0].states.filter(({ entries }) =>
    entries.some(({ initial }) => initial !== undefined),
  );
  return Object.fromEntries(
    pinned.map(({ name, isVector, entries }) => {
      const moved = entries.map(({ initial }, i) => {
        if (initial === undefined) return null;
        const offsets = Array.from(solution.phases[0].values[name], (node) => (isVector ? node[i] : node) - initial);
        return initial + DISPLACEMENT * offsets.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
      });
      return [name, isVector ? moved : moved[0]];
    }),
  );
}

/** The limit is on processor time, so that a busy machine changes no count. */
function timedSolve(solver, options, limitMs) {
  const before = process.cpuUsage();
  const usedMs = () => {
    const { user, system } = process.cpuUsage(before);
    return (user + system) / 1000;
  };
  const solution = solver.solve({ ...options, onIteration: () => usedMs() < limitMs });
  // The wall's clock counts other programs, and the processor's counts V8's compiler threads.
  const ms = Math.min(solution.stats.solveMs, usedMs());
  return { options, solution, ms, spentMs: ms };
}

/** The methods take turns, so that none gains from running later, on code that the others have warmed. */
function repeatInTurns(solver, results) {
  for (let round = 1; round < REPEATS.most; round++) {
    const withinMs = round === 1 ? REPEATS.onceWithinMs : REPEATS.withinMs;
    for (const result of results.filter((result) => isOptimal(result) && result.spentMs < withinMs)) {
      const { ms } = timedSolve(solver, result.options, Infinity);
      result.ms = Math.min(result.ms, ms);
      result.spentMs += ms;
    }
  }
}

/** By method and start. Each method starts warm from its own optimum, or from the default's if it found none. */
async function measure(name, { methods, timeLimitMs }) {
  const model = await galleryModel(name);
  const solver = await compile(model, { threads: 1 });
  const reference = solver.solve();
  const initial = displacedStart(model, reference);
  const results = {};
  for (const method of methods) {
    const cold = timedSolve(solver, { method }, timeLimitMs);
    const warmStart = isOptimal(cold) ? cold.solution : reference;
    results[method] = { cold, warm: timedSolve(solver, { method, warmStart, initial }, timeLimitMs) };
  }
  repeatInTurns(solver, Object.values(results).flatMap(Object.values));
  await solver.close();
  return results;
}

function isSolved(own, standard) {
  const { objective } = standard.solution;
  const isPoorer = own.solution.objective > objective + SAME_OPTIMUM * Math.abs(objective);
  return isOptimal(own) && !(isOptimal(standard) && isPoorer);
}

/** The count of solved models, and the ratios over those that the default solves too. */
function cellsOf(all, method, start) {
  const solved = all
    .map((results) => [results[method][start], results[DEFAULT][start]])
    .filter((pair) => isSolved(...pair));
  const shared = solved.filter(([, standard]) => isOptimal(standard));
  const ratio = (of) => figure(geometricMean(shared.map(([own, standard]) => of(own) / of(standard))), 2);
  return [String(solved.length), ratio(({ solution }) => Math.max(1, solution.iterations)), ratio(({ ms }) => ms)];
}

function logMisses(name, results) {
  for (const [method, own] of Object.entries(results)) {
    for (const start of STARTS.filter((start) => !isSolved(own[start], results[DEFAULT][start])))
      console.error(
        `${name}, ${method}, ${start}: ${isOptimal(own[start]) ? "a poorer minimum" : own[start].solution.message.slice(0, 60)}`,
      );
  }
}

async function main(options) {
  const all = [];
  // Once unrecorded, so that no method meets the first model with its code still cold.
  await measure(options.models[0], options);
  for (const name of options.models) {
    all.push(await measure(name, options));
    logMisses(name, all.at(-1));
  }
  const rows = [
    ["method", ...STARTS.flatMap((start) => [`solved ${start}`, "iterations", "time"])],
    ...options.methods.map((method) => [method, ...STARTS.flatMap((start) => cellsOf(all, method, start))]),
  ];
  const note = `${all.length} models, one thread, at most ${options.timeLimitMs / 1000} s of processor time for each solve. Measured on ${describeMachine()}.`;
  console.log(`${textTable(rows)}\n\n${note}`);
  if (options.isComplete)
    internals.writeAtomically(
      PAGE,
      withSection(readFileSync(PAGE, "utf8"), "methods", `${markdownTable(rows)}\n\n${note}`),
    );
}

try {
  await main(readOptions());
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
