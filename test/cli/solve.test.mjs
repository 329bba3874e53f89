import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { folderWith } from "../host/folder.mjs";
import { apsis, cart } from "./apsis.mjs";

const ESCAPE = "\x1b";

test("in a pipe, it prints a plain log and a summary, and writes files that a later solve starts from", async () => {
  const folder = folderWith({ "cart.ts": cart() });
  const { code, stdout, stderr } = await apsis(folder, "solve cart.ts --out a.csv --out a.json --report a.html");
  expect([code, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/iter +objective.*\n +0 /);
  expect(stdout).toMatch(/\nx +m +0 +1 +0 +1\n/);
  expect(stdout).toMatch(/objective +12\.0/);
  expect(stdout).not.toContain(ESCAPE);

  const stored = JSON.parse(readFileSync(join(folder, "a.json"), "utf8"));
  const rows = parse(readFileSync(join(folder, "a.csv")), { columns: true, cast: true });
  expect(Object.keys(rows[0])).toEqual(["t", "x (m)", "v (m/s)", "force (N)"]);
  expect(rows.map((row) => row["v (m/s)"])).toEqual(stored.phases[0].values.v);
  expect(readFileSync(join(folder, "a.html"), "utf8")).toContain("<h1>cart</h1>");

  const warm = JSON.parse((await apsis(folder, "solve cart.ts --warm-start a.json --json")).stdout);
  expect(warm.iterations).toBeLessThan(stored.iterations);
});

test("--json is the whole stored form and nothing else, even when long and from a model that prints", async () => {
  const before = 'console.log("hello"); process.stdout.write("there"); setInterval(() => {}, 1000);';
  const folder = folderWith({ "cart.mjs": cart({ before }) });
  const line = "solve cart.mjs --json --stages 5000 --threads 2 --set mass=2 --initial x=-2 --tolerance 1e-7";
  const { code, stdout, stderr } = await apsis(folder, line);
  const { objective, phases, stats } = JSON.parse(stdout);
  expect([code, phases[0].time.length, stats.threads]).toEqual([0, 5001, 2]);
  expect(objective).toBeCloseTo(12 * (2 * 3) ** 2, 3);
  expect(stderr).toBe("hello\nthere");
});

test("a terminal gets plots in place of the log", async () => {
  const nodeFlags = ["--import", "data:text/javascript,process.stdout.isTTY=true;process.env.TERM='xterm'"];
  const { stdout } = await apsis(folderWith({ "cart.js": cart() }), "solve cart.js", { nodeFlags });
  expect(stdout).toMatch(/force \(N\).*\n.*┤.*[\u2801-\u28ff]/);
  expect(stdout).not.toContain("barrier");
});

test.each([
  ["--set mass=1000", "infeasible"],
  ["--max-iterations 1", "iteration-limit"],
  ["--time-limit 0ms", "time-limit"],
])("%s exits with 1 as %s, and still reports", async (flags, status) => {
  const folder = folderWith({ "cart.ts": cart() });
  const { code, stdout } = await apsis(folder, `solve cart.ts -q --report a.html ${flags}`);
  expect(code).toBe(1);
  expect(stdout).toMatch(new RegExp(`status +${status}`));
  expect(readFileSync(join(folder, "a.html"), "utf8")).toContain("not a solution");
});

test("it warns when the replay disagrees, and --refine mends that", async () => {
  const more = "stages: 5, dynamics: ({ x, v, force }) => ({ x: v, v: force - 60 * x }),";
  const folder = folderWith({ "spring.ts": cart({ more }) });
  expect((await apsis(folder, "solve spring.ts -q")).stderr).toMatch(/^warning: .*replay.*--refine/);
  expect(await apsis(folder, "solve spring.ts -q --refine 1e-4")).toMatchObject({ code: 0, stderr: "" });
});

test.each([
  ["solve", /missing required argument/],
  ["slove cart.ts", /Did you mean solve/],
  ["solve cart.ts --stages 2.5", /whole number/],
  ["solve cart.ts --stages 10,20", /--stages .* number of phases is 1/],
  ["solve cart.ts --threads 1e4", /--threads .* above the limit/],
  ["solve cart.ts --set mass=", /Give mass a number/],
  ["solve cart.ts --set mas=2", /--set .* Did you mean "mass"/],
  ["solve cart.ts --out none/a.csv", /there is no folder none/],
  ["solve cart.ts --report cart.ts", /must end in \.html/],
  ["solve cart.ts --warm-start cart.ts", /--warm-start cart\.ts: it is not a \.json solution/],
  ["solve wrong.ts", /^error: wrong\.ts:4: .*stages/],
  ["solve waits.ts", /never happens/],
])("%s exits with 2 before solving", async (line, message) => {
  const folder = folderWith({
    "cart.ts": cart(),
    "wrong.ts": cart({ more: "stages: -1" }),
    "waits.ts": "await new Promise(() => {});",
  });
  const { code, stdout, stderr } = await apsis(folder, line);
  expect([code, stdout, readdirSync(folder).length]).toEqual([2, "", 3]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/\n +at /);
});

test("a reader that leaves early does not keep the files from being written", async () => {
  const folder = folderWith({ "cart.ts": cart() });
  const watch = (child) => child.stdout.destroy();
  expect(await apsis(folder, "solve cart.ts --out a.csv", { watch })).toMatchObject({ code: 0, stderr: "" });
  expect(readdirSync(folder)).toContain("a.csv");
});

test.skipIf(process.platform === "win32")("Ctrl-C keeps the best point, though npx sends it twice", async () => {
  // Pauses before the first lines of the log let the watch begin, and then the signal arrive, on any computer.
  const slow = `
    const [write, pauses] = [process.stdout.write.bind(process.stdout), [150, 0, 2000, 300, 300, 300]];
    process.stdout.write = (text) => {
      if (/^ +\\d/.test(text)) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauses.shift() ?? 0);
      return write(text);
    };
    export { default } from "./goddard.ts";`;
  const goddard = readFileSync(new URL("../../problems/goddard.ts", import.meta.url));
  const folder = folderWith({ "slow.ts": slow, "goddard.ts": goddard });
  const watch = (child, { stdout }) => {
    if (child.killed || !/\n +2r? /.test(stdout)) return;
    child.kill("SIGINT");
    setTimeout(() => child.kill("SIGINT"), 5);
  };
  const { code, stderr } = await apsis(folder, "solve slow.ts --out best.json --report best.html", { watch });
  expect(code).toBe(1);
  expect(stderr).toContain("Interrupted");
  expect(JSON.parse(readFileSync(join(folder, "best.json"), "utf8")).status).toBe("iteration-limit");
  expect(readdirSync(folder)).toContain("best.html");
});
