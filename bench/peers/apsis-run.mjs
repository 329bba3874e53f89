// Times `compile` and cold solves of one gallery model on one thread, in a process that has compiled nothing before.
import { compile } from "apsis";
import { galleryModel, internals } from "../support/internals.mjs";

/** V8 needs a few hundred milliseconds to optimize the solver and its WebAssembly. */
const WARM_UP_MS = 1000;
const [BUDGET_MS, LEAST_REPEATS, MOST_REPEATS] = [400, 3, 200];

const [name, tolerance] = process.argv.slice(2);
const model = await galleryModel(name);

const began = performance.now();
const solver = await compile(model, { threads: 1, tolerance: Number(tolerance) });
const compiled = performance.now();
const { status, objective, iterations } = solver.solve();
const firstMs = performance.now() - compiled;

while (performance.now() - compiled < WARM_UP_MS) solver.solve();
const times = [];
for (let spent = 0; times.length < LEAST_REPEATS || (spent < BUDGET_MS && times.length < MOST_REPEATS); ) {
  const before = performance.now();
  solver.solve();
  times.push(performance.now() - before);
  spent += times.at(-1);
}
const solveMs = internals.median(times);
console.log(JSON.stringify({ status, objective, iterations, compileMs: compiled - began, firstMs, solveMs }));
