/** Moves the algebraics at the nodes from their guess to a root of their equations, which also tells their sizes. */
import { Derivatives } from "../../compiler/graph/derivatives.ts";
import { nodesOf, times } from "../../compiler/graph/sparse.ts";
import { interpreter } from "../../compiler/graph/walk.ts";
import type { StageKind, Transcription } from "../../compiler/transcribe/form.ts";
import type { Conditions, Staging } from "../../compiler/transcribe/staging.ts";
import type { StagedProgram } from "../../processors/program.ts";
import { rootOf } from "../../solution/replay/roots.ts";

/** A guess such as 0 may lie where the equations are singular, so points beside it are tried too: in shares of its size. */
const NUDGES = [0.1, -0.1, 1, -1];

/** An algebraic that is zero by symmetry comes out as rounding, at most this share of its equations' terms. */
const NEGLIGIBLE = 1e-12;

/** For a kind of stage: the places of its algebraics, and their root from a start, given the values of all its inputs. */
function rootFinder({ graph, data }: Transcription, { columns, rows, functions }: StageKind) {
  const places = columns.flatMap(({ role }, j) => (role === "algebraic" ? j : []));
  const equations = rows.flatMap(({ role, node }) => (role === "equation" ? node : []));
  const unknowns = columns.map(({ node }) => node);
  const slopes = new Derivatives(graph, equations, unknowns).jacobian();
  const inputs = [...unknowns, ...functions.stageData, ...data];
  const [residualsAt, slopesAt] = [equations, nodesOf(slopes)].map((roots) => interpreter(roots, inputs));
  const find = (values: number[], start: readonly number[]): number[] => {
    const placed = (z: readonly number[]): number[] => {
      for (const [i, j] of places.entries()) values[j] = z[i];
      return values;
    };
    const byColumns = (z: readonly number[]): number[][] => {
      const matrix = unknowns.map(() => equations.map(() => 0));
      for (const [i, value] of slopesAt(placed(z)).entries()) matrix[slopes[i].column][slopes[i].row] = value;
      return matrix;
    };
    const ofAlgebraics = (matrix: number[][]): number[][] => places.map((j) => matrix[j]);
    const scales = start.map((value) => Math.abs(value) || 1);
    const root = rootOf(
      (z) => residualsAt(placed(z)),
      start,
      scales,
      (z) => ofAlgebraics(byColumns(z)),
    );
    const terms = byColumns(root).map((column, j) => column.map((slope) => Math.abs(slope * values[j])));
    const sums = equations.map((_, row) => terms.reduce((sum, column) => sum + column[row], 0));
    const isRounding = (own: number[]): boolean =>
      own.some(Boolean) && own.every((term, row) => term <= NEGLIGIBLE * sums[row]);
    return ofAlgebraics(terms).map((own, i) => (isRounding(own) ? 0 : root[i]));
  };
  return { places, find };
}

/** A node with no root near its guess, nor near the root of the node before, keeps its guess. */
export function settleAlgebraics({ records }: StagedProgram, staging: Staging, { data, firstStage }: Conditions): void {
  const { form } = staging;
  const kinds = form.kinds.filter(({ phase }) => form.phases[phase].phase?.algebraics.length);
  if (!kinds.length) return;
  const finders = new Map(kinds.map((kind) => [kind, rootFinder(form, kind)]));
  const lastRoots = new Map<number, number[]>();
  staging.forEach((stage, kind) => {
    const finder = finders.get(kind);
    if (!finder) return;
    const read = (field: "point" | "stageData", size: number): number[] =>
      times(size, (i) => records.get(stage, field, i));
    const values = [
      ...read("point", kind.columns.length),
      ...read("stageData", kind.functions.stageData.length),
      ...data,
    ];
    const guess = finder.places.map((j) => values[j]);
    const nudged = NUDGES.map((nudge) => guess.map((value, i) => value + (nudge * (Math.abs(value) || 1)) / (1 + i)));
    for (const start of [guess, lastRoots.get(kind.phase), ...nudged]) {
      const root = start && finder.find(values, start);
      if (!root?.every(Number.isFinite)) continue;
      for (const [i, j] of finder.places.entries()) records.set(stage, "point", j, root[i]);
      lastRoots.set(kind.phase, root);
      return;
    }
  }, firstStage);
}
