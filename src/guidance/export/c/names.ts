/** The user's names as macros of a C header. */
import type { Named } from "../description.ts";
import { commentText } from "../template.ts";

/** Where each variable begins in a caller's array, which has those of all phases once. */
export class Slots {
  readonly variables: (Named & { first: number })[] = [];
  readonly size: number = 0;

  /** A vector whose size differs among the phases has the largest. */
  constructor(declared: readonly Named[]) {
    for (const name of new Set(declared.map((variable) => variable.name))) {
      const largest = declared.filter((each) => each.name === name).reduce((a, b) => (b.size > a.size ? b : a));
      this.variables.push({ ...largest, first: this.size });
      this.size += largest.size;
    }
  }

  /** The place of each entry of some of the variables. */
  of(variables: readonly Named[]): number[] {
    return variables.flatMap(({ name, size }) => {
      const { first } = this.variables.find((each) => each.name === name) as { first: number };
      return Array.from({ length: size }, (_, i) => first + i);
    });
  }
}

/** `sinkRate` is SINK_RATE, and `α` is U3B1. */
function shouted(name: string): string {
  const ascii = name
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/[^\0-\x7f]/gu, (character) => `_U${character.codePointAt(0)?.toString(16)}_`);
  return (ascii.toUpperCase().match(/[A-Z\d]+/g) ?? ["UNNAMED"]).join("_");
}

/** Names that would be the same get a number, from the second on. `first` is each macro's value. */
export function indexMacros(
  prefix: string,
  variables: readonly (Partial<Named> & { name: string; first: number })[],
): string {
  const taken = new Set<string>();
  const lines = variables.flatMap(({ name, first, isVector, size, unit }) => {
    const wanted = `${prefix}_${shouted(name)}`;
    let macro = wanted;
    for (let n = 2; taken.has(macro) || (isVector && taken.has(`${macro}_SIZE`)); n++) macro = `${wanted}_${n}`;
    taken.add(macro);
    const line = `#define ${macro} ${first} /* ${commentText(unit ? `${name}, in ${unit}` : name)} */`;
    if (!isVector) return line;
    taken.add(`${macro}_SIZE`);
    return [line, `#define ${macro}_SIZE ${size}`];
  });
  return lines.join("\n");
}
