// Compiles runtime/ to WebAssembly, as the texts of the modules that src/ imports as "#runtime" and "#guidance-core".
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { portableSources } from "./portable.mjs";

// Warning 201 is about 64-bit addresses, which the runtime never has.
const FLAGS = `--optimizeLevel 3 --shrinkLevel 0 --noAssert --importTable --importMemory --noExportMemory
  --initialMemory 0 --maximumMemory 65536 --outFile out.wasm --textFile out.wat --disableWarning 201`.split(/\s+/);

function sourcesIn(root, folder) {
  const names = readdirSync(join(root, folder)).filter((name) => name.endsWith(".ts"));
  return names.map((name) => [`${folder}/${name}`, readFileSync(join(root, folder, name), "utf8")]);
}

/** With a memory manager of its own, the compiler would keep a stack for a collector in the model's memory. */
function dropShadowStack({ options, module }) {
  options.stackSize = 0;
  module.useShadowStack = false;
}

/** The host learns the fields of the classes in `tablesIn`, in order. */
async function compiled(sources, { entry, flags, tablesIn }) {
  const { default: asc } = await import("assemblyscript/asc");
  const tables = {};
  const outputs = {};
  const readTables = (parser) => {
    const statements = parser.sources.flatMap((source) =>
      tablesIn.includes(source.internalPath) ? source.statements : [],
    );
    for (const { name, members } of statements.filter(({ members }) => members)) {
      tables[name.text] = members.flatMap((member) => (member.signature ? [] : member.name.text));
    }
  };
  const { error, stderr } = await asc.main([entry, ...flags, ...FLAGS], {
    transforms: [{ afterParse: readTables, afterInitialize: dropShadowStack }],
    readFile: (name) => sources.get(posix.normalize(name.replaceAll("\\", "/"))) ?? null,
    writeFile: (name, contents) => {
      outputs[name] = Buffer.from(contents);
    },
  });
  if (error || stderr.toString()) throw new Error(`${entry} does not compile cleanly.\n${stderr.toString()}`);
  if (/\(data |__stack_pointer/.test(outputs["out.wat"]))
    throw new Error(`${entry} has static data, as from a string, an array or a power. It would overwrite the model's.`);
  return `export const base64 = "${outputs["out.wasm"].toString("base64")}";\nexport const tables = ${JSON.stringify(tables)};\n`;
}

/** Undefined if the file `built` came from the same sources, since the compiler takes seconds. */
async function moduleText(sources, options, built) {
  const hash = createHash("sha256").update(readFileSync(new URL(import.meta.url)));
  for (const [, text] of sources) hash.update(text);
  const stamp = `// ${hash.digest("hex")}\n`;
  return existsSync(built) && readFileSync(built, "utf8").startsWith(stamp)
    ? undefined
    : stamp + (await compiled(new Map(sources), options));
}

export function runtimeModule(root, built) {
  const flags = ["--runtime", "stub", "--enable", "simd,threads"];
  return moduleText(
    sourcesIn(root, "runtime"),
    { entry: "runtime/index.ts", flags, tablesIn: ["runtime/tables"] },
    built,
  );
}

/** It has no threads, and makes the objects of the portable files in an arena of its own. */
export async function guidanceCoreModule(root, built) {
  const sources = [
    ...sourcesIn(root, "runtime"),
    ...sourcesIn(root, "runtime/guide"),
    ...(await portableSources(root)),
  ];
  const flags = ["--runtime", "memory-manager", "--enable", "simd", "--use", "abort="];
  return moduleText(
    sources,
    { entry: "runtime/guide/index.ts", flags, tablesIn: ["runtime/guide/tables", "runtime/guide/state"] },
    built,
  );
}
