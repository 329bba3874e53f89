/** The names of columns. */
import { ModelError } from "../../error.ts";
import { shown } from "../../fields.ts";
import { suggest } from "../../suggest.ts";

const BRACKETED = /\([^()]*\)|\[[^[\]]*\]/g;
const LONGEST_HEADING = 200;

/** A heading without its unit: `h (ft)` and `h [ft]` are both `h`. */
export function nameOf(heading: string): string {
  const whole = heading.slice(0, LONGEST_HEADING).replace(/\s+/g, " ").trim();
  return whole.replace(/(?:\([^()]*\)|\[[^[\]]*\])$/, "").trim() || whole;
}

/** A name for each heading. Where headings differ only in their brackets, those stay. */
export function namesOf(headings: readonly string[]): string[] {
  const uses = new Map<string, number>();
  for (const name of headings.map(nameOf)) uses.set(name, (uses.get(name) ?? 0) + 1);
  return headings.map((heading) => (uses.get(nameOf(heading)) === 1 ? nameOf(heading) : heading));
}

/** The names in the corner of a grid, as in `h \ mach` or `h (ft) / v (ft/s)`: that of the rows comes first. */
export function cornerNames(corner: string): string[] {
  const bare = corner.slice(0, LONGEST_HEADING).replace(BRACKETED, "");
  return bare.split(bare.includes("\\") ? "\\" : "/").map(nameOf);
}

export function isUnit(cell: string): boolean {
  return /^(?:[([].*[)\]]|-*|%|°.?|deg|rad|(?:k?m|ft|k?g|lb[fm]?|slug|k?N|k?Pa|ps[fi]|s|sec|K|1)(?:\^?[23²³]|\/.+)?)$/.test(
    cell,
  );
}

/** The index of the column that an option names, with or without its unit. Case matters only where it must. */
export function findColumn(file: string, headings: readonly string[], option: string, wanted: string): number {
  const spellings = [(text: string) => text, nameOf, (text: string) => nameOf(text).normalize().toLowerCase()];
  for (const spell of spellings) {
    const matches = headings.flatMap((heading, i) => (spell(heading) === spell(wanted) ? [i] : []));
    if (matches.length === 1) return matches[0];
    if (matches.length > 1) {
      throw new ModelError(`${file}: ${shown(wanted)} heads ${matches.length} columns. Give each its own heading.`);
    }
  }
  const names = namesOf(headings);
  throw new ModelError(
    `${file}: the option ${option} names ${shown(wanted)}, but the columns are ${names.slice(0, 20).map(shown).join(", ")}.` +
      suggest(wanted, names),
  );
}
