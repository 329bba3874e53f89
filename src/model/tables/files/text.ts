/** From a file's bytes to its text. */
import { readFileSync, statSync } from "node:fs";
import { ModelError } from "../../error.ts";
import { checkLimit, LIMITS } from "../../limits.ts";

/** The text of a file, with no byte-order mark and with every line ended by \n. */
export function readText(file: string, encoding?: string): string {
  const bytes = readBytes(file);
  const text = decode(bytes, markedEncoding(bytes) ?? encoding);
  if (text.includes("\0") || text.startsWith("PK\x03\x04")) {
    throw new ModelError(`${file} is not a text file. If it is a workbook, save the sheet as CSV.`);
  }
  // DOS programs end a file with Ctrl-Z.
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text).replaceAll("\ufeff", "").replace(/\r\n?/g, "\n");
}

function readBytes(file: string): Buffer {
  try {
    const stats = statSync(file);
    if (!stats.isFile()) throw new ModelError(`${file} is not a regular file. Give the path of a CSV file.`);
    checkLimit(`${file} has`, stats.size, LIMITS.fileBytes, "bytes");
    return readFileSync(file);
  } catch (cause) {
    if (cause instanceof ModelError) throw cause;
    const { code, message } = cause as NodeJS.ErrnoException;
    const fault =
      code === "ENOENT"
        ? 'does not exist. A relative path starts from the working directory; for a file beside the model, pass new URL("name.csv", import.meta.url).'
        : `cannot be read: ${message}`;
    throw new ModelError(`${file} ${fault}`, { cause });
  }
}

function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 3);
  if (start === "efbbbf") return "utf-8";
  if (start.startsWith("fffe")) return "utf-16le";
  if (start.startsWith("feff")) return "utf-16be";
  return undefined;
}

/** Digits and delimiters are the same in all code pages, so a wrong guess among those can garble only a heading. */
function decode(bytes: Buffer, encoding: string | undefined): string {
  if (encoding !== undefined) return decodeAs(bytes, encoding);
  const zeros = [0, 0];
  const sample = bytes.subarray(0, 4096);
  sample.forEach((byte, i) => {
    if (byte === 0) zeros[i % 2]++;
  });
  // In UTF-16, every other byte of a number is zero.
  if (Math.max(...zeros) > sample.length / 8) return decodeAs(bytes, zeros[1] > zeros[0] ? "utf-16le" : "utf-16be");
  const text = decodeAs(bytes, "utf-8");
  return text.includes("\ufffd") ? decodeAs(bytes, "windows-1252") : text;
}

function decodeAs(bytes: Buffer, encoding: string): string {
  try {
    // Unless it streams, Node 20 decodes Windows-1252 as Latin-1, which has no dashes or curly quotes.
    const decoder = new TextDecoder(encoding);
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch (cause) {
    throw new ModelError(`The encoding "${encoding}" is unknown. Use a label such as "windows-1251" or "shift_jis".`, {
      cause,
    });
  }
}
