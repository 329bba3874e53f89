// What a user is told where the package cannot run, and how its errors print.
import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { runInNewContext } from "node:vm";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { cart } from "../cli/apsis.mjs";
import { folderWith } from "./folder.mjs";

const root = fileURLToPath(new URL("../..", import.meta.url));
const PERMISSION = process.allowedNodeEnvironmentFlags.has("--permission")
  ? "--permission"
  : "--experimental-permission";

function project(program = "console.log((await solve(model)).status);") {
  const folder = folderWith({
    "cart.mjs": cart({ before: "const weight = 2;", more: "finalCost: ({ x }) => weight * x," }),
    "main.mjs": `import { solve } from "apsis";\nimport model from "./cart.mjs";\n${program}`,
  });
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(root, join(folder, "node_modules", "apsis"), "junction");
  return folder;
}
const node = (cwd, ...flags) => spawnSync(process.execPath, [...flags, "main.mjs"], { cwd, encoding: "utf8" });

test("an uncaught error is short, and has its name and the user's line", () => {
  const { stderr } = node(project("await solve(model, { initial: { xx: 1 } });"));
  expect(stderr).toMatch(/^ModelError: .*"xx"/m);
  expect(stderr).toContain("main.mjs:3");
  expect(stderr.length).toBeLessThan(3000);
});

test("it solves, on two threads too, where code from strings is forbidden", () => {
  const folder = project("console.log((await solve(model, { threads: 2 })).status);");
  expect(node(folder, "--disallow-code-generation-from-strings").stdout).toBe("optimal\n");
});

test("under the permission model, the error names the flag and not the model", () => {
  const { stderr } = node(project(), PERMISSION, "--allow-fs-read=*");
  expect(stderr).toMatch(/^ModelError: Apsis reads .* --allow-inspector\.$/m);
});

test.each(["Bun", "Deno"])("where the host says that it is %s, the error says to use Node", (name) => {
  const { stderr } = node(project(`process.versions.${name.toLowerCase()} = "1"; await solve(model);`));
  expect(stderr).toMatch(new RegExp(`^ModelError: Apsis reads .* ${name} has none .* with Node 20`, "m"));
});

test.skipIf(process.platform !== "linux")("a limit on address space is named, with a flag that gets round it", () => {
  const limited = (...flags) =>
    spawnSync("sh", ["-c", 'ulimit -v 4000000 && exec "$@"', "sh", process.execPath, ...flags, "main.mjs"], {
      cwd: project(),
      encoding: "utf8",
    });
  expect(limited().stderr).toMatch(/^ModelError: .*ulimit -v.*--disable-wasm-trap-handler/m);
  expect(limited("--disable-wasm-trap-handler").stdout).toBe("optimal\n");
});

test("a bundle for a browser, with Node's modules left empty, says that it needs Node", async () => {
  const empty = {
    name: "empty",
    setup(plugin) {
      plugin.onResolve({ filter: /^node:|^stream$/ }, ({ path }) => ({ path, namespace: "empty" }));
      plugin.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "module.exports = {};" }));
    },
  };
  const stdin = { contents: 'import { solve } from "apsis"; solve();', resolveDir: project() };
  const { outputFiles } = await build({ stdin, bundle: true, write: false, plugins: [empty], logLevel: "error" });
  expect(() => runInNewContext(outputFiles[0].text)).toThrow("cannot run in a browser");
});
