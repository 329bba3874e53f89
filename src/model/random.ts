/** Seeded random numbers. spec/campaign-format.md fixes the algorithm, since stored results depend on it. */
import { wrongValue } from "./fields.ts";

export const isSeed = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function checkSeed(where: string, value: unknown): number {
  if (!isSeed(value)) throw wrongValue(where, value, "a whole number, 0 or more");
  return value;
}

/** A stream named by its keys, so that no draw depends on how many were taken from another stream. */
export class Random {
  private a = 0x9e3779b9;
  private b = 0x243f6a88;
  private c = 0xb7e15162;
  private counter = 1;

  constructor(...keys: (number | string)[]) {
    for (const character of keys.join("/")) {
      this.a ^= character.codePointAt(0) as number;
      this.skip(4);
    }
    this.skip(16);
  }

  /** 32 bits from the small fast counting generator, sfc32. */
  word(): number {
    const sum = (this.a + this.b + this.counter) | 0;
    this.counter = (this.counter + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + sum) | 0;
    return sum >>> 0;
  }

  /** Strictly between 0 and 1. */
  uniform(): number {
    return (this.word() + 0.5) / 2 ** 32;
  }

  /** Standard, by Box and Muller's transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  private skip(words: number): void {
    for (let i = 0; i < words; i++) this.word();
  }
}
