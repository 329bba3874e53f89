import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { apsis, cart } from "./apsis.mjs";

const folder = mkdtempSync(join(tmpdir(), "apsis-export-"));
afterAll(() => rmSync(folder, { recursive: true }));
const at = (file) => join(folder, file);

const MODELS = {
  "cart.mjs": cart(),
  "box.mjs": cart({
    before: 'import { external } from "apsis"; const box = external((x) => x * x);',
    more: "finalCost: ({ force }) => box(force),",
  }),
  "weak.mjs": cart().replace("min: -100, max: 100", "min: -1, max: 1"),
  "fork.mjs": `import { phase, problem } from "apsis";
    const leg = (name, after, x) => phase({ name, after, states: { x }, controls: { u: {} }, duration: 1, stages: 2,
      dynamics: ({ u }) => ({ x: u }), runningCost: ({ u }) => u * u });
    export default problem({ phases: [leg("a", null, { initial: 0 }), leg("b", "a", { final: 1 }), leg("c", "a", { final: 2 })] });`,
};
MODELS["unordered.mjs"] = MODELS["fork.mjs"].replace('leg("b", "a"', 'leg("b", "c"');
for (const [name, text] of Object.entries(MODELS)) writeFileSync(at(name), text);

test.for([
  ["box.mjs", 2, /made by external\(\), which is JavaScript/],
  ["cart.mjs --method sqp", 2, /the method "sqp" runs in Node.*Leave out --method/],
  ["cart.mjs --hessian bfgs", 2, /the Hessian "bfgs" is updated in Node/],
  ["fork.mjs", 2, /phase "c" does not follow the phase before it/],
  ["unordered.mjs", 2, /phase "b" does not follow the phase before it/],
  ["cart.mjs --name ../a", 2, /Give a letter/],
  ["cart.mjs --name size", 2, /size_t/],
  ["weak.mjs", 1, /first plan is not optimal\. Infeasible/],
])("%s is refused with the reason, and nothing is written", async ([line, code, reason]) => {
  const result = await apsis(folder, `export ${line} --target c --out refused`);
  expect(result.stderr).toMatch(reason);
  expect(result.code).toBe(code);
  expect(existsSync(at("refused"))).toBe(false);
});

test("an export replaces an earlier one with the same text, and never the user's own file", async () => {
  const line = "export cart.mjs --target js --out kept";
  mkdirSync(at("kept"));
  writeFileSync(at("kept/guide.d.ts"), "mine");
  expect(await apsis(folder, line)).toMatchObject({ code: 2, stderr: expect.stringContaining("not from an export") });
  expect([readFileSync(at("kept/guide.d.ts"), "utf8"), existsSync(at("kept/guide.js"))]).toEqual(["mine", false]);

  await apsis(folder, `${line} --force`);
  const first = readFileSync(at("kept/guide.js"), "utf8");
  expect((await apsis(folder, line)).code).toBe(0);
  expect(readFileSync(at("kept/guide.js"), "utf8") === first).toBe(true);
  expect(existsSync(at("kept/package.json"))).toBe(false);
});
