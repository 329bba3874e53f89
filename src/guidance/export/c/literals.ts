/** Numbers as C source, with every bit. */
import type { ByteReader, ValueType } from "./wasm-reader.ts";

/** Hexadecimal unless it is a small whole number, since C lets a compiler round a decimal fraction either way. */
export function doubleLiteral(value: number): string {
  if (Number.isNaN(value)) return "(double)NAN";
  if (value < 0 || Object.is(value, -0)) return `(-${doubleLiteral(-value)})`;
  if (value === Infinity) return "HUGE_VAL";
  if (Number.isInteger(value) && value < 1e9) return `${value}.0`;
  const [bits] = new BigUint64Array(Float64Array.of(value).buffer);
  const exponent = Number(bits >> 52n);
  const fraction = BigInt.asUintN(52, bits).toString(16).padStart(13, "0").replace(/0+$/, "");
  return `0x${Math.min(exponent, 1)}.${fraction}p${Math.max(exponent, 1) - 1023}`;
}

export const bitsLiteral = (bits: bigint): string => (bits ? `0x${bits.toString(16)}u` : "0");

const wide = (bits: bigint): string => `(u64)${bitsLiteral(BigInt.asUintN(64, bits))}`;

/** The instructions that give a constant, by opcode. */
export const CONSTANTS = new Map<number, (reader: ByteReader) => [text: string, type: ValueType]>([
  [0x41, (reader) => [`${BigInt.asUintN(32, reader.signed())}u`, "i"]],
  [0x42, (reader) => [wide(reader.signed()), "l"]],
  [0x44, (reader) => [doubleLiteral(reader.bytes(8).readDoubleLE()), "d"]],
  [0xfd0c, (reader) => [`ofBits(${[0, 1].map(() => wide(reader.bytes(8).readBigUInt64LE())).join(", ")})`, "v"]],
]);

/** The items of an initializer, in lines of about 120 columns. */
export function listed(items: readonly (string | number)[], indent = "  "): string {
  const lines = [""];
  for (const item of items) {
    if (lines[lines.length - 1].length + String(item).length > 116) lines.push("");
    lines[lines.length - 1] += `${item}, `;
  }
  return lines.map((line) => indent + line.trimEnd()).join("\n");
}
