import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { apsis, cart } from "../../cli/apsis.mjs";
import { folderWith } from "../../host/folder.mjs";

test("apsis fly takes a plain model and flags, and writes its files", async () => {
  const folder = folderWith({ "cart.ts": cart() });
  const flags = "--truth mass=2 --truth x=0.25 --period 5 --out f.csv --out f.json --report f.html";
  const { code, stdout, stderr } = await apsis(folder, `fly cart.ts ${flags}`);
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/updates +1 converged\n +update time +median .* 99th percentile .* worst .*\n +cold solve/);
  const read = (name) => readFileSync(join(folder, name), "utf8");
  // One plan covers the 0.75 that remain, and twice the mass goes half as far.
  expect(JSON.parse(read("f.json")).miss.x).toBeCloseTo(-0.375, 5);
  expect(read("f.csv")).toMatch(/^t,x \(m\),v \(m\/s\),force \(N\)\n0,0.25,0,/);
  expect(read("f.html")).toContain("first plan");
});

test("flags change a declared flight, and a wrong name is refused", async () => {
  const declaration = `import { flight } from "apsis"; import model from "./cart.ts";
    export default flight({ model, seed: 3, period: 0.25, noise: { x: 0.01 } });`;
  const folder = folderWith({ "cart.ts": cart(), "flight.ts": declaration });
  const { seed, updates } = JSON.parse((await apsis(folder, "fly flight.ts --seed 9 --json")).stdout);
  expect([seed, updates.length]).toEqual([9, 4]);
  const { code, stderr } = await apsis(folder, "fly flight.ts --truth mas=2");
  expect([code, stderr]).toEqual([2, expect.stringContaining('Did you mean "mass"?')]);
});
