/** The sizes of the unknowns, as far as the guess, the bounds and the dynamics tell them. */
import type { StagedProgram } from "../processors/program.ts";
import type { ScaleMap, Scaling } from "./scaling.ts";

/** Bounds this far beyond a size say "no limit" more than they say "this large". */
const FARTHEST_TELLING_BOUND = 100;
/** Below this share of its siblings' size, an entry of a vector is rounding, such as the cosine of a right angle. */
const NEGLIGIBLE_SHARE = 1e-13;
/** A state is at least this share of its drift and of its siblings in the same unit... */
const SHARE_OF_COMPANY = 0.3;
/** ...where that is clearly more than its guess, and within reason. */
const [LEAST_RAISE, LARGEST_RAISE] = [5, 1e4];

/** The scales that the guess gives; 0 where it says nothing. */
export function scalesFromGuess(scaling: Scaling): number[] {
  const magnitudes = scaling.magnitudes();
  return scaling.map.groups.map(({ given, bound, isControl, siblings }, group) => {
    const size = magnitudes[group];
    if (given || siblings.some((other) => size <= NEGLIGIBLE_SHARE * magnitudes[other])) return given ?? 0;
    return isControl && bound < FARTHEST_TELLING_BOUND * size ? Math.max(size, bound) : size;
  });
}

/** How far a unit of one group moves another, over the whole problem. */
interface Coupling {
  from: number;
  to: number;
  gain: number;
}

/** A state's drift is how far the dynamics would take it from its guess, by the running sum of its defects. */
function dynamicsOf({ records, start }: StagedProgram, map: ScaleMap): { couplings: Coupling[]; drifts: number[] } {
  const drifts = map.groups.map(() => 0);
  const sums = [...drifts];
  const gains = records.kinds.map(({ jacobian }) => new Float64Array(jacobian.length));
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const kind = records.kindOf[stage];
    const { values } = records.matrix(stage, "jacobian");
    for (let i = 0; i < values.length; i++) gains[kind][i] += Math.abs(values[i]);
    map.kinds[kind].next.forEach((group, i) => {
      sums[group] += records.get(stage, "residuals", i);
      drifts[group] = Math.max(drifts[group], Math.abs(sums[group]));
    });
  }
  const couplings = records.kinds.flatMap(({ jacobian }, kind) => {
    const { unknowns, next } = map.kinds[kind];
    return jacobian.map(({ row, column }, i) => ({ from: unknowns[column], to: next[row], gain: gains[kind][i] }));
  });
  return { couplings: couplings.filter(({ from, to, gain }) => to !== undefined && from !== to && gain > 0), drifts };
}

/**
 * Corrects and completes `known` from the linearization in the records. A quantity with no size of its own is as large
 * as it must be to move another by that one's size, or as the others drive it; failing that, it takes a hint from its
 * bounds or its siblings, or is 1.
 */
export function inferredScales(program: StagedProgram, map: ScaleMap, known: readonly number[]): number[] {
  const { groups } = map;
  const { couplings, drifts } = dynamicsOf(program, map);
  let scales = [...known];
  const ofSiblings = (group: number): number => Math.max(0, ...groups[group].siblings.map((other) => scales[other]));
  const ofSameUnit = (group: number): number => (groups[group].hasUnit ? ofSiblings(group) : 0);
  // A state that starts near zero is not for that reason small.
  for (const company of [(group: number) => drifts[group], ofSameUnit]) {
    scales = scales.map((scale, group) => {
      const least = Math.min(SHARE_OF_COMPANY * company(group), groups[group].bound || Infinity, LARGEST_RAISE * scale);
      return !groups[group].given && least > LEAST_RAISE * scale ? least : scale;
    });
  }

  const needed = (group: number): number =>
    couplings.reduce(
      (least, { from, to, gain }) => (from === group && scales[to] ? Math.min(least, scales[to] / gain) : least),
      Infinity,
    );
  const driven = (group: number): number =>
    couplings.reduce(
      (most, { from, to, gain }) => (to === group ? Math.max(most, gain * scales[from]) : most),
      drifts[group],
    );
  const ofBounds = (group: number): number => (groups[group].bound <= FARTHEST_TELLING_BOUND ? groups[group].bound : 0);
  const fill = (estimate: (group: number) => number): boolean => {
    const before = scales;
    scales = before.map((scale, group) => {
      const [size, { bound }] = [scale ? 0 : estimate(group), groups[group]];
      if (!(size > 0 && size < Infinity)) return scale;
      const farthest = groups[group].isControl ? FARTHEST_TELLING_BOUND ** 2 : FARTHEST_TELLING_BOUND;
      return bound && bound <= farthest * size ? bound : size;
    });
    return scales.some((scale, group) => scale !== before[group]);
  };
  while (scales.includes(0) && [ofSameUnit, needed, driven, ofBounds, ofSiblings].some(fill));
  return scales.map((scale) => scale || 1);
}
