/** Reads a WebAssembly module, as far as the kernels and the guidance core use the format. */

/** i32, i64, f64 and v128. */
export type ValueType = "i" | "l" | "d" | "v";

export interface Signature {
  parameters: ValueType[];
  results: ValueType[];
}

export interface WasmFunction extends Signature {
  /** The name under which it is imported, or else its declarations and instructions. */
  source: string | Uint8Array;
}

export interface WasmModule {
  types: Signature[];
  functions: WasmFunction[];
  /** `initial` is the one instruction that gives its first value. */
  globals: { type: ValueType; initial: Uint8Array }[];
  exports: Map<string, number>;
}

const VALUE_TYPES: Record<number, ValueType> = { 127: "i", 126: "l", 124: "d", 123: "v" };
const SECTION = { custom: 0, types: 1, imports: 2, functions: 3, globals: 6, exports: 7, code: 10 };
const KIND = { function: 0, table: 1, memory: 2 };
const HEADER_BYTES = 8;

/** A fault of the package, not of the model: the generated code has outgrown the translator. */
export const untranslatable = (what: string): Error =>
  new Error(
    `The guide's WebAssembly has ${what}, which cannot be translated to C. The target js needs no translation.`,
  );

export function valueTypeOf(code: number): ValueType {
  if (!VALUE_TYPES[code]) throw untranslatable(`the type 0x${code.toString(16)}`);
  return VALUE_TYPES[code];
}

export class ByteReader {
  at = 0;

  constructor(readonly source: Uint8Array) {}

  get isDone(): boolean {
    return this.at >= this.source.length;
  }

  byte(): number {
    return this.source[this.at++];
  }

  bytes(count: number): Buffer {
    this.at += count;
    return Buffer.from(this.source.buffer, this.source.byteOffset + this.at - count, count);
  }

  unsigned(): number {
    const byte = this.byte();
    return byte < 0x80 ? byte : byte - 0x80 + 0x80 * this.unsigned();
  }

  signed(): bigint {
    const byte = BigInt(this.byte());
    return byte < 0x80n ? BigInt.asIntN(7, byte) : byte - 0x80n + 0x80n * this.signed();
  }

  list<Item>(item: () => Item): Item[] {
    return Array.from({ length: this.unsigned() }, item);
  }

  /** Bytes that follow their count. */
  sized(): Buffer {
    return this.bytes(this.unsigned());
  }

  type(): ValueType {
    return valueTypeOf(this.byte());
  }
}

function readSignature(reader: ByteReader): Signature {
  reader.byte();
  return { parameters: reader.list(() => reader.type()), results: reader.list(() => reader.type()) };
}

function readImport(reader: ByteReader, { types, functions }: WasmModule): void {
  reader.sized();
  const [name, kind] = [reader.sized().toString(), reader.byte()];
  if (kind === KIND.function) functions.push({ ...types[reader.unsigned()], source: name });
  else if (kind === KIND.table || kind === KIND.memory) {
    if (kind === KIND.table) reader.byte();
    const hasMaximum = reader.byte() & 1;
    reader.unsigned();
    if (hasMaximum) reader.unsigned();
  } else throw untranslatable(`the import "${name}"`);
}

function readGlobal(reader: ByteReader): WasmModule["globals"][number] {
  const type = reader.type();
  reader.byte();
  const first = reader.at++;
  if (type === "v") throw untranslatable("a global vector");
  if (type === "d") reader.bytes(8);
  else reader.signed();
  return { type, initial: reader.source.subarray(first, reader.at++) };
}

function readExport(reader: ByteReader, { exports }: WasmModule): void {
  const [name, kind, index] = [reader.sized().toString(), reader.byte(), reader.unsigned()];
  if (kind === KIND.function) exports.set(name, index);
}

export function readModule(bytes: Uint8Array): WasmModule {
  const module: WasmModule = { types: [], functions: [], globals: [], exports: new Map() };
  let declared: Signature[] = [];
  for (const file = new ByteReader(bytes.subarray(HEADER_BYTES)); !file.isDone; ) {
    const [id, reader] = [file.byte(), new ByteReader(file.sized())];
    if (id === SECTION.types) module.types = reader.list(() => readSignature(reader));
    else if (id === SECTION.imports) reader.list(() => readImport(reader, module));
    else if (id === SECTION.functions) declared = reader.list(() => module.types[reader.unsigned()]);
    else if (id === SECTION.globals) module.globals = reader.list(() => readGlobal(reader));
    else if (id === SECTION.exports) reader.list(() => readExport(reader, module));
    else if (id === SECTION.code)
      for (const [i, source] of reader.list(() => reader.sized()).entries())
        module.functions.push({ ...declared[i], source });
    else if (id !== SECTION.custom) throw untranslatable(`a section of the sort ${id}`);
  }
  return module;
}
