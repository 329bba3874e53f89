// One row of bench/guidance.mjs, in a process that has flown nothing before. Prints its figures as JSON.
// Usage: node --expose-gc bench/guidance-probe.mjs LOOP UPDATES OPTIONS
import { compile } from "apsis";
import { flyLoop } from "./loops/parts.mjs";

const FIRST = 100;

const [name, count, choice] = process.argv.slice(2);
const { hessian, isPrepared, ...options } = JSON.parse(choice);
const { default: model, loop } = await import(`./loops/${name}.mjs`);
const solver = await compile(model, { hessian, threads: 1 });
const guide = solver.guidance({ horizon: "receding", ...options });

const times = new Float64Array(Math.ceil(Number(count) / loop.steps) * loop.steps);
let [made, iterations] = [0, 0];

function update(measurement) {
  if (isPrepared) guide.prepare(measurement.t, measurement.parameters);
  const began = performance.now();
  const result = guide.update(measurement);
  times[made++] = performance.now() - began;
  iterations += result.iterations;
  return result;
}

// Every flight is the same, so the later ones replay the first, and the plant's garbage is not charged to the guide.
const measurements = flyLoop(loop, { update }).map(({ measurement }) => measurement);
while (made < times.length) {
  guide.reset();
  for (const measurement of measurements) update(measurement);
}

/** The least of several tries, since a compilation within one would add to it. One that met a collection does not count. */
function bytesOfAnUpdate(guide) {
  const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  const tries = Array.from({ length: 5 }, () => {
    guide.reset();
    globalThis.gc();
    const before = used();
    for (let i = 0; i < FIRST; i++) guide.update(measurements[i]);
    return (used() - before) / FIRST;
  });
  return Math.min(...tries.filter((bytes) => bytes > 0));
}

const quantile = (values, share) => values.toSorted()[Math.floor(share * (values.length - 1))];
const medianFrom = (start) => quantile(times.subarray(start, start + FIRST), 0.5);
const [median, p99, worst] = [0.5, 0.99, 1].map((share) => quantile(times, share));
const first = medianFrom(0) / medianFrom(times.length - loop.steps);
const bytes = bytesOfAnUpdate(solver.guidance({ horizon: "receding", ...options, keptPlans: 16 }));
console.log(JSON.stringify({ iterations: iterations / made, median, p99, worst, first, bytes }));
