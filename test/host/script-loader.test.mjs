import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { afterEach, beforeEach, expect, test } from "vitest";
import * as source from "../../src/index.ts";

const root = fileURLToPath(new URL("../..", import.meta.url));
const SOLVING = `import { minimize } from "apsis";
const { objective } = await minimize({ variables: { x: { min: 3 } }, objective: ({ x }) => x * x });
console.log(objective.toFixed(5));`;

let project;
let chunks;

beforeEach(() => {
  project = fs.mkdtempSync(join(tmpdir(), "apsis-launch-"));
  const installed = join(project, "node_modules", "apsis");
  chunks = join(installed, "dist", "chunks");
  const filter = (path) => !/\.(cache|tmp)$|types$/.test(path);
  fs.cpSync(join(root, "dist"), join(installed, "dist"), { recursive: true, filter });
  fs.cpSync(join(root, "package.json"), join(installed, "package.json"));
  fs.symlinkSync(join(root, "node_modules"), join(installed, "node_modules"), "junction");
});

afterEach(() => fs.rmSync(project, { recursive: true, force: true }));

/** The clock is held at the start, so that a busy machine does not make a short run a long one. */
function run(program, { env = {}, flags = [], uptime = 0 } = {}) {
  fs.writeFileSync(join(project, "program.mjs"), `${program}\nprocess.uptime = () => ${uptime};`);
  const options = { cwd: project, encoding: "utf8", env: { ...process.env, NODE_DISABLE_COMPILE_CACHE: "", ...env } };
  return execFileSync(process.execPath, [...flags, "program.mjs"], options).trim();
}

const caches = () => fs.readdirSync(chunks).flatMap((name) => (name.endsWith(".cache") ? join(chunks, name) : []));
const writtenAt = (path) => fs.statSync(path, { bigint: true }).mtimeNs;

test("the built package exports what the source does", () => {
  const names = run('console.log(Object.keys(await import("apsis")).join());');
  expect(names.split(",")).toEqual(Object.keys(source).sort());
});

test("the first solve leaves bytecode, which the next one accepts", () => {
  expect(run(SOLVING)).toBe("9.00000");
  expect(caches()).toHaveLength(1);
  const first = caches().map(writtenAt);
  expect(run(SOLVING)).toBe("9.00000");
  expect(caches().map(writtenAt)).toEqual(first);
});

test.each([
  ["solves nothing", 'import "apsis";', {}],
  ["is long", SOLVING, { uptime: 60 }],
  ["forbids it", SOLVING, { env: { NODE_DISABLE_COMPILE_CACHE: "1" } }],
])("a run that %s leaves none", (_, program, options) => {
  run(program, options);
  expect(caches()).toEqual([]);
});

test.each([
  ["is empty", () => Buffer.alloc(0)],
  ["is cut short", (bytes) => bytes.subarray(0, bytes.length >> 1)],
  ["has one block of zeros", (bytes) => bytes.fill(0, 8192, 12288)],
  ["is all zeros", (bytes) => Buffer.alloc(bytes.length)],
])("a cache that %s is replaced", (_, damage) => {
  run(SOLVING);
  const [path] = caches();
  const damaged = damage(fs.readFileSync(path));
  fs.writeFileSync(path, damaged);
  expect(run(SOLVING)).toBe("9.00000");
  expect(fs.readFileSync(path).equals(damaged)).toBe(false);
});

test("a patch to the script is heeded, though it keeps the length", () => {
  const program = `${SOLVING}\nawait minimize({ variables: {} }).catch((error) => console.log(error.name));`;
  expect(run(program)).toContain("ModelError");
  const script = caches()[0].replace(/\.js\..*$/, ".js");
  fs.writeFileSync(script, fs.readFileSync(script, "utf8").replace('name = "ModelError"', 'name = "ModelFault"'));
  expect(run(program)).toContain("ModelFault");
});

test("a cache made under other flags of V8 does no harm", () => {
  run(SOLVING);
  expect(run(SOLVING, { flags: ["--no-lazy-feedback-allocation"] })).toBe("9.00000");
  expect(run(SOLVING)).toBe("9.00000");
});

test("nor does one that can be neither read nor written", () => {
  run(SOLVING);
  const [path] = caches();
  fs.rmSync(path);
  fs.mkdirSync(path);
  expect(run(SOLVING)).toBe("9.00000");
});

test("a bundled program runs without the package", () => {
  const stdin = { contents: SOLVING, resolveDir: project };
  const { outputFiles } = buildSync({ stdin, bundle: true, platform: "node", format: "esm", write: false });
  fs.rmSync(join(project, "node_modules"), { recursive: true });
  expect(run(outputFiles[0].text)).toBe("9.00000");
});
