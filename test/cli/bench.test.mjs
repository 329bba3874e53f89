import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { apsis, cart } from "./apsis.mjs";

const folder = mkdtempSync(join(tmpdir(), "apsis-"));
writeFileSync(join(folder, "cart.ts"), cart());
afterAll(() => rmSync(folder, { recursive: true }));

const read = (file) => readFileSync(join(folder, file), "utf8");

test.concurrent("prints tables, and writes the figures and the plot", async () => {
  const { code, stdout } = await apsis(
    folder,
    "bench cart.ts --stages 8,16 --threads 2,16 --budget 0 --out a.json --out a.svg",
  );
  expect(code).toBe(0);
  expect(stdout).toMatch(
    /^8 stages\nthreads +iterations +solve ms +speed-up +efficiency.*\n 1 measured +\d+ +\S+ +1.00 +100%/m,
  );
  expect(stdout).toMatch(/derivatives +factorization +search +waiting +serial/);
  expect(read("a.svg")).toMatch(/^<svg .*16 stages.*<\/svg>\n$/s);

  const { cores, series } = JSON.parse(read("a.json"));
  const runsOn = (threads) => [...(threads <= cores ? [`${threads} measured`] : []), `${threads} predicted`];
  expect(series.map(({ points }) => points.map(({ threads, source }) => `${threads} ${source}`))).toEqual([
    ["1 measured", ...runsOn(2)],
    ["1 measured", ...runsOn(2), ...runsOn(16)],
  ]);
  for (const { status, split, solveMs, qpMs } of series.flatMap(({ points }) => points)) {
    expect(status).toBe("optimal");
    expect(Object.values(split).reduce((a, b) => a + b)).toBeCloseTo(solveMs, 9);
    expect(qpMs).toBeTypeOf("number");
  }
});

test.concurrent("--json prints nothing else, and a solve that is not optimal gives the exit code 1", async () => {
  const { code, stdout, stderr } = await apsis(
    folder,
    "bench cart.ts --threads 1 --budget 0 --max-iterations 1 --json",
  );
  expect(code, stderr).toBe(1);
  expect(JSON.parse(stdout).series.map(({ stages }) => stages)).toEqual([40, 160, 640]);
  expect(stderr).toContain("Not every solve");
});

test.concurrent.each([
  ["--out a.png", "must end in .json or .svg"],
  ["--threads 2,0", "a whole number, 1 or more"],
  ["--threads 1000", "at most 256"],
  ["--set weight=2", "no fixed parameter"],
])("refuses %s", async (flags, reason) => {
  const { code, stderr } = await apsis(folder, `bench cart.ts ${flags}`);
  expect([code, stderr]).toEqual([2, expect.stringContaining(reason)]);
});
