/** Writes out the words of the classes that WebAssembly reads from memory. */
import { DOUBLE } from "../compiler/kernels/memory.ts";

const WORD = 4;

export class TableWriter {
  readonly words: number[] = [];
  readonly loops: string[] = [];
  private readonly constants = new Map<number, number>();

  /** `tables` has the fields of each class, in order. */
  constructor(
    private readonly address: number,
    private readonly tables: Record<string, string[]>,
  ) {}

  get end(): number {
    return this.address + WORD * this.words.length;
  }

  /** Returns the address of the first. Values that the table has no field for are left out. */
  list(table: string, items: readonly Record<string, number>[]): number {
    const { end } = this;
    for (const item of items) {
      for (const field of this.tables[table]) {
        if (item[field] === undefined) throw new Error(`The runtime's ${table} needs a value for ${field}.`);
        this.words.push(item[field]);
      }
    }
    return end;
  }

  /** The address of one item of a list. */
  item(table: string, list: number, index: number): number {
    return list + WORD * this.tables[table].length * index;
  }

  constant(value: number): number {
    if (!this.constants.has(value)) this.constants.set(value, this.doubles([value]));
    return this.constants.get(value) as number;
  }

  doubles(values: ArrayLike<number>): number {
    if (this.end % DOUBLE) this.words.push(0);
    const { end } = this;
    for (const word of new Int32Array(Float64Array.from(values).buffer)) this.words.push(word);
    return end;
  }
}

export const offsetsOf = (fields: Record<string, { offset: number }>, base = 0): Record<string, number> => {
  const offsets: Record<string, number> = {};
  for (const name in fields) offsets[name] = base + fields[name].offset;
  return offsets;
};
