// One row of bench/guidance.mjs, in a process that has flown nothing before. Prints its figures as JSON.
// Usage: node --expose-gc bench/guidance-probe.mjs LOOP UPDATES OPTIONS < MEASUREMENTS
import { readFileSync } from "node:fs";
import { compile } from "apsis";

const FIRST = 100;

const [name, count, choice] = process.argv.slice(2);
const { hessian, isPrepared, ...options } = JSON.parse(choice);
const { default: model } = await import(`./loops/${name}.mjs`);
const measurements = JSON.parse(readFileSync(0, "utf8"));
const flights = Math.ceil(Number(count) / measurements.length);
const solver = await compile(model, { hessian, threads: 1 });
const guide = solver.guidance({ horizon: "receding", ...options });

const times = new Float64Array(flights * measurements.length);
let [made, iterations] = [0, 0];

function update(measurement) {
  if (isPrepared) guide.prepare(measurement.t, measurement.parameters);
  const began = performance.now();
  const result = guide.update(measurement);
  times[made++] = performance.now() - began;
  iterations += result.iterations;
}

while (made < times.length) {
  for (const measurement of measurements) update(measurement);
  guide.reset();
}

/** The least of several tries, since a compilation within one would add to it. One that met a collection does not count. */
function bytesOfAnUpdate() {
  const used = () => process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
  const tries = Array.from({ length: 5 }, () => {
    guide.reset();
    // The second collection waits until the first has freed its buffers.
    globalThis.gc();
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
const starts = Float64Array.from({ length: flights }, (_, flight) => medianFrom(flight * measurements.length));
const first = starts[0] / quantile(starts, 0.5);
const bytes = bytesOfAnUpdate();
console.log(JSON.stringify({ iterations: iterations / made, median, p99, worst, first, bytes }));
