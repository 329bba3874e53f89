// Installs the package as a user would, from a tarball and from a git URL, and uses it in every supported way.
// It works on a copy of the files that git knows or would add, outside the checkout, which it leaves as it is.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";

const root = fileURLToPath(new URL("..", import.meta.url));
const work = mkdtempSync(join(tmpdir(), "apsis-install-"));
const { devDependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const tools = ["typescript", "tsx", "vitest"].map((name) => `${name}@${devDependencies[name]}`);
/** What `npm run` sets would tie the installations to this checkout. */
const OWN_SETTINGS = /^(npm_package_|npm_lifecycle_|npm_config_local_prefix|GIT_(DIR|INDEX_FILE|WORK_TREE))/i;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OWN_SETTINGS.test(name)));
const QUICKLY = ["--prefer-offline", "--no-audit", "--no-fund"];

async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 2 ** 26 })).stdout;
  } catch ({ message, stdout }) {
    throw new Error(`In ${cwd}: ${message}\n${stdout ?? ""}`);
  }
}

async function step(name, task) {
  const result = await task();
  console.log(`ok  ${name}`);
  return result;
}

/** A repository of its own, since npm cannot install from a shallow clone or a detached head. */
async function snapshot() {
  const source = join(work, "source");
  const listed = await run(root, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of listed.split("\0")) {
    if (file && existsSync(join(root, file))) cpSync(join(root, file), join(source, file));
  }
  await run(source, "git", "init", "--quiet");
  await run(source, "git", "add", "--all");
  const author = ["user.name=check", "user.email=check@example.com", "commit.gpgsign=false"].flatMap((it) => [
    "-c",
    it,
  ]);
  await run(source, "git", ...author, "commit", "--quiet", "--no-verify", "--message", "Snapshot");
  return source;
}

async function pack(source) {
  symlinkSync(join(root, "node_modules"), join(source, "node_modules"), "junction");
  const printed = await run(source, "npm", "pack", "--silent", "--pack-destination", work);
  return join(work, printed.trim().split("\n").at(-1));
}

async function installAndUse(kind, specifier) {
  const project = join(work, kind);
  const check = (name, ...command) => step(`${kind}: ${name}`, () => run(project, ...command));
  const npx = ["npx", "--no", "--"];
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await check("installs", "npm", "install", ...QUICKLY, specifier, ...tools);
  await check("apsis init", ...npx, "apsis", "init");
  await check("apsis examples", ...npx, "apsis", "examples", "climb", "--to", "gallery");
  await step(`${kind}: the command solves on two threads`, async () => {
    const flags = ["--threads", "2", "--json", "--report", "climb.html"];
    const { stats } = JSON.parse(await run(project, ...npx, "apsis", "solve", "gallery/climb.ts", ...flags));
    if (stats.threads !== 2) throw new Error(`It ran on ${stats.threads} threads.`);
  });
  cpSync(join(root, "scripts", "consumer"), project, { recursive: true });
  await check("tsx", ...npx, "tsx", "by-tsx.ts");
  await check("Vitest", ...npx, "vitest", "run");
  await check("the types compile strictly", ...npx, "tsc");
  await check("CommonJS, by import()", "node", "by-commonjs.cjs");
}

try {
  const source = await snapshot();
  const fromTarball = async () => {
    const tarball = await step("npm pack", () => pack(source));
    await step("publint", () => run(root, "npx", "--no", "--", "publint", "run", tarball, "--strict"));
    await step("attw", () => run(root, "npx", "--no", "--", "attw", tarball, "--profile", "esm-only"));
    await installAndUse("tarball", tarball);
  };
  const outcomes = await Promise.allSettled([fromTarball(), installAndUse("git", `git+${pathToFileURL(source)}`)]);
  for (const { reason } of outcomes.filter(({ status }) => status === "rejected")) {
    console.error(reason.message);
    process.exitCode = 1;
  }
} finally {
  rmSync(work, { recursive: true, force: true });
}
