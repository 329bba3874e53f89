// What a Radau stage costs in RK4 stages. Each gallery model is compiled with both integrators, and both are put at the
// optimum of RK4. A time is the least of several batches, taken in turns. An iteration linearizes once, and makes as many
// trials as the solve with RK4 did.
// Usage: npm run bench:radau -- [model...] [--write]
import { parseArgs } from "node:util";
import { chosenModels, galleryModel, internals } from "./support/internals.mjs";
import { DETAILS, publish } from "./support/publish.mjs";

const { checkedProblem, CompiledSolver, evenGrid, figure, generateCode, geometricMean, transcribe } = internals;

const [BATCHES, BATCH_MS] = [30, 2];

const { values: flags, positionals } = parseArgs({ options: { write: { type: "boolean" } }, allowPositionals: true });

function solverWith(model, integrator) {
  const problem = checkedProblem(model);
  for (const phase of problem.phases) phase.integrator = integrator;
  const code = generateCode(transcribe(problem), { sharedMemory: false, partitioned: false });
  const grids = problem.phases.map(({ stages, grid }) => (grid ? Float64Array.from(grid) : evenGrid(stages)));
  return new CompiledSolver(code, grids, { threads: 1, partitions: 1 }, {});
}

/** The least milliseconds that each job takes. */
function leastTimes(jobs) {
  const least = jobs.map(() => Infinity);
  for (let batch = 0; batch < BATCHES; batch++) {
    jobs.forEach((job, i) => {
      const count = Math.ceil(BATCH_MS / least[i]) || 1;
      const began = performance.now();
      for (let call = 0; call < count; call++) job();
      least[i] = Math.min(least[i], (performance.now() - began) / count);
    });
  }
  return least;
}

const rows = [];
for (const name of chosenModels(positionals)) {
  const model = await galleryModel(name);
  if (checkedProblem(model).phases.some(({ integrator }) => integrator === "radau")) continue;
  console.error(name);
  const solvers = ["rk4", "radau"].map((integrator) => solverWith(model, integrator));
  const [explicit, implicit] = solvers.map((solver) => solver.solve());
  for (const solver of solvers) solver.solve({ warmStart: explicit, maxIterations: 0 });
  const programs = solvers.map(({ engine }) => engine.program);
  const [derivatives, radauDerivatives, values, radauValues] = leastTimes([
    ...programs.map((program) => () => program.linearize()),
    ...programs.map((program) => () => program.trial(0)),
  ]);
  const trials = explicit.stats.trials / explicit.iterations;
  rows.push({
    name,
    microseconds: (1000 * radauDerivatives) / programs[1].stageCount,
    ratios: [
      radauDerivatives / derivatives,
      radauValues / values,
      (radauDerivatives + trials * radauValues) / (derivatives + trials * values),
    ],
    iterations: [explicit, implicit].map(({ status, iterations }) =>
      status === "optimal" ? String(iterations) : status,
    ),
  });
}

const PARTS = ["with derivatives", "values alone", "an iteration's evaluations"];
const summary = PARTS.map((part, i) => {
  const worst = rows.reduce((most, row) => (row.ratios[i] > most.ratios[i] ? row : most));
  return [
    part,
    figure(geometricMean(rows.map(({ ratios }) => ratios[i])), 2),
    `${figure(worst.ratios[i], 2)} (${worst.name})`,
  ];
});
const heading = ["model", "Radau µs a stage", ...PARTS, "iterations, RK4", "Radau"];
const lines = rows.map(({ name, microseconds, ratios, iterations }) => [
  name,
  figure(microseconds),
  ...ratios.map((ratio) => figure(ratio, 2)),
  ...iterations,
]);
publish("radau", [[heading, ...lines]], { write: flags.write, page: DETAILS });
publish("radau", [[["a Radau stage, in RK4 stages", `geometric mean of ${rows.length} models`, "worst"], ...summary]], {
  write: flags.write,
});
