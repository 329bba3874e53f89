import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { loadModel, loadModule } from "../../src/host/load-model.ts";
import { ModelError } from "../../src/model/error.ts";
import { apsis } from "../cli/apsis.mjs";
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

test("CommonJS, computed imports and import.meta.resolve work from each file's own place", async () => {
  const folder = folderWith({
    "main.ts": `
      import old, { size } from "./old/data.js";
      export { computed, resolved } from "./parts/choose.ts";
      export const found = [old.name, old.other, size];`,
    "old/package.json": "{}",
    "old/data.js": `sloppy = 010;
      module.exports = { name: require("path").basename(__dirname), other: require("./" + "other"), size: sloppy };`,
    "old/other.js": "module.exports = 5;",
    "parts/choose.ts": `
      const text: string = "é import(name)"; const get = (name: string) => import(name), two = await import ("./t" + "wo.ts");
      const json = await import(\`./\${"three"}.json\`, { with: { type: "json" } });
      const [installed, path, own, old] = await Promise.all(["installed", "node:path", "apsis", "../old/other.js"].map(get));
      const missing = await get("./absent.js").catch((error) => error.code);
      export const computed = [text, two.default, json.default, installed.four, path.posix.sep, typeof own.phase, old.default, missing];
      export const resolved = ["installed", "./a.csv", "fs"].map((name) => import.meta.resolve(name));`,
    "parts/two.ts": "export default 2 as number;",
    "parts/three.json": "3",
    "node_modules/installed/package.json": '{ "type": "module", "exports": { "import": "./index.js" } }',
    "node_modules/installed/index.js": "export const four = 4;",
    "show.ts": 'import * as all from "./main.ts"; console.log(JSON.stringify(all)); process.exit(0);',
  });
  const { found, computed, resolved } = JSON.parse((await apsis(folder, "solve show.ts")).stdout);
  expect(found).toEqual(["old", 5, 8]);
  expect(computed).toEqual(["é import(name)", 2, 3, 4, "/", "function", 5, "ERR_MODULE_NOT_FOUND"]);
  const urls = ["node_modules/installed/index.js", "parts/a.csv"].map((path) => pathToFileURL(join(folder, path)).href);
  expect(resolved).toEqual([...urls, "node:fs"]);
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
  [
    "m.js",
    { "m.js": `import { campaign, phase } from "apsis"; export default campaign({ model: ${PHASE} });` },
    /apsis campaign .*m\.js/,
  ],
  [
    "m.js",
    { "m.js": `import { flight, phase } from "apsis"; export default flight({ model: ${PHASE} });` },
    /apsis fly .*m\.js/,
  ],
  ["m.js", { "m.js": "export default { states: {} };" }, /Wrap it in phase/],
  ["m.js", { "m.js": `import { phase } from "apsis"; export const cart = ${PHASE};` }, /export default cart;/],
])("%s with %o is refused", async (file, files, message) => {
  const error = await loadModel(join(folderWith(files), file)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(ModelError);
  expect(error.message).toMatch(message);
});
