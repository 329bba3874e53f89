import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

const FIXTURES = ["algebraics", "ends", "inference", "names", "released"].map((name) => pathOf(`fixtures/${name}.ts`));

test("right programs compile with no annotations, and wrong ones do not", () => {
  const { config } = ts.readConfigFile(pathOf("../../tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, pathOf("../.."));
  const program = ts.createProgram(FIXTURES, { ...options, paths: { apsis: [pathOf("../../src/index.ts")] } });
  const faults = FIXTURES.map((path) => program.getSourceFile(path))
    .flatMap((source) => [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)])
    .map(
      ({ file, start, messageText }) =>
        `${file.fileName}:${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
    );
  expect(faults).toEqual([]);
});
