import { readFileSync } from "node:fs";
import { table } from "apsis";

type Group = { axes: Record<string, number[]> } & Record<string, number[] | number[][]>;
type Splines = Record<string, (...at: number[]) => number>;

const splinesOf = ({ axes, ...columns }: Group): Splines =>
  Object.fromEntries(Object.entries(columns).map(([name, values]) => [name, table({ axes, values })]));

/** A spline for every column of a file in `data/`, by group and name. */
export function readSplines(file: string): Record<string, Splines> {
  const groups: Record<string, Group> = JSON.parse(readFileSync(new URL(`../data/${file}`, import.meta.url), "utf8"));
  return Object.fromEntries(Object.entries(groups).map(([name, group]) => [name, splinesOf(group)]));
}
