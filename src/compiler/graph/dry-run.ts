import { GraphTooLarge, MOST_NODES, type Node } from "./graph.ts";

/** Sums and products, of expressions or of what stands for them. */
export interface Ring<T> {
  readonly zero: T;
  add(a: T, b: T): T;
  mul(a: T, b: T): T;
}

/** Eight for each node allowed, so that few results share one. */
const HASH_BITS = 25;

/**
 * Does on numbers what would be done on expressions, at a small part of the cost, and throws once that would outgrow
 * the graph. Results of different sizes come from different nodes, so counting them gives a lower bound.
 */
export class DryRun implements Ring<number> {
  readonly zero = 0;
  private readonly seen = new Uint8Array(2 ** HASH_BITS / 8);
  private readonly double = new Float64Array(1);
  private readonly words = new Int32Array(this.double.buffer);
  private count = 0;

  /** The number that stands for a node. */
  readonly of = ({ op, value, id, args }: Node): number =>
    op === "constant" ? value : op === "neg" ? -this.of(args[0]) : 1 + Math.sin(id) / 2;

  /** The solver's passes will load each entry, multiply it and add it. */
  readonly use = (entry: number): void => void this.add(this.mul(this.mul(entry, Math.E), Math.PI), 1);

  add(a: number, b: number): number {
    return this.counted(a + b);
  }

  mul(a: number, b: number): number {
    return a && b && this.counted(a * b);
  }

  private counted(result: number): number {
    const { words, seen } = this;
    this.double[0] = Math.abs(result);
    const hash = Math.imul(words[0] ^ Math.imul(words[1], 0x85ebca6b), 0x9e3779b1) >>> (32 - HASH_BITS);
    if (!(seen[hash >> 3] & (1 << (hash & 7))) && ++this.count > MOST_NODES) throw new GraphTooLarge();
    seen[hash >> 3] |= 1 << (hash & 7);
    return result;
  }
}
