/**
 * Runs the package's one script from V8's cached bytecode, which spares a short program a third of its time.
 * Node caches no modules' bytecode unless the whole process asks for it, and before version 22 not at all.
 */
import { accessSync, constants, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";
import { crc32 } from "node:zlib";
import { nativeImport } from "./native-import.ts";

/** What the script exports. */
interface Package {
  /** Each runs an entry point and returns its exports. */
  entries: Record<string, () => unknown>;
  hasMadeSolver(): boolean;
  writeAtomically(path: string, content: Uint8Array): void;
}

/** In a longer run, V8 drops the bytecode that has not been used of late, and the cache would lack it. */
const LONGEST_RECORDED_RUN_S = 5;

let loaded: Package | undefined;

/**
 * V8 checks its own version and flags, but of the script only the length, and of the bytecode nothing: it crashes on a
 * damaged block. So a cache ends with a checksum of both.
 */
const sealOf = (source: Buffer, bytecode: Buffer): Buffer =>
  Buffer.from(Uint32Array.of(crc32(bytecode, crc32(source))).buffer);

function bytecodeAt(path: string, source: Buffer): Buffer | undefined {
  try {
    const cache = readFileSync(path);
    const bytecode = cache.subarray(0, -Uint32Array.BYTES_PER_ELEMENT);
    return sealOf(source, bytecode).equals(cache.subarray(bytecode.length)) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** V8 compiles a function when it is first called, so only a run that has solved something is worth recording. */
function recordAtExit(
  script: Script,
  source: Buffer,
  cachePath: string,
  { hasMadeSolver, writeAtomically }: Package,
): void {
  process.once("exit", () => {
    if (!hasMadeSolver() || process.uptime() > LONGEST_RECORDED_RUN_S) return;
    try {
      accessSync(dirname(cachePath), constants.W_OK);
      const bytecode = script.createCachedData();
      writeAtomically(cachePath, Buffer.concat([bytecode, sealOf(source, bytecode)]));
    } catch {
      // A read-only installation does without.
    }
  });
}

function run(filename: string, firstEntry: string): Package {
  const cachePath = `${filename}.${firstEntry}-${process.version}-${process.platform}-${process.arch}.cache`;
  // Node has had crc32 since 20.15.
  const isCaching = !process.env.NODE_DISABLE_COMPILE_CACHE && crc32 !== undefined;
  const source = readFileSync(filename);
  const cachedData = isCaching ? bytecodeAt(cachePath, source) : undefined;
  // The script is ASCII, and this decoding is the quickest.
  const script = new Script(source.toString("latin1"), { filename, cachedData });
  const made: Package = script.runInThisContext()(createRequire(filename), pathToFileURL(filename).href, nativeImport);
  if (isCaching && (!cachedData || script.cachedDataRejected)) recordAtExit(script, source, cachePath, made);
  return made;
}

/** The exports of an entry point. All that one thread enters share one copy of the package. */
export function enter(filename: string, entry: string): unknown {
  loaded ??= run(filename, entry === "cli" ? "cli" : "library");
  return loaded.entries[entry]();
}
