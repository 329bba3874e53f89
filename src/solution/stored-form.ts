/** Solutions as JSON, in the form that spec/solution-format.md defines. */
import { writeAtomically } from "../host/atomic-write.ts";
import { ModelError } from "../model/error.ts";
import { type Fields, isRecord, shown, wrongValue } from "../model/fields.ts";
import { checkLimit } from "../model/limits.ts";
import { checkStored, plainCopy } from "./stored-checks.ts";
import type { StoredSolution } from "./types.ts";

export const FORMAT = "apsis-solution";
export const VERSION = 1;

/** Half of the longest string that V8 can hold. */
export const MOST_CHARACTERS = 2 ** 28;

const checked = new WeakSet<object>();

function parsed(json: string): unknown {
  checkLimit("The stored solution has", json.length, MOST_CHARACTERS, "characters");
  // This drops a byte-order mark too.
  const text = json.trim();
  try {
    return JSON.parse(text);
  } catch (cause) {
    if (!text) throw new ModelError("The stored solution is empty. Save it again.");
    if (!text.startsWith("{"))
      throw new ModelError(`${shown(text)} is not a stored solution. Give the text of a saved file, not its name.`);
    const { message } = cause as Error;
    const position = Number(/position (\d+)/.exec(message)?.[1] ?? (message.includes("end of JSON") ? Infinity : 0));
    const fault = position >= text.length ? "is cut short" : `is not valid JSON (${message})`;
    throw new ModelError(`The stored solution ${fault}. Save it again.`, { cause });
  }
}

function checkHeader(data: unknown): void {
  if (!isRecord(data) || data.format !== FORMAT) {
    throw new ModelError(
      `This is not a stored solution: it lacks "format": "${FORMAT}". Give a solution, or what JSON.stringify makes of one.`,
    );
  }
  const { version } = data;
  if (typeof version !== "number" || !Number.isInteger(version) || version < 1)
    throw wrongValue("The stored solution is damaged: version", version, "a whole number from 1");
  if (version > VERSION) {
    throw new ModelError(
      `The stored solution has format version ${version}, which is newer than this Apsis reads (${VERSION}). Update Apsis.`,
    );
  }
}

function dataOf(json: unknown): unknown {
  if (typeof json === "string") return parsed(json);
  if (json instanceof Uint8Array) {
    checkLimit("The stored solution has", json.length, MOST_CHARACTERS, "bytes");
    // Windows PowerShell redirects output into UTF-16.
    return parsed(new TextDecoder(json[0] === 0xff && json[1] === 0xfe ? "utf-16le" : "utf-8").decode(json));
  }
  const { toJSON } = (json ?? {}) as { toJSON?: unknown };
  return typeof toJSON === "function" ? toJSON.call(json) : json;
}

/**
 * Checks a stored solution, given as JSON text, its bytes or an object, and returns a copy for `warmStart`.
 * What it has returned before is returned as it is.
 * @throws ModelError if it is damaged, or from a newer release.
 */
export function loadSolution(json: string | object): StoredSolution {
  if (checked.has(json as object)) return json as StoredSolution;
  const data = dataOf(json);
  checkHeader(data);
  try {
    const stored = plainCopy("it", data) as Fields;
    checkStored(stored);
    checked.add(stored);
    return stored as unknown as StoredSolution;
  } catch (error) {
    throw error instanceof ModelError ? new ModelError(`The stored solution is damaged: ${error.message}`) : error;
  }
}

/**
 * Writes a solution as JSON. An old file is replaced whole or not at all.
 * @throws ModelError if it is no solution, or the file cannot be written.
 */
export function saveSolution(path: string | URL, solution: StoredSolution | { toJSON(): StoredSolution }): void {
  if (typeof path !== "string" && !(path instanceof URL))
    throw wrongValue("The first argument of saveSolution", path, "the path of a file");
  const text = `${JSON.stringify(loadSolution(solution))}\n`;
  checkLimit("The stored solution has", text.length, MOST_CHARACTERS, "characters");
  writeAtomically(path, text);
}
