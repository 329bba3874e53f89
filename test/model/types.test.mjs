import { fileURLToPath } from "node:url";
import ts from "typescript";
import { expect, test } from "vitest";

const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

test("right models compile with no annotations, and wrong ones do not", () => {
  const { config } = ts.readConfigFile(pathOf("../../tsconfig.json"), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, pathOf("../.."));
  const fixture = pathOf("fixtures/inference.ts");
  const program = ts.createProgram([fixture], { ...options, paths: { apsis: [pathOf("../../src/index.ts")] } });
  const source = program.getSourceFile(fixture);
  const faults = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
    ({ start, messageText }) =>
      `line ${source.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, "\n")}`,
  );
  expect(faults).toEqual([]);
});
