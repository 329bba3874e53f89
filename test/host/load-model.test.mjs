import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadModel, loadModule } from "../../src/host/load-model.ts";
import { ModelError } from "../../src/model/error.ts";
import { folderWith } from "./folder.mjs";

test("a module gets its relative imports, its packages and its own import.meta", async () => {
  const folder = folderWith({
    "main.mts": `
      import { twice } from "installed";
      import { text } from "./parts/read.js";
      import numbers from "./numbers.json";
      import old from "./old.cjs";
      enum Gear { Low, High }
      export const found = [twice(numbers[0]), text, old, Gear.High, await Promise.resolve("import.meta.url")];
      export const place = import.meta.dirname;`,
    "parts/read.ts": `
      import { readFileSync } from "node:fs";
      export const text: string = readFileSync(new URL("near.txt", import.meta.url), "utf8");`,
    "parts/near.txt": "near",
    "numbers.json": "[21]",
    "old.cjs": 'module.exports = require("node:path").basename(__filename);',
    "node_modules/installed/package.json": '{ "type": "module", "exports": { "import": "./index.js" } }',
    "node_modules/installed/index.js": "export const twice = (x) => 2 * x;",
  });
  const { found, place } = await loadModule(join(folder, "main.mts"));
  expect(found).toEqual([42, "near", "old.cjs", 1, "import.meta.url"]);
  expect(place).toBe(folder);
});

test("a file runs again when one that it imports has changed", async () => {
  const folder = folderWith({ "a.js": 'export { b } from "./b.js";', "b.js": "export const b = [1];" });
  const first = await loadModule(join(folder, "a.js"));
  expect((await loadModule(join(folder, "a.js"))).b).toBe(first.b);
  writeFileSync(join(folder, "b.js"), "export const b = [2];");
  expect((await loadModule(join(folder, "a.js"))).b).toEqual([2]);
});

const PHASE = "phase({ states: { x: {} }, duration: 1, stages: 1, dynamics: () => ({ x: 1 }) })";

test.each([
  ["absent.ts", {}, /There is no file .*absent\.ts/],
  ["m", { "m.ts": "" }, /Did you mean .*m\.ts\?/],
  ["m.py", { "m.py": "" }, /must end in \.ts/],
  ["m.ts", { "m.ts": "\nconst a: number = ;" }, /m\.ts:2:19: Unexpected ";"/],
  ["m.ts", { "m.ts": 'import "./gone.ts";' }, /m\.ts:1:8: Could not resolve "\.\/gone\.ts"/],
  ["m.js", { "m.js": "export default { states: {} };" }, /Wrap it in phase/],
  ["m.js", { "m.js": `import { phase } from "apsis"; export const cart = ${PHASE};` }, /export default cart;/],
])("%s with %o is refused", async (file, files, message) => {
  const error = await loadModel(join(folderWith(files), file)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ModelError);
  expect(error.message).toMatch(message);
});
