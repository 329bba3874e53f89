// Every gallery model with default options: on half and four times its stages, and from disturbed guesses.
// Usage: npm run bench:robustness -- [MODEL…] [--seeds N] [--method NAME] [--write]
import { parseArgs } from "node:util";
import { chosenModels, galleryModel, internals } from "./support/internals.mjs";
import { disturbed, seededNoise } from "./support/noise.mjs";
import { DETAILS, publish } from "./support/publish.mjs";

const { CompiledSolver, compileChecked, guessesOf } = internals;

const NOISE = 0.2;
/** The exit code is 1 if a smaller share of the disturbed solves ends optimal. */
const LEAST_SHARE = 0.95;
const STAGE_FACTORS = [0.5, 4];
/** Each of their stages reads one sample of a recording, so another count is another problem. */
const WITH_FIXED_STAGES = ["flight-test"];
/** Two objectives are one optimum if they agree to this share of their size, or of 0.1 if they are smaller. */
const AGREEMENT = 1e-4;

const options = { seeds: { type: "string", default: "20" }, method: { type: "string" }, write: { type: "boolean" } };
const { values: flags, positionals } = parseArgs({ allowPositionals: true, options });
const solverOptions = { threads: 1, method: flags.method };

const phasesOf = (solver) => solver.code.form.phases.map(({ phase }) => phase);

/** Each variable of the compiled model, with the guess that it came with and the stages that this spans. */
function ownGuesses(solver) {
  const phases = phasesOf(solver);
  const paths = guessesOf(phases).flatMap((guesses, i) =>
    [...guesses].map(([variable, guess]) => ({ variable, guess, stages: phases[i].stages })),
  );
  const constants = new Set(phases.flatMap(({ parameters, duration }) => [...parameters, duration]));
  const free = [...constants].filter((variable) => variable.free);
  return [...paths, ...free.map((variable) => ({ variable, guess: variable.guess, stages: 0 }))];
}

/**
 * A warm start would begin with a small barrier and fall back on the model's guess. So the guess itself is replaced,
 * and a new solver on the same code starts cold from it, and takes its scales from it.
 */
function solveDisturbed(solver, guesses, seed) {
  const noise = seededNoise(seed);
  for (const { variable, guess, stages } of guesses)
    variable.guess = disturbed(guess, variable.entries, stages, NOISE, noise);
  return new CompiledSolver(solver.code, solver.engine.staging.grids, solver.defaults).solve();
}

async function trialsOf(name) {
  const model = await galleryModel(name);
  const solver = await compileChecked(model, solverOptions);
  const reference = solver.solve().objective;
  const trial = (how, { status, iterations, objective }) => {
    const isSame = Math.abs(objective - reference) <= AGREEMENT * Math.max(Math.abs(reference), 0.1);
    return { name, how, status, iterations, isSame };
  };
  const regridded = [];
  for (const factor of WITH_FIXED_STAGES.includes(name) ? [] : STAGE_FACTORS) {
    const stages = phasesOf(solver).map((phase) => Math.ceil(factor * phase.stages));
    regridded.push(trial(`${factor} × stages`, (await compileChecked(model, { ...solverOptions, stages })).solve()));
  }
  const guesses = ownGuesses(solver);
  const noisy = Array.from({ length: Number(flags.seeds) }, (_, seed) =>
    trial(`seed ${seed}`, solveDisturbed(solver, guesses, `${name} ${seed}`)),
  );
  return { regridded, noisy };
}

const isOptimal = ({ status }) => status === "optimal";
const shareOf = (trials, holds) => {
  const count = trials.filter(holds).length;
  return `${count} of ${trials.length} (${((100 * count) / trials.length).toFixed(1)}%)`;
};

/** A row for each model and status. */
function missRows(trials) {
  const groups = new Map();
  for (const { name, status, how } of trials.filter((trial) => !isOptimal(trial))) {
    const key = `${name} ${status}`;
    groups.set(key, [...(groups.get(key) ?? []), how]);
  }
  const listed = (hows) => hows.join(", ").replace(/(?<=seed .*)seed /g, "");
  return [...groups].map(([key, hows]) => [...key.split(" "), String(hows.length), listed(hows)]);
}

const [regridded, noisy] = [[], []];
for (const name of chosenModels(positionals)) {
  const trials = await trialsOf(name);
  regridded.push(...trials.regridded);
  noisy.push(...trials.noisy);
  console.error(`${name}: ${shareOf([...trials.regridded, ...trials.noisy], isOptimal)} optimal`);
}

const isSameOptimum = (trial) => isOptimal(trial) && trial.isSame;
const misses = missRows([...regridded, ...noisy]);
const shares = [
  ["start", "optimal", "at the undisturbed optimum"],
  ["half and four times the stages", shareOf(regridded, isOptimal), "–"],
  [`guess disturbed by ${100 * NOISE}%`, shareOf(noisy, isOptimal), shareOf(noisy, isSameOptimum)],
];
const missed = misses.length ? [["missed", "status", "solves", "which"], ...misses] : "No solve missed.";
publish("robustness", [shares], { write: flags.write });
publish("misses", [missed], { write: flags.write, page: DETAILS });
process.exitCode = noisy.filter(isOptimal).length >= LEAST_SHARE * noisy.length ? 0 : 1;
