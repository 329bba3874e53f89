/**
 * Room for a barrier where the bounds leave none, as when a store starts empty and nothing can fill it for a while.
 * The bounds of the states and the limits of the rows give way in proportion to μ, and so close in again as it falls.
 */
import type { StagedProgram } from "../../processors/program.ts";
import { OVERSIZED } from "../scaling/refit.ts";
import type { Scaling } from "../scaling/scaling.ts";
import { FAR_LIMIT, linkStages, NEAREST_TO_LIMIT } from "./inside-bounds.ts";

/** When the room closes altogether, a variable keeps this share of its gap. */
const LEAST_KEPT = 1e-3;

export class BoundRoom {
  /** How far the bounds have given way, scaled. */
  width = 0;
  wasOpened = false;
  /** The limits as the model states them, once there is room. */
  private stated?: Float64Array;

  constructor(
    private readonly program: StagedProgram,
    private readonly scaling: Scaling,
  ) {}

  get isOpen(): boolean {
    return this.stated !== undefined;
  }

  open(width: number): void {
    this.wasOpened = true;
    this.stated ??= this.program.records.read("limits");
    this.resize(width);
  }

  /** A variable that a limit would reach as it closes in keeps the share of its gap that the room keeps of its width. */
  resize(width: number): void {
    const { stated, program } = this;
    const { records } = program;
    if (!stated) return;
    const { map, scales } = this.scaling;
    // A row's scale may be far too large by now, and its room would then be a miss that shows.
    const measured = this.scaling.rowScales(scales.groups);
    const rowScale = (kind: number, row: number): number =>
      Math.min(scales.rows[kind][row], OVERSIZED * measured[kind][row]);
    const offsets = records.offsets("limits");
    const kept = Math.min(1, Math.max(width / this.width || 0, LEAST_KEPT));
    for (let stage = program.start.stage; stage < records.stageCount; stage++) {
      const { bounds, sizes, slackOf } = records.kind(stage);
      const kind = records.kindOf[stage];
      bounds.forEach(({ variable, sign }, i) => {
        const [limit, group] = [stated[offsets[stage] + i], map.kinds[kind].unknowns[variable]];
        const isSlack = variable >= sizes.unknowns;
        if (Math.abs(limit) === FAR_LIMIT || !(isSlack || map.groups[group].isState)) return;
        const scale = isSlack ? rowScale(kind, slackOf.indexOf(variable - sizes.unknowns)) : scales.groups[group];
        const [value, moved] = [records.get(stage, "point", variable), limit - sign * width * scale];
        const least = Math.max(kept * sign * (value - records.get(stage, "limits", i)), 0);
        records.set(stage, "limits", i, moved);
        if (sign * (value - moved) < least)
          records.set(stage, "point", variable, moved + sign * Math.max(least, NEAREST_TO_LIMIT * Math.abs(moved)));
      });
    }
    this.width = width;
    linkStages(program);
  }

  /** Puts the limits back, and the point within them. True if there was room, and the point must be linearized again. */
  close(): boolean {
    if (!this.stated) return false;
    this.resize(0);
    this.stated = undefined;
    return true;
  }
}
