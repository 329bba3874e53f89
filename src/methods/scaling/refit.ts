/** The scales of the unknowns and of the rows that fit the point in the records. */
import type { StagedProgram } from "../../processors/program.ts";
import { extentsOf, magnitudeOf, roundingShare, rowDemand, spansOf, termOf } from "./extents.ts";
import type { Scales, Scaling } from "./scaling.ts";

/** A scale follows its unknown once that is this many times larger, or this many times smaller. */
export const [OUTGROWN, OVERSIZED] = [5, 100];
/** The test of a row looks a hundredfold below its scale, so at the end the scale may be this many times too large. */
const OVERSIZED_ROW = 1e3;
/** An unknown below this share of its scale may be on its way to zero, so its scale shrinks no further than to 1. */
const VANISHING = 1e-6;
/** Below this share of its scale and of its terms, it stands still. That says nothing, unless a row needs it to move. */
const STILL = 1e-12;

export type GroupScales = Pick<Scales, "groups" | "origins">;

export class Refit {
  constructor(
    private readonly program: StagedProgram,
    private readonly scaling: Scaling,
    private readonly tolerance: number,
  ) {}

  groups(mayShrink: boolean): GroupScales {
    const { program, tolerance } = this;
    const { map, scales } = this.scaling;
    const spans = spansOf(program, map);
    const [groups, origins] = [[...scales.groups], [...scales.origins]];
    extentsOf(map, spans).forEach(({ origin, size }, group) => {
      const [scale, span] = [groups[group], spans[group]];
      if (map.groups[group].given) return;
      const rounding = roundingShare(tolerance) * magnitudeOf(span);
      const reach = Math.max(span.high - origins[group], origins[group] - span.low, rounding);
      if (reach > (OUTGROWN / 2) * scale) groups[group] = reach;
      const wanted = size > VANISHING * scale ? size : Math.max(size, 1);
      if (!mayShrink || groups[group] > scale || OVERSIZED * wanted >= scale) return;

      const term = termOf(program, map, group, span);
      if (size <= STILL * Math.min(scale, Math.max(1, term)) && rowDemand(program, map, group) <= tolerance) return;
      const least = Math.max(wanted, roundingShare(tolerance) * term);
      if (OVERSIZED * least < scale) [groups[group], origins[group]] = [least, origin];
    });
    return { groups, origins };
  }

  /** For an unknown far from its zero that has no range: as far as it can move before it changes the objective by `size`. */
  groupsByCurvature(size: number): GroupScales {
    const { map, scales } = this.scaling;
    const spans = spansOf(this.program, map);
    const [groups, origins] = [[...scales.groups], [...scales.origins]];
    this.scaling.curvatures().forEach((curvature, group) => {
      const span = spans[group];
      const rounding = roundingShare(this.tolerance) * magnitudeOf(span);
      const least = Math.max(Math.sqrt(size / curvature), rounding, span.high - span.low);
      if (!map.groups[group].given && OVERSIZED * least < groups[group])
        [groups[group], origins[group]] = [least, span.low];
    });
    return { groups, origins };
  }

  /** At the end a row's scale stays if it is near enough, or one whose gradient vanishes would be chased to rounding. */
  rows(groups: readonly number[], isEnd: boolean): number[][] {
    const { scaling } = this;
    return scaling.rowScales(groups, this.tolerance).map((own, kind) =>
      own.map((size, row) => {
        const scale = scaling.scales.rows[kind][row];
        if (scale === Infinity) return scale;
        return isEnd ? Math.min(Math.max(size, scale), OVERSIZED_ROW * size) : size;
      }),
    );
  }
}
