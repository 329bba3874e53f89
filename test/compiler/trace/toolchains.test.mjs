import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("../../..", import.meta.url));

const program = `
  import { Graph } from "./src/compiler/graph/graph.ts";
  import { interpreter } from "./src/compiler/graph/walk.ts";
  import { atMost } from "./src/model/constraints.ts";
  import { Tracer } from "./src/compiler/trace/tracer.ts";

  class Spring {
    #rest = 0.5;
    stiffness = 3;
    constructor(private gain: number) {}
    force = (x: number) => this.gain * this.stiffness * (x - this.#rest);
  }
  enum Mode { Soft, Hard }
  const spring = new Spring(2);
  let held = 0;
  const hold = (value: number) => { held = value; };
  function model({ x, ...rest }: { x: number; v: number[] }) {
    const clip = (value: number) => (value > 1 ? 1 : value);
    class Local { twice = 2 * x; }
    hold(rest.v?.[0] ?? 0);
    const mode = x > 0 ? Mode.Hard : Mode.Soft;
    const { value } = { ...atMost(clip(x) + held, 1) };
    return (value as number) + spring.force(x) + new Spring(x).force(mode) + new Local().twice;
  }

  const graph = new Graph();
  const inputs = [graph.input(), graph.input()];
  const tracer = new Tracer(graph);
  const evaluate = interpreter([tracer.trace(model, [{ x: inputs[0], v: [inputs[1]] }])], inputs);
  tracer.close();
  console.log([-1, 0.5, 2].every((x) => Math.abs(evaluate([x, 4])[0] - model({ x, v: [4] })) < 1e-12));
`;

const bundle = (options) =>
  buildSync({
    stdin: { contents: program, loader: "ts", resolveDir: root },
    bundle: true,
    platform: "node",
    write: false,
    ...options,
  }).outputFiles[0].text;

const run = (input, type) =>
  execFileSync(process.execPath, [`--input-type=${type}`], { input, encoding: "utf8" }).trim();

test.each([
  ["plain", { format: "esm" }],
  ["with names kept", { format: "esm", keepNames: true }],
  ["minified", { format: "esm", minify: true, keepNames: true }],
  ["lowered to ES2017", { format: "esm", target: "es2017" }],
  ["CommonJS", { format: "cjs" }],
])("traces compiled code: %s", (_, options) => {
  expect(run(bundle(options), options.format === "esm" ? "module" : "commonjs")).toBe("true");
});

test("traces in a worker thread", () => {
  const code = JSON.stringify(bundle({ format: "cjs" }));
  expect(run(`new (require("node:worker_threads").Worker)(${code}, { eval: true, execArgv: [] })`, "commonjs")).toBe(
    "true",
  );
});
