// Exports models, and runs each one's self-test with several compilers, processors and hosts. A warning is a failure.
// Usage: npm run check:targets -- [--on target,...] [model... [-- flags of apsis export]]
// Without --on, it skips the targets whose programs are not on the PATH. Without models, it takes those below.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const inRepository = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

const USUAL_MODELS = [
  [inRepository("bench/loops/cart-pole.mjs"), "--horizon", "receding"],
  [inRepository("bench/loops/quadrotor.mjs"), "--horizon", "receding", "--real-time"],
  [inRepository("problems/powered-descent.ts")],
  [inRepository("problems/aerospace-plane.ts")],
];

const words = (text) => text.split(" ");
const build = (command) =>
  words(`${command} -Wall -Wextra -Wpedantic -Werror -I. programs/guide_self_test.c guide.c -lm -o self_test`);
const native = (command) => [build(command), ["./self_test"]];
const inHost = (command) => [words(`${command} programs/guide_self_test.mjs`)];

/** Each target's commands. Without -std, gcc would fuse products and sums on ARM, if the source let it. */
const TARGETS = {
  node: inHost("node"),
  bun: inHost("bun"),
  deno: inHost("deno run"),
  gcc: native("gcc -std=c11 -O2"),
  "gcc-native": native("gcc -O3 -march=native"),
  clang: native("clang -std=c11 -O2"),
  "plain-c": native("gcc -std=c11 -O1 -DAPSIS_PLAIN_C"),
  sanitizers: native("gcc -std=c11 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"),
  aarch64: [build("aarch64-linux-gnu-gcc -O2 -static"), words("qemu-aarch64 self_test")],
  "cortex-m7": [
    build("arm-none-eabi-gcc -O2 -mcpu=cortex-m7 -mfpu=fpv5-d16 -mfloat-abi=hard -nostartfiles -DAPSIS_NO_MAIN").concat(
      inRepository("scripts/targets/cortex-m7.c"),
      `-T${inRepository("scripts/targets/cortex-m7.ld")}`,
    ),
    words("qemu-system-arm -M mps2-an500 -display none -monitor none -serial none -semihosting -kernel self_test"),
  ],
};

const split = process.argv.includes("--") ? process.argv.indexOf("--") : process.argv.length;
const { values, positionals } = parseArgs({
  args: process.argv.slice(2, split),
  options: { on: { type: "string" } },
  allowPositionals: true,
});
const models = positionals.map((path) => [resolve(process.env.INIT_CWD ?? "", path), ...process.argv.slice(split + 1)]);
const asked = values.on?.split(",");
if (asked?.some((name) => !Object.hasOwn(TARGETS, name))) {
  console.error(`--on takes some of ${Object.keys(TARGETS).join(",")}.`);
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), "apsis-targets-"));
process.once("exit", () => rmSync(folder, { recursive: true }));
writeFileSync(join(folder, "package.json"), '{ "type": "module" }');

/** Prints the last command's output, or that of the first to fail. */
function passes(label, commands, isQuiet = false) {
  const began = performance.now();
  for (const [i, [file, ...args]] of commands.entries()) {
    const { status, error, stdout, stderr } = spawnSync(file, args, {
      cwd: folder,
      encoding: "utf8",
      timeout: 900_000,
    });
    const seconds = Math.round((performance.now() - began) / 1000);
    const output = error?.message ?? (stdout + stderr).trim();
    if (status !== 0 || (i === commands.length - 1 && !isQuiet)) console.log(`${label} (${seconds} s): ${output}`);
    if (status === 0) continue;
    process.exitCode = 1;
    return false;
  }
  return true;
}

function isInstalled(name) {
  const missing = TARGETS[name].find(([file]) => !file.startsWith("./") && spawnSync(file, ["--version"]).error);
  if (missing) console.log(`Skipped ${name}: ${missing[0]} is not on the PATH.`);
  return !missing;
}

const targets = asked ?? Object.keys(TARGETS).filter(isInstalled);
for (const [path, ...flags] of models.length ? models : USUAL_MODELS) {
  const exporting = [process.execPath, inRepository("dist/cli.js"), "export", path, ...flags, "--target"];
  const exports = ["js", "c"].map((target) => [...exporting, target, "--out", "."]);
  if (passes(basename(path), exports, true))
    for (const name of targets) passes(`${basename(path)} on ${name}`, TARGETS[name]);
}
