import {
  chmodSync,
  closeSync,
  fsyncSync,
  openSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { ModelError } from "../model/error.ts";

const CAUSES: Record<string, string> = {
  ENOENT: "its folder does not exist",
  ENOTDIR: "its folder does not exist",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
};

/**
 * Writes beside the file and renames, so that a reader or a crash finds the old text or the new, and never a part.
 * @throws ModelError if the file cannot be written.
 */
export function writeAtomically(path: string | URL, text: string | Uint8Array): void {
  const name = path instanceof URL ? fileURLToPath(path) : path;
  try {
    const old = statSync(name, { throwIfNoEntry: false });
    // A pipe or a device is written to, never replaced; a link keeps pointing at its file.
    if (old && !old.isFile()) writeFileSync(name, text);
    else replace(old ? realpathSync(name) : name, text, old?.mode);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new ModelError(`Cannot write ${name}: ${CAUSES[code] ?? message}.`, { cause: error });
  }
}

function replace(target: string, text: string | Uint8Array, mode: number | undefined): void {
  const draft = join(dirname(target), `.${basename(target).slice(0, 50)}.${Math.random().toString(36).slice(2)}.tmp`);
  const file = openSync(draft, "wx");
  try {
    try {
      writeFileSync(file, text);
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
    if (mode !== undefined) chmodSync(draft, mode);
    renameSync(draft, target);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
