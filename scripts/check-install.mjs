// Installs the package as a user would, from a tarball and from a git URL, and uses it in every supported way.
// It works on a copy of the files that git knows or would add, outside the checkout, which it leaves as it is.
// Each argument is the path of another Node, on which the tarball is installed and used too.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join, resolve } from "node:path";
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

/** `node` and the npm beside it come first on the PATH. */
const runOn =
  (node) =>
  async (cwd, command, ...args) => {
    const PATH = dirname(resolve(node)) + delimiter + env.PATH;
    try {
      return (await promisify(execFile)(command, args, { cwd, env: { ...env, PATH }, maxBuffer: 2 ** 26 })).stdout;
    } catch ({ message, stdout }) {
      throw new Error(`In ${cwd}: ${message}\n${stdout ?? ""}`);
    }
  };
const run = runOn(process.execPath);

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

/** The files that the installed tutorial tells its reader to save, under the settings that it has them make. */
async function followTutorial(project, run) {
  const folder = join(project, "tutorial");
  const text = readFileSync(join(project, "node_modules", "apsis", "docs", "tutorial.md"), "utf8");
  mkdirSync(folder);
  for (const [, code, name] of text.matchAll(/^```ts\n(\/\/ (\S+)\n.*?)^```/gms))
    writeFileSync(join(folder, name), code);
  for (const command of ["tsc --init", "tsc", "tsx study.ts"])
    await run(folder, "npx", "--no", "--", ...command.split(" "));
}

async function installAndUse(specifier, node = process.execPath, withTutorial = false) {
  const run = runOn(node);
  const isGit = specifier.startsWith("git+");
  const kind = `${isGit ? "git" : "tarball"}-${(await run(work, "node", "--version")).trim()}`;
  const project = mkdtempSync(join(work, kind));
  const check = (name, ...command) => step(`${kind}: ${name}`, () => run(project, ...command));
  const npx = ["npx", "--no", "--"];
  writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await check("installs", "npm", "install", ...QUICKLY, ...(isGit ? ["--allow-git=root"] : []), specifier, ...tools);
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
  if (withTutorial) await step(`${kind}: the tutorial`, () => followTutorial(project, run));
}

try {
  const source = await snapshot();
  const fromTarball = async () => {
    const tarball = await step("npm pack", () => pack(source));
    await step("publint", () => run(root, "npx", "--no", "--", "publint", "run", tarball, "--strict"));
    await step("attw", () => run(root, "npx", "--no", "--", "attw", tarball, "--profile", "esm-only"));
    const nodes = [process.execPath, ...process.argv.slice(2)];
    for (const node of nodes) await installAndUse(tarball, node, node === nodes.at(-1));
  };
  const outcomes = await Promise.allSettled([fromTarball(), installAndUse(`git+${pathToFileURL(source)}`)]);
  for (const { reason } of outcomes.filter(({ status }) => status === "rejected")) {
    console.error(reason.message);
    process.exitCode = 1;
  }
} finally {
  rmSync(work, { recursive: true, force: true });
}
