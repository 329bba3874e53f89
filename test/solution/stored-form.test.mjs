import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compile, loadSolution, ModelError, minimize, phase, saveSolution, solve } from "apsis";
import fc from "fast-check";
import { expect, test } from "vitest";
import hop from "./fixtures/hop.mjs";

const text = readFileSync(new URL("fixtures/version-1.json", import.meta.url), "utf8");

function changed(change) {
  const data = JSON.parse(text);
  change(data);
  return JSON.stringify(data);
}

test("a file of version 1 opens with all its data, and warm-starts its model", async () => {
  const stored = loadSolution(text);
  expect(stored).toEqual(JSON.parse(text));
  const [warm, cold] = [await solve(hop, { warmStart: stored }), await solve(hop)];
  expect(warm.status).toBe("optimal");
  expect(warm.objective).toBeCloseTo(stored.objective, 6);
  expect(warm.iterations).toBeLessThan(cold.iterations / 2);
});

test("a saved solution comes back to the bit", async () => {
  const folder = mkdtempSync(join(tmpdir(), "apsis-stored-"));
  const square = { variables: { x: { size: 2 } }, objective: ({ x }) => (x[0] - 1) ** 2 + x[1] ** 2 };
  for (const solution of [await solve(hop), await minimize(square)]) {
    saveSolution(join(folder, "plan.json"), solution);
    expect(loadSolution(readFileSync(join(folder, "plan.json")))).toEqual(JSON.parse(JSON.stringify(solution)));
  }
  expect(() => saveSolution(join(folder, "plan.json"), {})).toThrow("not a stored solution");
  rmSync(folder, { recursive: true });
});

test("what was NaN is NaN again", async () => {
  const model = phase({
    states: { x: { initial: -1 } },
    duration: 1,
    stages: 2,
    dynamics: ({ x }) => ({ x: Math.log(x) }),
    finalCost: ({ x }) => Math.log(x),
    outputs: ({ x }) => ({ root: Math.sqrt(x) }),
  });
  const stored = loadSolution(JSON.stringify(await solve(model)));
  expect(stored).toMatchObject({ status: "evaluation-error", objective: Number.NaN });
  expect(stored.phases[0].values.root[0]).toBeNaN();
  expect((await solve(model, { warmStart: stored })).status).toBe("evaluation-error");
});

test("byte-order marks, UTF-16 and unknown fields are accepted", () => {
  expect(loadSolution(`\uFEFF${text}`)).toEqual(JSON.parse(text));
  expect(loadSolution(Buffer.from(`\uFEFF${text}`, "utf16le"))).toEqual(JSON.parse(text));
  expect(loadSolution({ ...JSON.parse(text), note: { by: ["me"] } }).note).toEqual({ by: ["me"] });
});

test("an object is copied once, and then trusted", () => {
  const data = JSON.parse(text);
  const stored = loadSolution(data);
  expect(stored.phases).not.toBe(data.phases);
  expect(loadSolution(stored)).toBe(stored);
});

const circular = JSON.parse(text);
circular.self = circular;

test.each([
  ["is empty", " \n"],
  ["is cut short", text.slice(0, 700)],
  ["is not valid JSON", text.replace(":", ";")],
  ["not its name", "plan.json"],
  ["is not a stored solution", '{"name": "apsis"}'],
  ["is not a stored solution", undefined],
  ["version 2, which is newer", changed((data) => data.version++)],
  [
    "phases[1].values.brake is an array of 3. It must be an array of 4",
    changed((data) => data.phases[1].values.brake.pop()),
  ],
  ["phases[0].values.r[2] is an array of 1", changed((data) => data.phases[0].values.r[2].pop())],
  ["phases[0].time goes back", changed((data) => data.phases[0].time.reverse())],
  ["phases[0].time[1] is null", changed((data) => data.phases[0].time.fill(null, 1))],
  ["restart.barrier is null", changed((data) => Object.assign(data.restart, { barrier: Number.NaN }))],
  ["restart.phases is an array of 1", changed((data) => data.restart.phases.pop())],
  ['parameters has a field named "__proto__"', text.replace('"gravity"', '"__proto__"')],
  ["nested too deeply", text.replace("{", `{"deep": ${"[".repeat(1e4)}${"]".repeat(1e4)},`)],
  ["contains itself", circular],
])("a refusal says: %s", (message, json) => {
  expect(() => loadSolution(json)).toThrow(ModelError);
  expect(() => loadSolution(json)).toThrow(message);
});

test("an enormous text is refused unread", () => {
  expect(() => loadSolution(" ".repeat(2 ** 28 + 1))).toThrow("above the limit");
});

/** Every place in the data, as its holder and its key. */
const placesIn = (holder) =>
  Object.entries(holder).flatMap(([key, value]) => [
    [holder, key],
    ...(value && typeof value === "object" ? placesIn(value) : []),
  ]);

const oddValues = fc.oneof(
  fc.constantFrom(undefined, null, 0, -1, 1e308, -1e308, 5e-324, [], {}, [[]]),
  fc.double(),
  fc.jsonValue(),
);
const position = fc.noBias(fc.nat(1e6));
const mutatedData = fc.array(fc.tuple(position, oddValues), { minLength: 1, maxLength: 3 }).map((edits) =>
  changed((data) => {
    const places = placesIn(data);
    for (const [pick, value] of edits) Reflect.set(...places[pick % places.length], value);
  }),
);
const compact = JSON.stringify(JSON.parse(text));
const mutatedText = fc
  .tuple(position, fc.nat(12), fc.stringMatching(/^[-0-9e.,"[\]{}]{0,2}$/))
  .map(([pick, cut, put]) => {
    const at = pick % compact.length;
    return compact.slice(0, at) + put + compact.slice(at + cut);
  });

test.each([undefined, 7])("a mutated file is refused clearly or warm-starts, on stages: %s", async (stages) => {
  const solver = await compile(hop, { stages, maxIterations: 20 });
  const outcomes = { refused: 0, solved: 0 };
  const holds = (json) => {
    try {
      expect(solver.solve({ warmStart: loadSolution(json) }).message).toMatch(/\.$/);
      outcomes.solved++;
    } catch (error) {
      if (!(error instanceof ModelError)) throw error;
      expect(error.message).toContain("stored solution");
      outcomes.refused++;
    }
  };
  fc.assert(fc.property(fc.oneof(mutatedData, mutatedText), holds), { seed: 1, numRuns: 400 });
  expect(Math.min(outcomes.refused, outcomes.solved)).toBeGreaterThan(50);
});
