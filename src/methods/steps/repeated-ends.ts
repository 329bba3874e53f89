/**
 * Finds the end conditions that repeat an invariant of the dynamics, such as the fourth entry of a unit quaternion.
 * The controls have next to no hold on some combination of them, so the integrator's drift alone makes them conflict.
 */

import type { StagedProgram } from "../../processors/program.ts";
import type { Scales, Scaling } from "../scaling/scaling.ts";
import type { Run } from "./run.ts";

/** An equality at the first or the last node of a phase. */
export interface EndRow {
  stage: number;
  kind: number;
  row: number;
}

export interface RepeatedEnd {
  end: EndRow;
  /** The weights with which all the end rows add up to the invariant; 1 for this one. */
  combination: number[];
  /** The most that the combination changes if the unknowns move by their scales, and if the states do. */
  hold: number;
  size: number;
}

/** A combination is repeated if the controls' hold on it is below this share of its size. Defects add to the hold. */
const FAINT_HOLD = 0.2;
/** The work grows with the fourth power of their number. */
const MOST_END_ROWS = 100;

export const hasDroppedRows = ({ rows }: Scales): boolean => rows.some((own) => own.includes(Infinity));

/** Those that are switched off are included. */
export function endRowsOf({ records, start }: StagedProgram, { map }: Scaling): EndRow[] {
  const ends: EndRow[] = [];
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const kind = records.kindOf[stage];
    for (const row of map.kinds[kind].endRows) ends.push({ stage, kind, row });
  }
  return ends;
}

/**
 * Carries combinations of the end rows back through the dynamics. At each stage, `visit` gets their gradients by the
 * next state and by the stage's unknowns, in the model's units, at the start of arrays that the next stage reuses.
 */
export function sweepBack(
  { records, start }: StagedProgram,
  ends: readonly EndRow[],
  combinations: readonly (readonly number[])[],
  visit: (stage: number, byNext: readonly Float64Array[], byUnknowns: readonly Float64Array[]) => void,
): void {
  const widest = Math.max(...records.kinds.map(({ sizes }) => Math.max(sizes.unknowns, sizes.next + sizes.rows)));
  let [byNext, byUnknowns] = [0, 1].map(() => combinations.map(() => new Float64Array(widest)));
  for (let stage = records.stageCount - 1; stage >= start.stage; stage--) {
    const { next } = records.kind(stage).sizes;
    const { rows, columns, values } = records.matrix(stage, "jacobian");
    for (let c = 0; c < combinations.length; c++) {
      // Past the next state, the same array holds the gradient by the stage's rows.
      const byEquations = byNext[c];
      const gradient = byUnknowns[c];
      for (let i = 0; i < widest; i++) gradient[i] = 0;
      for (let i = next; i < widest; i++) byEquations[i] = 0;
      for (let e = 0; e < ends.length; e++)
        if (ends[e].stage === stage) byEquations[next + ends[e].row] = combinations[c][e];
      for (let i = 0; i < values.length; i++) gradient[columns[i]] += byEquations[rows[i]] * values[i];
    }
    visit(stage, byNext, byUnknowns);
    [byNext, byUnknowns] = [byUnknowns, byNext];
  }
}

/** G = N Σ ggᵀ over the end rows' scaled gradients by the free unknowns, and S = Σ ggᵀ / N over those by the states. */
function gramians(program: StagedProgram, { map }: Scaling, sizes: readonly number[], ends: readonly EndRow[]) {
  const { records, start, stageCount } = program;
  const [G, S] = [0, 1].map(() => ends.map(() => ends.map(() => 0)));
  const isFree = new Set(Array.from({ length: start.freeCount }, (_, i) => start.free(i)));
  const alone = ends.map((_, r) => ends.map((_, s) => Number(r === s)));
  sweepBack(program, ends, alone, (stage, _, gradients) => {
    const { unknowns } = map.kinds[records.kindOf[stage]];
    const { states } = records.kind(stage).sizes;
    for (let j = 0; j < unknowns.length; j++) {
      const size = sizes[unknowns[j]];
      const isDecided = j >= states || (stage === start.stage && isFree.has(j));
      const sums = isDecided ? G : S;
      const weight = isDecided ? stageCount : 1 / stageCount;
      for (let r = 0; r < ends.length; r++) {
        const entry = gradients[r][j] * size;
        if (entry) for (let s = 0; s < ends.length; s++) sums[r][s] += weight * entry * (gradients[s][j] * size);
      }
    }
  });
  return { G, S };
}

/** By elimination on the Gramian, the best held row first. Those that are switched off wait until last. */
export function repeatedEnds(
  program: StagedProgram,
  scaling: Scaling,
  firstScales: readonly number[],
  ends: readonly EndRow[],
): RepeatedEnd[] {
  if (!ends.length || ends.length > MOST_END_ROWS) return [];
  // A control that is small at this point has lost none of its hold for that.
  const sizes = scaling.scales.groups.map((scale, i) =>
    scaling.map.groups[i].isState ? scale : Math.max(scale, firstScales[i]),
  );
  const { G, S } = gramians(program, scaling, sizes, ends);
  const combinations = ends.map((_, r) => ends.map((_, s) => Number(r === s)));
  const holdOf = (r: number): number => Math.sqrt(Math.max(0, G[r][r]));
  const sizeOf = (r: number): number => {
    const c = combinations[r];
    return Math.sqrt(c.reduce((sum, a, i) => (a ? sum + a * c.reduce((dot, b, j) => dot + b * S[i][j], 0) : sum), 0));
  };
  const shareOf = (r: number): number =>
    scaling.scales.rows[ends[r].kind][ends[r].row] === Infinity ? 0 : holdOf(r) / sizeOf(r) || 0;
  const left = new Set(ends.keys());
  while (left.size) {
    const [share, pivot] = [...left].map((r) => [shareOf(r), r]).reduce((a, b) => (b[0] > a[0] ? b : a));
    if (share <= FAINT_HOLD) break;
    left.delete(pivot);
    for (const r of left) {
      const factor = G[r][pivot] / G[pivot][pivot];
      for (let s = 0; s < ends.length; s++) {
        G[r][s] -= factor * G[pivot][s];
        combinations[r][s] -= factor * combinations[pivot][s];
      }
    }
  }
  return [...left].map((r) => ({ end: ends[r], combination: combinations[r], hold: holdOf(r), size: sizeOf(r) }));
}

/** Of its size. With a larger miss, the point is too far from any solution to tell an invariant by. */
export const LARGEST_MISS = 0.3;
/** A miss is out of reach if the unknowns would have to move by more than this share of their scales to remove it. */
const OUT_OF_REACH = 0.02;

/**
 * Switches off each repeated end that is missed by a little, and the same constraint along its phase. Whether that
 * miss is the integrator's doing is for the caller to decide, at the solution. True if any was switched off.
 */
export function dropRepeatedEnds({ program, scaling, rescaling, limits: { tolerance } }: Run): boolean {
  const { records } = program;
  const { map, scales } = scaling;
  const ends = endRowsOf(program, scaling);
  const repeated = repeatedEnds(program, scaling, rescaling.first.groups, ends).filter(
    ({ end }) => scales.rows[end.kind][end.row] < Infinity,
  );
  if (!repeated.length) return false;
  // What each would be missed by if the defects and the other rows were removed.
  const residuals = ends.map(({ stage, row }) => records.get(stage, "residuals", records.kind(stage).sizes.next + row));
  const combinations = repeated.map(({ combination }) => combination);
  const misses = combinations.map((weights) => weights.reduce((sum, weight, e) => sum + weight * residuals[e], 0));
  sweepBack(program, ends, combinations, (stage, byNext) => {
    for (let i = 0; i < records.kind(stage).sizes.next; i++)
      for (let c = 0; c < misses.length; c++) misses[c] += byNext[c][i] * records.get(stage, "residuals", i);
  });
  const dropped = repeated.filter(({ hold, size }, c) => {
    const miss = Math.abs(misses[c]);
    return miss > Math.max(OUT_OF_REACH * hold, 0.01 * tolerance * size) && miss < LARGEST_MISS * size;
  });
  const names = new Set(dropped.map(({ end }) => map.kinds[end.kind].rowNames[end.row]));
  const rows = scales.rows.map((own, kind) =>
    own.map((scale, row) => (names.has(map.kinds[kind].rowNames[row]) ? Infinity : scale)),
  );
  scaling.use({ ...scales, rows });
  return dropped.length > 0;
}
