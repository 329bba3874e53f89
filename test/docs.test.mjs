// Every complete program in the README and the manual compiles under strict types, and runs.
import { execFile } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { transformSync } from "esbuild";
import ts from "typescript";
import { afterAll, beforeAll, expect, test } from "vitest";

const root = fileURLToPath(new URL("..", import.meta.url));
/** Inside the package, so that "apsis" resolves to it. */
const folder = join(root, "dist", `samples-${process.pid}`);
const markdown = (name) =>
  readdirSync(join(root, name)).flatMap((file) => (file.endsWith(".md") ? `${name}/${file}` : []));
const pages = ["README.md", ...markdown("docs"), ...markdown("spec")].map((path) => ({
  path,
  text: readFileSync(join(root, path), "utf8"),
}));

/** A first line such as `// train.ts` names the file, for other samples of the page to import. */
const samples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], i) => {
    const name = /^\/\/ ([\w-]+\.ts)\n/.exec(code)?.[1] ?? `sample-${i + 1}.ts`;
    return { title: `${path}: ${name}`, file: join(folder, path, name), code };
  }),
);

beforeAll(() => {
  for (const { file, code } of samples) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, code);
    const script = transformSync(code, { loader: "ts" }).code.replace(/(from "\.[^"]*)\.ts"/g, '$1.js"');
    writeFileSync(file.replace(/\.ts$/, ".js"), script);
  }
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("the samples have no type errors", () => {
  const { options } = ts.parseJsonConfigFileContent(
    ts.readConfigFile(join(root, "tsconfig.json"), ts.sys.readFile).config,
    ts.sys,
    root,
  );
  const program = ts.createProgram(
    samples.map(({ file }) => file),
    { ...options, noUnusedLocals: false },
  );
  const errors = samples.flatMap(({ title, file }) =>
    ts
      .getPreEmitDiagnostics(program, program.getSourceFile(file))
      .map(({ messageText }) => `${title}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`),
  );
  expect(errors).toEqual([]);
});

test.for(samples)("$title runs", async ({ file }) => {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [file.replace(/\.ts$/, ".js")], {
    cwd: dirname(file),
  });
  expect(stderr).toBe("");
  expect(stdout).not.toMatch(/NaN|undefined|stalled|evaluation-error/);
});

test("every link leads to a file, and to a heading in it", () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = pages.flatMap(({ path, text }) =>
    [
      ...text.replace(/^```.*?^```|`[^`\n]*`|^ {4}[^\n]*/gms, "").matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g),
    ].flatMap(([link, target, anchor]) => {
      const file = target ? join(root, dirname(path), target) : join(root, path);
      return existsSync(file) && (!anchor || anchorsOf(readFileSync(file, "utf8")).includes(anchor))
        ? []
        : `${path}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
