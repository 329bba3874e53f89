/** From what each stage asks for to a new grid. */
import type { Grid } from "../../compiler/transcribe/staging.ts";
import type { Switch } from "./control-shape.ts";

/** An estimate from a coarse grid is not trusted further than this many stages in place of one. */
export const MOST_PIECES = 6;
/** As a share of the phase. In a shorter stage the controls have too little effect for the solver to settle them. */
const SHORTEST_STAGE = 1e-7;
/** The stages beside a switch are this many times shorter than its uncertainty. */
const SWITCH_ZOOM = 6;

export interface PhaseDemand {
  /** How many stages each stage should become: any number from 1. */
  pieces: number[];
  switches: Switch[];
}

/** A stage's error, and the power of its length that the error grows with. */
export interface Indicator {
  error: number;
  order: number;
}

/** The fewest pieces that bring the sum of the errors down to `target`: those that give all new stages one error. */
export function piecesFor(indicators: readonly Indicator[], target: number): number[] {
  const piecesAt = (level: number): number[] =>
    indicators.map(({ error, order }) => Math.max(1, (error / level) ** (1 / order)));
  const sumAt = (level: number): number =>
    piecesAt(level).reduce((sum, pieces, i) => sum + indicators[i].error / pieces ** (indicators[i].order - 1), 0);
  let high = indicators.reduce((largest, { error }) => Math.max(largest, error), 0);
  if (!(high > 0) || sumAt(high) <= target) return indicators.map(() => 1);
  let low = 1e-30 * high;
  while (high > 1.05 * low) {
    const level = Math.sqrt(low) * Math.sqrt(high);
    if (sumAt(level) > target) high = level;
    else low = level;
  }
  return piecesAt(low);
}

/** Each run of stages that ask for more is cut anew, at equal steps of the running total of their pieces. */
function subdivided(grid: Grid, asked: readonly number[]): number[] {
  const pieces = asked.map((count, k) => Math.min(count, MOST_PIECES, (grid[k + 1] - grid[k]) / SHORTEST_STAGE));
  const nodes = [grid[0]];
  for (let first = 0, end = 1; first < pieces.length; first = end++) {
    if (pieces[first] > 1) {
      while (pieces[end] > 1) end++;
      const total = pieces.slice(first, end).reduce((sum, count) => sum + count);
      const count = Math.ceil(total);
      for (let cut = 1, stage = first, passed = 0; cut < count; cut++) {
        const mark = (cut * total) / count;
        while (passed + pieces[stage] < mark) passed += pieces[stage++];
        nodes.push(grid[stage] + ((mark - passed) / pieces[stage]) * (grid[stage + 1] - grid[stage]));
      }
    }
    nodes.push(grid[end]);
  }
  return nodes;
}

/** Puts a node on the switch and one on each side. They take the place of nodes that lie close to them. */
function bracketed(nodes: readonly number[], { at, uncertainty }: Switch): number[] {
  const width = Math.max(uncertainty / SWITCH_ZOOM, SHORTEST_STAGE);
  const added = [at - width, at, at + width].filter((s) => s > width / 3 && s < 1 - width / 3);
  const kept = nodes.filter((s) => s === 0 || s === 1 || added.every((other) => Math.abs(s - other) > width / 3));
  return [...kept, ...added].sort((a, b) => a - b);
}

const stagesIn = (grids: readonly Grid[]): number => grids.reduce((sum, grid) => sum + grid.length - 1, 0);

/** Demands that would pass `maxStages` are cut back, the smallest first. Undefined if no stage can be added. */
export function regrid(grids: readonly Grid[], demands: readonly PhaseDemand[], maxStages: number): Grid[] | undefined {
  for (let granted = 1; granted > 1 / MOST_PIECES; granted *= 0.9) {
    const next = grids.map((grid, phase) => {
      const { pieces, switches } = demands[phase];
      const nodes = subdivided(
        grid,
        pieces.map((count) => granted * Math.min(count, MOST_PIECES)),
      );
      return Float64Array.from(switches.reduce(bracketed, nodes));
    });
    if (stagesIn(next) > maxStages) continue;
    const isSame = next.every((grid, phase) => grid.every((s, node) => s === grids[phase][node]));
    return isSame ? undefined : next;
  }
  return undefined;
}
