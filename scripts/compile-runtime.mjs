// Compiles runtime/ to WebAssembly, as the text of the module that src/ imports as "#runtime".
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

// Warning 201 is about 64-bit addresses, which the runtime never has.
const FLAGS = `--optimizeLevel 3 --shrinkLevel 0 --runtime stub --noAssert --enable simd,threads --importTable
  --importMemory --noExportMemory --initialMemory 0 --maximumMemory 65536 --outFile runtime.wasm --textFile runtime.wat
  --disableWarning 201`.split(/\s+/);

async function compiled(folder) {
  const { default: asc } = await import("assemblyscript/asc");
  const tables = {};
  const outputs = {};
  const readTables = ({ sources }) => {
    const { statements } = sources.find(({ internalPath }) => internalPath === "tables");
    for (const { name, members } of statements.filter(({ members }) => members)) {
      tables[name.text] = members.map((member) => member.name.text);
    }
  };
  const { error, stderr } = await asc.main(["index.ts", "--baseDir", folder, ...FLAGS], {
    transforms: [{ afterParse: readTables }],
    writeFile: (name, contents) => {
      outputs[name] = Buffer.from(contents);
    },
  });
  if (error || stderr.toString()) throw new Error(`The runtime does not compile cleanly.\n${stderr.toString()}`);
  if (outputs["runtime.wat"].includes("(data "))
    throw new Error("The runtime has static data, such as a string, which would overwrite the model's own.");
  return `export const base64 = "${outputs["runtime.wasm"].toString("base64")}";\nexport const tables = ${JSON.stringify(tables)};\n`;
}

/** Undefined if the file `built` came from the same sources, since the compiler takes seconds. */
export async function runtimeModule(folder, built) {
  const hash = createHash("sha256").update(readFileSync(new URL(import.meta.url)));
  for (const file of readdirSync(folder)) hash.update(readFileSync(join(folder, file)));
  const stamp = `// ${hash.digest("hex")}\n`;
  return existsSync(built) && readFileSync(built, "utf8").startsWith(stamp)
    ? undefined
    : stamp + (await compiled(folder));
}
