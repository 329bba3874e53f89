import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { createServer } from "node:tls";
import { fileURLToPath } from "node:url";
import { runCampaign } from "apsis";
import { Queue } from "bullmq";
import { describe, expect, onTestFinished, test } from "vitest";
import { apsis, CLI } from "../../cli/apsis.mjs";
import { folderWith } from "../../host/folder.mjs";
import { hasRedis, started, startRedis, startWorker } from "./processes.mjs";
import { cartCampaign, withoutTimes } from "./support.mjs";

const inCheckout = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const FILES = cartCampaign("model, runs: 30, parameters: { mass: uniform(1, 2) }");
const studyIn = (files = FILES) => join(folderWith(files), "study.ts");

function forThisTest(process) {
  onTestFinished(() => process.stop());
  return process;
}
const redisWith = async (settings) => forThisTest(await startRedis(settings));
const workerOn = (file, url) => forThisTest(startWorker(file, url)).says(/Serving/);

if (!hasRedis) console.warn("Skipped the tests of campaigns on a queue: there is no redis-server on the PATH.");

describe.skipIf(!hasRedis)("on a Redis server", () => {
  // bench/campaign.mjs does the same with all 1,000.
  test("landings match the local pool run for run, though one of two workers is killed halfway", async () => {
    const [file, runs, results] = [inCheckout("problems/flights/landings.ts"), 24, join(folderWith(), "r.jsonl")];
    const { url } = await redisWith();
    const [doomed] = await Promise.all([workerOn(file, url), workerOn(file, url)]);
    let local;
    const onProgress = ({ done }) => {
      if (done === runs / 2) local = doomed.stop("SIGKILL").then(() => runCampaign(file, { runs, workers: 1 }));
    };
    const queued = await runCampaign(file, { runs, queue: url, results, onProgress });
    expect(queued.statuses).toEqual({ completed: runs });
    expect(withoutTimes(queued.runs)).toEqual(withoutTimes((await local).runs));
    const written = readFileSync(results, "utf8").trimEnd().split("\n").slice(1);
    expect(written.map((line) => JSON.parse(line).index).sort((a, b) => a - b)).toEqual([...Array(runs).keys()]);
  }, 120_000);

  test("a worker with other files takes nothing and says why; the campaign outlives a restart of Redis", async () => {
    const redis = await redisWith();
    const stranger = await workerOn(
      studyIn({ ...FILES, "cart.ts": FILES["cart.ts"].replace("** 2", "** 4") }),
      redis.url,
    );
    const running = runCampaign(studyIn(), { queue: redis.url });
    await stranger.says(/is running with the fingerprint/);
    expect(await stranger.stop("SIGINT")).toBe(0);
    expect(stranger.output).toContain("Stopped after 0 runs");
    await redis.stop();
    await workerOn(studyIn(), (await redisWith({ port: redis.port })).url);
    expect((await running).statuses).toEqual({ optimal: 30 });
  });

  test("a worker refuses malformed jobs, and ignores all but a job's numbers", async () => {
    const { url, port } = await redisWith();
    const folder = folderWith({
      "other.mjs": 'import fs from "node:fs"; fs.mkdirSync(new URL("ran", import.meta.url));',
    });
    const [, edition, fingerprint] = (await workerOn(studyIn(), url)).output.match(/\(((\w{32})-.*)\)/);
    const queue = new Queue(`runs-${edition}`, { connection: { host: "127.0.0.1", port }, prefix: "apsis" });
    const valid = { version: 1, fingerprint, seed: 1, index: 0, timeoutMs: 60_000 };
    const wrong = ["text", { ...valid, fingerprint: "0" }, { ...valid, index: "0" }, { ...valid, version: 2 }];
    await queue.addBulk(
      [...wrong, { ...valid, file: join(folder, "other.mjs") }].map((data) => ({ name: "run", data })),
    );
    const counts = () => queue.getJobCounts("completed", "failed");
    await expect.poll(counts, { timeout: 30_000 }).toEqual({ completed: 1, failed: 4 });
    await queue.close();
    expect(existsSync(join(folder, "ran"))).toBe(false);
  });

  test("a campaign waits out a server that lacks its replicas, and leaves no keys", async () => {
    const { url, command } = await redisWith();
    const worker = await workerOn(studyIn(), url);
    const demandReplicas = (count) => command("config", "set", "min-replicas-to-write", String(count));
    const warnings = [];
    const onWarning = (text) => {
      warnings.push(text);
      demandReplicas(0);
    };
    const onProgress = ({ done }) => done === 1 && demandReplicas(1);
    const { statuses } = await runCampaign(studyIn(), { queue: url, onProgress, onWarning });
    expect([statuses, warnings[0]]).toEqual([{ optimal: 30 }, expect.stringContaining("NOREPLICAS")]);
    await worker.stop("SIGINT");
    expect(command("keys", "*").replace(/.*stalled-check\n?/, "")).toBe("");
  });

  test("what a killed campaign leaves has a limited life, and its results do not answer for another timeout", async () => {
    const { url, command } = await redisWith();
    const folder = folderWith(
      cartCampaign(
        "model, measure() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200); return {}; }",
      ),
    );
    const file = join(folder, "study.ts");
    const killed = forThisTest(
      started(process.execPath, [CLI, "campaign", file, "--no-results", "--timeout", "50ms", "--queue", url]),
    );
    const lives = () =>
      command("keys", "*")
        .split("\n")
        .map((key) => Number(command("ttl", key)));
    await expect.poll(() => command("keys", "*:wait") !== "" && !lives().includes(-1), { timeout: 30_000 }).toBe(true);
    await killed.stop();
    await workerOn(file, url);
    await expect
      .poll(() => command("keys", "*:completed") !== "" && !lives().includes(-1), { timeout: 30_000 })
      .toBe(true);
    expect((await runCampaign(file, { queue: url })).statuses).toEqual({ optimal: 1 });
    expect(lives()).not.toContain(-1);
  });

  test("a database that does not exist is refused, and database 0 is left alone", async () => {
    const { url, command } = await redisWith();
    await expect(runCampaign(studyIn(), { queue: `${url}/99` })).rejects.toThrow("database 99 cannot be selected");
    expect(command("keys", "*")).toBe("");
  });

  test("a password is used, and never printed", async () => {
    const { url, port } = await redisWith({ password: "right#secret" });
    const folder = folderWith(FILES);
    const worker = await workerOn(join(folder, "study.ts"), url);
    const run = (address) => apsis(folder, `campaign study.ts --no-results --queue ${address}`);
    const good = await run(url);
    const refused = await run(`redis://:wrong-secret@127.0.0.1:${port}`);
    const malformed = await run(`redis://:right#secret@127.0.0.1:${port}`);
    expect([good.code, refused.code, malformed.code]).toEqual([0, 2, 2]);
    expect(refused.stderr).toMatch(/^error: Cannot use Redis at 127.0.0.1:\d+: WRONGPASS.*\n$/);
    expect(JSON.stringify([good, refused, malformed, worker.output])).not.toContain("secret");
  });

  test("without BullMQ, the local pool works and the queue says what to install", async () => {
    const { url } = await redisWith();
    const folder = folderWith(FILES);
    const installed = join(folder, "node_modules");
    mkdirSync(installed);
    const filter = (path) => !path.endsWith(".tmp");
    for (const path of ["dist", "package.json"])
      cpSync(inCheckout(path), join(installed, "apsis", path), { recursive: true, filter });
    for (const name of Object.keys(JSON.parse(readFileSync(inCheckout("package.json"))).dependencies))
      symlinkSync(inCheckout(`node_modules/${name}`), join(installed, name), "junction");
    const command = [join(installed, "apsis/dist/cli.js"), "campaign", "study.ts", "--no-results"];
    const run = (...flags) => spawnSync(process.execPath, [...command, ...flags], { cwd: folder, encoding: "utf8" });
    expect(run("--workers", "1").status).toBe(0);
    expect(run("--queue", url)).toMatchObject({ status: 2, stderr: expect.stringContaining("npm install bullmq") });
  });
});

test("rediss:// sends the server's name", async () => {
  const names = [];
  const SNICallback = (name, done) => {
    names.push(name);
    done(new Error("no certificate"));
  };
  const server = createServer({ SNICallback }).listen(0, "localhost");
  await once(server, "listening");
  onTestFinished(() => server.close());
  const queue = `rediss://localhost:${server.address().port}`;
  await expect(runCampaign(studyIn(), { queue })).rejects.toThrow("Cannot use Redis at localhost");
  expect(names).toEqual(["localhost"]);
});

test("a worker has no default address", async () => {
  const { code, stderr } = await apsis(folderWith(FILES), "worker study.ts");
  expect([code, stderr]).toEqual([2, expect.stringContaining("--queue")]);
});
