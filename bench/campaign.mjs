// Dispersed landings on the local pool and on a queue. Run "npm run build" first.
// Usage: npm run bench:campaign -- [scaling] [queue] [--runs 1000] [--write]
// scaling: two local workers against one, beside what two threads give on a loop that only spins.
// queue:   two queue workers, one of them killed halfway, against the local pool, run for run.
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, cpus, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { Worker } from "node:worker_threads";
import { runCampaign } from "apsis";
import { hasRedis, startRedis, startWorker } from "../test/studies/campaign/processes.mjs";
import { withoutTimes } from "../test/studies/campaign/support.mjs";
import { inRepository } from "./support/internals.mjs";
import { publish } from "./support/publish.mjs";

const LANDINGS = fileURLToPath(new URL("../problems/flights/landings.ts", import.meta.url));
const SPIN_MS = 1500;
const SPIN = `
  const { parentPort, workerData } = require("node:worker_threads");
  let [rounds, x] = [0, 1];
  for (const end = performance.now() + workerData; performance.now() < end; rounds++)
    for (let i = 0; i < 1e5; i++) x = (Math.imul(x, 1664525) + 1013904223) | 0;
  parentPort.postMessage({ rounds, x });`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "1000" }, write: { type: "boolean" } },
});
const parts = positionals.length > 0 ? positionals : ["scaling", "queue"];
if (parts.some((part) => part !== "scaling" && part !== "queue")) throw new Error("The parts are scaling and queue.");
const runs = Number(values.runs);

async function spin(threads) {
  const spinners = Array.from({ length: threads }, () => new Worker(SPIN, { eval: true, workerData: SPIN_MS }));
  const reports = await Promise.all(spinners.map((spinner) => once(spinner, "message")));
  return reports.reduce((sum, [{ rounds }]) => sum + rounds, 0);
}

function clocks() {
  const { user, system } = process.cpuUsage();
  return { wall: performance.now() / 1000, processor: (user + system) / 1e6 };
}

function since(start) {
  const { wall, processor } = clocks();
  return { wall: wall - start.wall, processor: processor - start.processor };
}

/** `whole` includes starting the threads and compiling the model in each; `late` is the second half of the runs. */
async function timed(label, { onHalfway, ...options }) {
  const start = clocks();
  let halfway = start;
  const onProgress = ({ done }) => {
    if (done !== Math.floor(runs / 2)) return;
    halfway = clocks();
    onHalfway?.();
  };
  const result = await runCampaign(LANDINGS, { runs, onProgress, ...options });
  const [whole, late] = [since(start), since(halfway)];
  console.log(
    `${label}: ${whole.wall.toFixed(1)} s, ${whole.processor.toFixed(1)} s of processor here`,
    result.statuses,
  );
  return { ...result, whole, late };
}

// V8 optimizes and collects garbage on further threads, so a lone worker already uses part of the second core.
// Its processor time is what it would take on one core.
async function scaling(two) {
  const one = await timed("one local worker", { workers: 1 });
  const [alone, together] = [await spin(1), await spin(2)];
  const ideal = together / alone;
  const rows = Object.entries({ whole: "the whole campaign", late: "its second half" }).map(([part, label]) => {
    const gain = (clock) => {
      const times = one[part][clock] / two[part].wall;
      return `${times.toFixed(2)} (${((100 * times) / ideal).toFixed(0)}%)`;
    };
    return [label, one[part].wall.toFixed(1), two[part].wall.toFixed(1), gain("wall"), gain("processor")];
  });
  const heading = [`${runs} landings`, "one worker, s", "two, s", "gain", "gain over one worker's processor time"];
  const note = `The shares are of ${ideal.toFixed(2)}, the gain of two threads that only spin.`;
  publish("scaling", [[heading, ...rows], note], { write: values.write, page: inRepository("docs/campaigns.md") });
  compare(one, two);
}

function compare(result, local) {
  const expected = withoutTimes(local.runs);
  const same = withoutTimes(result.runs).filter((run) => isDeepStrictEqual(run, expected[run.index])).length;
  console.log(`${same} of ${runs} runs are the same, to the bit, as on two local workers.`);
  if (same !== runs) process.exitCode = 1;
}

async function queue(local) {
  const folder = mkdtempSync(join(tmpdir(), "apsis-bench-"));
  const results = join(folder, "landings.jsonl");
  const redis = await startRedis();
  const workers = [startWorker(LANDINGS, redis.url), startWorker(LANDINGS, redis.url)];
  try {
    await Promise.all(workers.map((worker) => worker.says(/Serving/)));
    const onHalfway = () => workers[0].stop("SIGKILL");
    compare(await timed("two queue workers, one killed halfway", { queue: redis.url, results, onHalfway }), local);
    const lines = readFileSync(results, "utf8").trimEnd().split("\n").slice(1);
    const distinct = new Set(lines.map((line) => JSON.parse(line).index)).size;
    console.log(`In the results file, ${runs - distinct} are lost and ${lines.length - distinct} doubled.`);
    if (distinct !== runs || lines.length !== runs) process.exitCode = 1;
  } finally {
    await Promise.all([...workers, redis].map((process) => process.stop()));
    rmSync(folder, { recursive: true });
  }
}

console.log(`${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}, load ${loadavg()[0]}`);
const local = await timed("two local workers", { workers: 2 });
if (parts.includes("scaling")) await scaling(local);
if (parts.includes("queue"))
  await (hasRedis ? queue(local) : console.log("Skipped the queue: there is no redis-server."));
