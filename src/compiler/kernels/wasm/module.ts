import { ModelError } from "../../../model/error.ts";
import { type Code, control, i32, unsigned, type ValueType, v128 } from "./instructions.ts";

/** The bytes of two doubles: one SIMD register. */
export const SLOT = 16;
export const PAGE = 65536;
const MOST_PAGES = 65536;

/** Hands out the locals of one function. Its parameters are locals 0, 1, ... */
export class Locals {
  /** The declarations: so many of one type, then so many of the next. */
  readonly runs: { count: number; type: ValueType }[] = [];

  constructor(private next: number) {}

  add(type: ValueType): number {
    const last = this.runs[this.runs.length - 1];
    if (last?.type === type) last.count++;
    else this.runs.push({ count: 1, type });
    return this.next++;
  }
}

export interface Signature {
  parameters: readonly ValueType[];
  results?: readonly ValueType[];
}

/** What the host copies to the start of a fresh memory. */
export interface StaticData {
  bytes: number;
  pieces: { address: number; data: Uint8Array }[];
}

/** Assembles a module that imports its memory as `env.memory`, and lays out the static data at that memory's start. */
export class ModuleBuilder {
  readonly statics: StaticData = { bytes: 0, pieces: [] };
  private readonly signatures: Code[] = [];
  private readonly imports: Code[] = [];
  private readonly bodies: Uint8Array[] = [];
  private readonly exports: Code[] = [];
  private readonly made = new Map<unknown, Code>();

  /** `hostFunctions` are imported from `env`, and take the function indices 0, 1, ... */
  constructor(hostFunctions: Record<string, Signature> = {}) {
    for (const [name, signature] of Object.entries(hostFunctions)) {
      this.imports.push([text("env"), text(name), 0x00, unsigned(this.declare(signature))]);
    }
  }

  /** The address of zeroed static bytes. */
  reserve(bytes: number): number {
    const address = this.statics.bytes;
    this.statics.bytes += Math.ceil(bytes / SLOT) * SLOT;
    return address;
  }

  /** The address of a static copy of the array. */
  data(array: ArrayBufferView): number {
    const address = this.reserve(array.byteLength);
    this.statics.pieces.push({ address, data: new Uint8Array(array.buffer, array.byteOffset, array.byteLength) });
    return address;
  }

  /** A double, or a bigint's 64 bits, in both lanes. One load is cheaper than V8's `v128.const`. */
  constant(value: number | bigint): Code {
    return v128.load(i32.const(0), this.addressOf(value));
  }

  /** Where a constant is kept. */
  addressOf(value: number | bigint): number {
    return this.once(Object.is(value, -0) ? "-0" : value, () =>
      this.data(typeof value === "bigint" ? BigUint64Array.of(value, value) : Float64Array.of(value, value)),
    );
  }

  /** The index, address or code that `make` gave the first time for this key. */
  once<Made extends Code>(key: unknown, make: () => Made): Made {
    let made = this.made.get(key);
    if (made === undefined) {
      made = make();
      this.made.set(key, made);
    }
    return made as Made;
  }

  /** Adds a function and returns its index. `write` may define other functions first. */
  define(signature: Signature, write: (locals: Locals) => Code, exportName?: string): number {
    const locals = new Locals(signature.parameters.length);
    const body = write(locals);
    const index = this.declare(signature);
    this.bodies.push(flatten([list(locals.runs.map(({ count, type }) => [unsigned(count), type])), body, control.end]));
    if (exportName) this.exports.push([text(exportName), 0x00, unsigned(index)]);
    return index;
  }

  encode(sharedMemory: boolean): Uint8Array<ArrayBuffer> {
    const memory = [MEMORY_IMPORT, sharedMemory ? LIMITS_FLAG.shared : LIMITS_FLAG.own, 0, unsigned(MOST_PAGES)];
    const bodies = this.bodies.flatMap((body) => [flatten(unsigned(body.length)), body]);
    const sections: [id: number, content: Uint8Array][] = [
      [1, flatten(list(this.signatures))],
      [2, flatten(list([...this.imports, memory]))],
      [3, flatten(list(this.bodies.map((_, i) => unsigned(this.imports.length + i))))],
      [7, flatten(list(this.exports))],
      [10, Buffer.concat([flatten(unsigned(this.bodies.length)), ...bodies])],
    ];
    const magicAndVersion = Uint8Array.of(0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
    const framed = sections.flatMap(([id, content]) => [flatten([id, unsigned(content.length)]), content]);
    return Buffer.concat([magicAndVersion, ...framed]);
  }

  /** Each function has a type of its own, so the two share an index. */
  private declare({ parameters, results = [] }: Signature): number {
    return this.signatures.push([0x60, list(parameters), list(results)]) - 1;
  }
}

/** The same module, importing a shared memory. */
export function withSharedMemory(module: Uint8Array): Uint8Array<ArrayBuffer> {
  const [bytes, name] = [Buffer.from(module), flatten(MEMORY_IMPORT)];
  bytes[bytes.indexOf(name) + name.length] = LIMITS_FLAG.shared;
  return bytes;
}

function allocate(pages: number, shared: boolean): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared });
  } catch (error) {
    throw new ModelError(
      `The solver's ${Math.ceil((pages * PAGE) / 2 ** 20)} MB of WebAssembly memory could not be had. Node reserves about 10 GB of address ` +
        "space for each solver, however small. Raise the limit on that (ulimit -v), run Node with " +
        "--disable-wasm-trap-handler, or keep fewer solvers at once.",
      { cause: error },
    );
  }
}

/** A memory of at least `bytes` that starts with the module's static data. */
export function createMemory(statics: StaticData, bytes: number, shared: boolean): WebAssembly.Memory {
  const pages = Math.ceil(Math.max(bytes, statics.bytes, 1) / PAGE);
  const memory = allocate(pages, shared);
  const view = new Uint8Array(memory.buffer);
  for (const { address, data } of statics.pieces) view.set(data, address);
  return memory;
}

const list = (items: readonly Code[]): Code => [unsigned(items.length), items];
const text = (name: string): Code => list([...Buffer.from(name)]);

const MEMORY_IMPORT = [text("env"), text("memory"), 0x02];
const LIMITS_FLAG = { own: 0x01, shared: 0x03 };

let buffer = new Uint8Array(PAGE);

function flatten(code: Code): Uint8Array {
  const length = writeFrom(0, [code]);
  if (length <= buffer.length) return buffer.slice(0, length);
  buffer = new Uint8Array(length);
  return flatten(code);
}

/** Returns where the code ends. What does not fit in the buffer is lost. */
function writeFrom(start: number, code: readonly Code[]): number {
  let end = start;
  for (let i = 0; i < code.length; i++) {
    const item = code[i];
    if (typeof item === "number") buffer[end++] = item;
    else end = writeFrom(end, item);
  }
  return end;
}
