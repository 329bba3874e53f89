/** A phase's algebraic variables and their equations. At a node they are unknowns and rows like any others. */
import { ModelError } from "../../model/error.ts";
import { isList, isRecord, member } from "../../model/fields.ts";
import { Derivatives, type Term } from "../graph/derivatives.ts";
import type { Graph } from "../graph/graph.ts";
import { nodesOf, times } from "../graph/sparse.ts";
import { matchRows } from "../graph/structure.ts";
import { inputsOf, interpreter } from "../graph/walk.ts";
import type { Arguments } from "./arguments.ts";
import type { Column, Row } from "./form.ts";
import { entriesIn } from "./results.ts";
import type { Part } from "./rows.ts";

/** What elimination leaves of an entry is rounding if it is below this share of the terms that made it. */
const CANCELLED = 1e-12;

const INDEX_ADVICE =
  "The index may be above 1: differentiate such an equation by time, through the dynamics, until an algebraic appears in it.";

const quoted = (labelled: readonly { label: string }[]): string => labelled.map(({ label }) => `"${label}"`).join(", ");

export class Algebraics {
  /** Equation i reads algebraic i. */
  readonly equations: Row[];

  /** `returned` is the result of `equations`, which `where` names. */
  constructor(
    graph: Graph,
    readonly columns: Column[],
    where: string,
    returned: Record<string, unknown>,
    args: Arguments,
  ) {
    const rows = rowsIn(graph, where, returned);
    if (rows.length !== columns.length) {
      const amount = rows.length > columns.length ? "more" : "fewer";
      throw new ModelError(
        `${where} returns ${amount} equations (${rows.length}) than there are algebraics (${columns.length}: ${quoted(columns)}). Return one residual for each.`,
      );
    }
    const [roots, unknowns] = [rows, columns].map((each) => each.map(({ node }) => node));
    const slopes = new Derivatives(graph, roots, unknowns).jacobian();
    const pattern = rows.map((): number[] => []);
    for (const { row, column } of slopes) pattern[row].push(column);
    const rowOf = matchRows(pattern);
    const refusal = (unsolved: readonly Column[], cause: string): ModelError =>
      new ModelError(`${where} cannot be solved for ${quoted(unsolved)}: ${cause}. ${INDEX_ADVICE}`);
    if (rowOf.includes(-1)) {
      const spare = quoted(rows.filter((_, row) => !rowOf.includes(row)));
      const unsolved = columns.filter((_, j) => rowOf[j] < 0);
      throw refusal(unsolved, `no algebraic is left for the equation ${spare} to determine`);
    }
    const dependent = args.samples.map((sample) => dependentColumn(valuesOf(slopes, rows.length, args, sample)));
    if (dependent.every((column) => column >= 0))
      throw refusal([columns[dependent[0]]], "their derivatives by the algebraics are singular around the guess");
    this.equations = rowOf.map((row) => rows[row]);
  }

  /** What every node has. */
  get part(): Part {
    return { rows: this.equations, auxiliaries: this.columns, costs: [] };
  }

  isReadBy({ reads }: Row): boolean {
    return this.columns.some(({ node }) => reads.includes(node));
  }

  /** A constraint reads, in the place of an algebraic, what determines it. So it is skipped where all of that is pinned. */
  seenThrough(part: Part): Part {
    const equationOf = new Map(this.columns.map(({ node }, i) => [node, this.equations[i]]));
    const rows = part.rows.map((row) => {
      if (row.role !== "constraint" || !this.isReadBy(row)) return row;
      const reads = new Set(row.reads);
      for (const input of reads) for (const cause of equationOf.get(input)?.reads ?? []) reads.add(cause);
      return { ...row, reads: [...reads].filter((input) => !equationOf.has(input)) };
    });
    return { ...part, rows };
  }
}

function rowsIn(graph: Graph, where: string, returned: Record<string, unknown>): Row[] {
  return Object.entries(returned).flatMap(([name, value]) => {
    if (isRecord(value) && typeof value.relation === "string") {
      throw new ModelError(`${member(where, name)} is a constraint. Return the residual itself, such as left - right.`);
    }
    return entriesIn(graph, member(where, name), value).map(
      (node, i): Row => ({
        role: "equation",
        label: isList(value) ? `${name}[${i}]` : name,
        field: "equations",
        node,
        equality: true,
        reads: [...inputsOf([node])],
        relief: [],
      }),
    );
  });
}

function valuesOf(terms: readonly Term[], size: number, { inputs }: Arguments, sample: readonly number[]): number[][] {
  const matrix = times(size, () => times(size, () => 0));
  const values = interpreter(nodesOf(terms), inputs)(sample);
  for (const [i, { row, column }] of terms.entries()) matrix[row][column] = values[i];
  return matrix;
}

/** The first column that is a combination of those before it, in any units; −1 if there is none, or if it is not finite. */
function dependentColumn(matrix: number[][]): number {
  if (!matrix.every((row) => row.every(Number.isFinite))) return -1;
  for (const column of [...matrix.keys()]) {
    const size = (row: number[]): number => Math.abs(row[column]);
    const pivot = matrix.reduce((best, row) => (size(row) > size(best) ? row : best));
    if (!size(pivot)) return column;
    matrix.splice(matrix.indexOf(pivot), 1);
    for (const row of matrix.filter(size)) {
      const factor = row[column] / pivot[column];
      row.forEach((entry, j) => {
        const left = entry - factor * pivot[j];
        row[j] = Math.abs(left) > CANCELLED * Math.abs(entry) ? left : 0;
      });
    }
  }
  return -1;
}
