// What an export holds, as a user meets it: the programs, the types, the header and the module's checks.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import ts from "typescript";
import { beforeAll, describe, expect, test } from "vitest";
import { AWKWARD } from "./fixtures/ferry.mjs";
import { fixture, hasCompiler, workshop } from "./support.mjs";

const { folder, run, apsisExport, cc } = workshop();
const read = (file) => readFileSync(join(folder, file), "utf8");
const inNode = async (...args) => String(await run(process.execPath, args));
const start = { t: 0, state: { x: 0, v: [0, 0] } };

describe("JavaScript", () => {
  let createGuide;
  beforeAll(async () => {
    await apsisExport(fixture("ferry.mjs"), "--target js --out js --name ferry");
    ({ createGuide } = await import(pathToFileURL(join(folder, "js/ferry.js")).href));
  });

  test("the module imports nothing, and the user's names cannot end a script element", () => {
    expect(read("js/ferry.js")).not.toMatch(
      /\b(import|require|eval|Function|SharedArrayBuffer|Buffer|process)\b|<\/script/,
    );
  });

  test("the self-test passes without code from strings, and fails on a changed bit", async () => {
    const program = "js/programs/ferry_self_test.mjs";
    expect(await inNode("--disallow-code-generation-from-strings", program)).toMatch(/^Passed: 9 updates/);
    const changed = read(program).replace(/(brake: \[)([^,]+)/, (_, key, value) => key + value * (1 + 2 ** -52));
    writeFileSync(join(folder, program), changed);
    await expect(inNode(program)).rejects.toThrow(/FAILED at update 6 of 9/);
  });

  test("the example flies every stage", async () => {
    expect((await inNode("js/programs/ferry_example.mjs")).match(/ converged /g)).toHaveLength(9);
  });

  test("the types know the model's names", () => {
    const file = join(folder, "js/use.ts");
    writeFileSync(
      file,
      `import { createGuide } from "./ferry.js";
      const guide = await createGuide({ deadlineMs: 5 });
      const { control, plan } = guide.update({ t: 0, state: { x: 0, v: [0, 0] }, parameters: { guide_t: [1, null] }, phase: "out" });
      export const all: [number | undefined, number[][]] = [control[${JSON.stringify(AWKWARD)}], plan.phases[0].values.v];
      // @ts-expect-error
      guide.update({ t: 0, state: { x: 0 } });
      // @ts-expect-error
      guide.update({ t: 0, state: { v: [0, 0] }, parameters: { wind: 1 } });`,
    );
    const options = { strict: true, module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022 };
    const program = ts.createProgram([file], {
      ...options,
      lib: ["lib.es5.d.ts", "lib.es2015.promise.d.ts"],
      types: [],
      skipDefaultLibCheck: true,
    });
    expect(ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);
  });

  test("a wrong shape throws, a wrong number is refused, and neither leaves a trace", async () => {
    const [guide, untouched] = [await createGuide(), await createGuide()];
    const changed = (changes) => guide.update({ ...start, ...changes });
    expect(() => changed({ state: { x: 0 } })).toThrow('The measured state "v" must be an array of 2 numbers.');
    expect(() => changed({ state: { x: "0", v: [0, 0] } })).toThrow('"x" must be a number');
    expect(() => changed({ parameters: { guide_t: 5, wind: 1 } })).toThrow('"wind" is no fixed parameter');
    expect(() => changed({ phase: "nowhere" })).toThrow("an index from 0 to 1");
    expect(() => changed({ t: undefined })).toThrow("must be a number");
    expect(changed({ parameters: { guide_t: [5, NaN] } }).status).toBe("refused-parameters");
    expect(changed({ t: -1 }).status).toBe("refused-measurement");
    expect(changed({ t: NaN }).control[AWKWARD]).toBe(guide.nominal.phases[0].values[AWKWARD][0]);
    expect(changed({ parameters: { guide_t: [null, 2] } }).plan).toEqual(untouched.update(start).plan);
    await expect(createGuide({ deadlineMs: -1 })).rejects.toThrow("deadlineMs");
  });

  test("the gains are those of the feedback, and an update keeps its own plan", async () => {
    const guide = await createGuide();
    const first = guide.update(start);
    guide.update({ t: 1, state: { x: 0.2, v: [0.3, 0] } });
    const change = first.controlAt(0, { x: 0, v: [0.01, 0] })[AWKWARD] - first.control[AWKWARD];
    expect(Math.abs(change)).toBeGreaterThan(1e-4);
    expect(change).toBeCloseTo(0.01 * first.plan.phases[0].gains[0][0][1], 12);
  });

  test("a deadline cuts an update short", async () => {
    const update = (await createGuide({ deadlineMs: 0 })).update({ t: 0, state: { x: 0, v: [0.5, 0] } });
    expect(update).toMatchObject({ status: "last-good", iterations: 0 });
  });
});

describe.skipIf(!hasCompiler)("C", () => {
  beforeAll(async () => {
    await apsisExport(fixture("ferry.mjs"), "--target c --out . --name ferry");
    await apsisExport(fixture("heater.mjs"), "--target c --out . --horizon receding");
    await cc("-c", "ferry.c", "guide.c");
  }, 60_000);

  test("two guides link together, pass their self-tests, and keep to a clock", async () => {
    const selfTests = ["programs/ferry_self_test.c", "programs/guide_self_test.c"];
    await cc("-I. -DAPSIS_NO_MAIN -o together", fixture("together.c"), ...selfTests, "ferry.o", "guide.o");
    expect(String(await run("./together"))).toBe("");
  });

  test.for([
    ["ferry", 9],
    ["guide", 7],
  ])("the example of %s runs", async ([name, updates]) => {
    await cc("-I. -o example", `programs/${name}_example.c`, `${name}.o`);
    expect(String(await run("./example")).match(/status 0 /g)).toHaveLength(updates);
  });

  test("it needs only math.h and string.h, and has no writable data", async () => {
    const symbols = String(await run("nm", ["ferry.o"]));
    const needed = [...symbols.matchAll(/ U _?(\w+)/g)].map(([, name]) => name).filter((name) => !name.startsWith("_"));
    expect(
      needed.filter((name) => !/^(mem(cpy|set)|sqrt|floor|ceil|trunc|rint|GLOBAL_OFFSET_TABLE_)$/.test(name)),
    ).toEqual([]);
    expect(symbols).not.toMatch(/ [bBdD] /);
  });

  test("fast math is refused", async () => {
    await expect(cc("-ffast-math -E", "ferry.c")).rejects.toThrow("A guide needs IEEE arithmetic");
  });
});
