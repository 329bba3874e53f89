// One measurement for growth.mjs, printed as JSON: growth-probe.mjs size|reuse MODEL COUNT
import { setTimeout as sleep } from "node:timers/promises";
import { compile } from "apsis";
import { galleryModel, internals } from "./support/internals.mjs";

const [WARM_UP_MS, BUDGET_MS] = [1000, 1000];
const ROUNDS = 4;
const SOLVERS_IN_A_ROUND = 10;
const COLD_EVERY = 50;

async function size(model, stages) {
  const solver = await compile(model, { stages, threads: 1 });
  const warm = performance.now() + WARM_UP_MS;
  const { status, iterations } = solver.solve();
  // Of the whole process, through one compile and one solve.
  const peakMegabytes = process.resourceUsage().maxRSS / 1024;
  while (performance.now() < warm) solver.solve();
  const times = [];
  for (const until = performance.now() + BUDGET_MS; performance.now() < until; ) {
    const began = performance.now();
    solver.solve();
    times.push(performance.now() - began);
  }
  return { status, iterations, solveMs: internals.median(times), peakMegabytes };
}

/** Buffers and threads are freed a little after the collection that finds them dead. */
async function settledMegabytes() {
  globalThis.gc();
  await sleep(200);
  globalThis.gc();
  return process.memoryUsage().rss / 2 ** 20;
}

async function reuse(model, solves) {
  const solver = await compile(model);
  const sizes = [];
  while (sizes.length < ROUNDS) {
    for (let i = 0, last; i < solves; i++) last = solver.solve({ warmStart: i % COLD_EVERY ? last : undefined });
    for (let i = 0; i < SOLVERS_IN_A_ROUND; i++) await (await compile(model, { threads: 2 })).close();
    sizes.push(await settledMegabytes());
  }
  return sizes;
}

const [task, name, count] = process.argv.slice(2);
console.log(JSON.stringify(await { size, reuse }[task](await galleryModel(name), Number(count))));
