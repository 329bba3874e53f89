import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fly, runCampaign } from "apsis";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { loadModule } from "../../../src/host/load-model.ts";
import { apsis } from "../../cli/apsis.mjs";
import { folderWith } from "../../host/folder.mjs";
import { chromiumPath, launch, open } from "../../report/browser.mjs";
import { cartCampaign, leastEffort, withoutTimes } from "./support.mjs";

const RANDOM = "model, runs: 12, parameters: { mass: uniform(1, 2) }, initial: { x: normal(0, 0.2) }";
const studyIn = (files) => join(folderWith(files), "study.ts");

test("each solve has the closed-form cost of its inputs, and the statistics are theirs", async () => {
  const { runs, statistics, statuses, units } = await runCampaign(studyIn(cartCampaign(RANDOM)), {
    workers: 2,
    runs: 101,
  });
  const costs = runs.map(({ inputs }) => leastEffort(inputs["parameters.mass"], 1 - inputs["initial.x"]));
  expect(statuses).toEqual({ optimal: 101 });
  expect(runs.map(({ values }) => values.objective)).toEqual(costs.map((cost) => expect.closeTo(cost, 4)));
  const mean = costs.reduce((a, b) => a + b) / 101;
  const deviation = Math.sqrt(costs.reduce((sum, cost) => sum + (cost - mean) ** 2, 0) / 100);
  const sorted = costs.toSorted((a, b) => a - b);
  const expected = {
    count: 101,
    mean,
    deviation,
    min: sorted[0],
    median: sorted[50],
    p99: sorted[99],
    max: sorted[100],
  };
  for (const [name, value] of Object.entries(expected)) expect(statistics.objective[name]).toBeCloseTo(value, 4);
  expect(units).toMatchObject({ "initial.x": "m", v: "m/s" });
});

test("a flight in a campaign is the one that fly gives for its inputs", async () => {
  const declared = "export const noisy = flight({ model, period: 0.1, noise: { x: 1e-3 } });";
  const file = studyIn(
    cartCampaign("flight: noisy, runs: 4, truth: { parameters: { mass: normal(1, 0.1) } }", declared),
  );
  const { inputs, values } = (await runCampaign(file, { workers: 1 })).runs[3];
  const truth = { parameters: { mass: inputs["truth.parameters.mass"] } };
  const { cost, miss } = await fly((await loadModule(file)).noisy, { seed: inputs.seed, truth });
  expect([values.cost, values["miss.x"]]).toEqual([cost, miss.x]);
});

test("a run that fails, throws, crashes or hangs does not end the rest", async () => {
  const fields = `model, timeoutMs: 1500, parameters: { mass: sweep([1, 1000, 2, 3, 4, 5]) },
    measure({ parameters: { mass } }) {
      if (mass === 2) throw new Error("no good");
      if (mass === 3) process.exit(7);
      while (mass === 4);
      return {};
    }`;
  const { runs, statistics } = await runCampaign(studyIn(cartCampaign(fields)), { workers: 1 });
  expect(runs.map(({ status }) => status)).toEqual([
    "optimal",
    "infeasible",
    "error",
    "crashed",
    "timed-out",
    "optimal",
  ]);
  expect(runs[2].message).toContain("no good");
  expect(statistics.objective.count).toBe(2);
});

test("an interrupted campaign resumes past a torn line, and another's file is left alone", async () => {
  const file = studyIn(cartCampaign(RANDOM));
  const results = file.replace(".ts", ".jsonl");
  const stop = new AbortController();
  const onProgress = ({ done }) => done === 5 && stop.abort();
  expect((await runCampaign(file, { workers: 1, results, onProgress, signal: stop.signal })).runs).toHaveLength(5);
  writeFileSync(results, readFileSync(results, "utf8").slice(0, -20));

  const resumed = await runCampaign(file, { workers: 2, results });
  expect(resumed.resumed).toBe(4);
  expect(withoutTimes(resumed.runs)).toEqual(withoutTimes((await runCampaign(file, { workers: 1 })).runs));
  const text = readFileSync(results, "utf8");
  const [header, ...lines] = text.trimEnd().split("\n").map(JSON.parse);
  expect(header).toMatchObject({ format: "apsis-campaign", version: 1, seed: 1 });
  expect(lines.sort((a, b) => a.index - b.index)).toEqual(resumed.runs);

  const refuses = async (content, message) => {
    writeFileSync(results, content);
    await expect(runCampaign(file, { workers: 1, results })).rejects.toThrow(message);
    expect(readFileSync(results, "utf8")).toBe(content);
  };
  await refuses(`${text.replace(header.fingerprint, "0")}{"torn`, "another campaign");
  await refuses(text.replace('"seed":1', '"seed":2'), "for seed 2, not 1");
  await refuses(text.replace('"version":1', '"version":2'), "version 2");
  await refuses(text.replace('"status"', "status"), ":2 is damaged");
  await refuses("notes with no newline", "not a file of campaign results");
});

test("the fingerprint covers imports and data, and not the folder or the line endings", async () => {
  const before = `import { readTable } from "apsis"; import limits from "./limits.json";
    const drag = readTable(new URL("drag.csv", import.meta.url));`;
  const files = { ...cartCampaign("model, measure: () => ({ d: drag(limits.v) })", before), "limits.json": '{"v":1}' };
  const fingerprintOf = async (changes) =>
    (await runCampaign(studyIn({ ...files, "drag.csv": "v,d\n0,0\n1,1\n", ...changes }), { workers: 1 })).fingerprint;
  const original = await fingerprintOf({});
  expect(await fingerprintOf({ "cart.ts": files["cart.ts"].replaceAll("\n", "\r\n") })).toBe(original);
  const dynamics = files["cart.ts"].replace("force / mass", "force * mass");
  for (const change of [{ "cart.ts": dynamics }, { "limits.json": '{"v":2}' }, { "drag.csv": "v,d\n0,0\n1,2\n" }])
    expect(await fingerprintOf(change)).not.toBe(original);
});

test("apsis campaign keeps text as text in its CSV and its page, and resumes by itself", async () => {
  const fields = `${RANDOM}, name: "<script>alert(1)</script>", measure: () => ({ "=name": '=1+1,"<b>"' })`;
  const folder = folderWith(cartCampaign(fields));
  const first = await apsis(folder, "campaign study.ts --workers 1 --runs 5 --json");
  expect([first.code, JSON.parse(first.stdout).runs.length]).toEqual([0, 5]);
  const { code, stdout } = await apsis(folder, "campaign study.ts --workers 1 --out a.csv --report a.html");
  expect([code, stdout]).toEqual([0, expect.stringMatching(/12 of 12 runs in .*, 5 of them from before: 12 optimal/)]);
  expect(readdirSync(folder).filter((name) => name.endsWith(".jsonl"))).toHaveLength(1);

  const rows = parse(readFileSync(join(folder, "a.csv")), { columns: true });
  expect(rows).toHaveLength(12);
  expect(rows[7]).toMatchObject({ run: "7", status: "optimal", "'=name": `'=1+1,"<b>"` });
  expect(Number(rows[7].objective)).toBeCloseTo(
    leastEffort(rows[7]["parameters.mass"], 1 - rows[7]["initial.x (m)"]),
    4,
  );
  expect(readFileSync(join(folder, "a.html"), "utf8")).not.toContain("<script>alert");
  if (!chromiumPath) return;
  const browser = await launch();
  try {
    const { page, faults } = await open(browser, join(folder, "a.html"));
    await page.locator("canvas").first().waitFor();
    expect([await page.textContent("h1"), faults]).toEqual(["<script>alert(1)</script>", []]);
  } finally {
    await browser.close();
  }
});

test("a flight whose first plan is infeasible says so in the run, the summary, the CSV and the page", async () => {
  const folder = folderWith(
    cartCampaign("flight: flight({ model, guidance: { stages: 4 } }), parameters: { mass: sweep([1, 1000, 2]) }"),
  );
  const { stdout } = await apsis(folder, "campaign study.ts --workers 1 --out a.csv --report a.html");
  expect(stdout).toMatch(/Run 1, warning: The first plan is not optimal. Infeasible.*3 completed; 1 with warnings/s);
  const rows = parse(readFileSync(join(folder, "a.csv")), { columns: true });
  expect(rows.map(({ message }) => /Infeasible/.test(message))).toEqual([false, true, false]);
  expect(readFileSync(join(folder, "a.html"), "utf8")).toContain("1 of the 3 runs had warnings");
  const resumed = JSON.parse((await apsis(folder, "campaign study.ts --workers 1 --json")).stdout);
  expect([resumed.resumed, resumed.runs[1].warnings]).toEqual([3, [expect.stringContaining("Infeasible")]]);
});

test("a file that is no campaign is refused before anything is written", async () => {
  const folder = folderWith(cartCampaign(RANDOM));
  const { code, stderr } = await apsis(folder, "campaign cart.ts --workers 1 --results r.jsonl");
  expect([code, stderr]).toEqual([2, expect.stringContaining("is a model, not a campaign")]);
  expect(existsSync(join(folder, "r.jsonl"))).toBe(false);
});
