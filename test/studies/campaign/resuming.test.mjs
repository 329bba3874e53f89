import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runCampaign } from "apsis";
import { expect, test, vi } from "vitest";
import { apsis } from "../../cli/apsis.mjs";
import { folderWith } from "../../host/folder.mjs";
import { cartCampaign } from "./support.mjs";

/** Two campaigns, and the results files that release 0.1.0 wrote for them. */
const RELEASED = JSON.parse(readFileSync(new URL("fixtures/release-0.1.0.json", import.meta.url), "utf8"));

test.each(["solves", "flights"])(
  "a file of %s from release 0.1.0 is found and extended, with a warning",
  async (kind) => {
    const folder = folderWith(RELEASED);
    const name = Object.keys(RELEASED).find((file) => file.startsWith(kind) && file.endsWith(".jsonl"));
    const old = RELEASED[name].trimEnd().split("\n").slice(1).map(JSON.parse);
    const { stdout, stderr } = await apsis(folder, `campaign ${kind}.ts --runs 2 --workers 1 --json`);
    const { runs, resumed } = JSON.parse(stdout);
    expect([resumed, runs.length]).toEqual([old.length, 2 * old.length]);
    expect(runs.slice(0, old.length)).toEqual(old);
    expect(stderr).toContain(`warning: ${name} was begun by Apsis 0.1.0`);
    expect(readFileSync(join(folder, name), "utf8").startsWith(RELEASED[name])).toBe(true);
    expect(readdirSync(folder)).toHaveLength(Object.keys(RELEASED).length);
  },
);

test("swapped data make another campaign, and a file from another version resumes with a warning", async () => {
  const folder = folderWith(RELEASED);
  const [results, warnings] = [join(folder, "r.jsonl"), []];
  const run = () =>
    runCampaign(join(folder, "solves.ts"), { workers: 1, results, onWarning: (text) => warnings.push(text) });
  // Covering the distance 1 in unit time at the rate a·u costs b / a².
  expect((await run()).runs[0].values.objective).toBeCloseTo(2, 6);
  writeFileSync(results, readFileSync(results, "utf8").replace(/"apsis":"[^"]*"/, '"apsis":"0.0.7"'));
  expect([(await run()).resumed, warnings]).toEqual([2, [expect.stringContaining("begun by Apsis 0.0.7")]]);
  writeFileSync(join(folder, "a.csv"), RELEASED["b.csv"]);
  writeFileSync(join(folder, "b.csv"), RELEASED["a.csv"]);
  await expect(run()).rejects.toThrow("another campaign");
});

test("the fingerprint tells swapped files of one name apart, and covers computed imports and the environment", async () => {
  const before = `import { readFileSync } from "node:fs";
    const texts = ["up", "down"].map((flaps) => readFileSync(new URL(\`../\${flaps}/lift.txt\`, import.meta.url)));
    const name = "part"; await import(\`./\${name}.ts\`);`;
  const { "study.ts": study, "cart.ts": cart } = cartCampaign(
    "model, options: { maxIterations: Number(process.env.MOST ?? 9) }",
    before,
  );
  const files = { "s/study.ts": study, "s/cart.ts": cart, "s/part.ts": "", "up/lift.txt": "1", "down/lift.txt": "2" };
  const fingerprintOf = async (changes) =>
    (await runCampaign(join(folderWith({ ...files, ...changes }), "s/study.ts"), { workers: 1 })).fingerprint;
  const original = await fingerprintOf({});
  expect(await fingerprintOf({ "s/unused.ts": "not even a program" })).toBe(original);
  expect(await fingerprintOf({ "up/lift.txt": "2", "down/lift.txt": "1" })).not.toBe(original);
  expect(await fingerprintOf({ "s/part.ts": ";" })).not.toBe(original);
  vi.stubEnv("MOST", "8");
  expect(await fingerprintOf({}).finally(vi.unstubAllEnvs)).not.toBe(original);
});

test("a run that timed out is made again under a longer limit, and only then", async () => {
  const slow = "model, measure() { Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200); return {}; }";
  const folder = folderWith(cartCampaign(slow));
  const run = async (timeoutMs) => {
    const options = { workers: 1, results: join(folder, "r.jsonl"), timeoutMs };
    const { resumed, runs } = await runCampaign(join(folder, "study.ts"), options);
    return [resumed, runs[0].status];
  };
  expect(await run(50)).toEqual([0, "timed-out"]);
  expect(await run(50)).toEqual([1, "timed-out"]);
  expect(await run(50_000)).toEqual([0, "optimal"]);
  expect(await run(50)).toEqual([1, "optimal"]);
});
