/** Puts a point strictly inside its bounds, as a barrier needs it. */
import { FAR_LIMIT } from "../../../runtime/layout.ts";
import type { StagedProgram } from "../../processors/program.ts";

export { FAR_LIMIT };

/** As a share of the limit: any nearer, and the gap would be lost in rounding. */
export const NEAREST_TO_LIMIT = 2e-15;

/** Moves each unknown, or each slack, at least `margin` of its scale (or of the room between its bounds) inside. */
export function pushInside(program: StagedProgram, what: "unknowns" | "slacks", margin: number): void {
  const { records } = program;
  const weights = records.kinds.map((kind) => records.readStatic(kind.weights));
  for (let stage = program.start.stage; stage < records.stageCount; stage++) {
    const { bounds, sizes, slackOf } = records.kind(stage);
    bounds.forEach(({ variable, sign }, i) => {
      const limit = records.get(stage, "limits", i);
      if (variable < sizes.unknowns !== (what === "unknowns") || Math.abs(limit) === FAR_LIMIT) return;
      const weight =
        weights[records.kindOf[stage]][variable] ??
        records.get(stage, "rowWeights", slackOf.indexOf(variable - sizes.unknowns));
      const room =
        bounds[i + sign]?.variable === variable ? Math.abs(records.get(stage, "limits", i + sign) - limit) : Infinity;
      const nearest =
        limit + sign * margin * Math.min(Math.max(1 / weight, (NEAREST_TO_LIMIT / margin) * Math.abs(limit)), room);
      if (sign * (records.get(stage, "point", variable) - nearest) < 0) records.set(stage, "point", variable, nearest);
    });
  }
  if (what === "unknowns") linkStages(program);
}

/** Gives each stage its copy of the next state, and of the multipliers that lead to its own. */
export function linkStages(program: StagedProgram): void {
  const { records } = program;
  for (let stage = program.start.stage + 1; stage < records.stageCount; stage++) {
    const { unknowns, slacks, next } = records.kind(stage - 1).sizes;
    for (let i = 0; i < next; i++) {
      records.set(stage - 1, "point", unknowns + slacks + i, records.get(stage, "point", i));
      records.set(stage, "costates", i, records.get(stage - 1, "multipliers", i));
    }
  }
}

/** Sets each slack to its row's value, as the last linearization found it. */
export function matchSlacks(program: StagedProgram): void {
  const { records } = program;
  for (let stage = program.start.stage; stage < records.stageCount; stage++) {
    const { sizes, slackOf } = records.kind(stage);
    slackOf.forEach((slack, row) => {
      if (slack < 0) return;
      const value =
        records.get(stage, "point", sizes.unknowns + slack) + records.get(stage, "residuals", sizes.next + row);
      records.set(stage, "point", sizes.unknowns + slack, value);
      records.set(stage, "residuals", sizes.next + row, 0);
    });
  }
}

/** z = μ / gap, and no other multiplier. */
export function centerMultipliers(program: StagedProgram, barrier: number): void {
  const { records } = program;
  for (const name of ["multipliers", "costates", "estimates"] as const) records.write(name, 0);
  for (let stage = program.start.stage; stage < records.stageCount; stage++) {
    records.kind(stage).bounds.forEach(({ variable, sign }, i) => {
      const gap = sign * (records.get(stage, "point", variable) - records.get(stage, "limits", i));
      records.set(stage, "boundMultipliers", i, barrier / gap);
    });
  }
}

/** The μ of a solution that ends exactly on its active bounds. `leaveBounds` must come before a barrier starts from it. */
export const ON_BOUNDS_BARRIER = 1.5e-10;
/** Scaled: how far such a solution is moved at most, and the least gap from which a missing z is made up. */
const [LARGEST_LIFT, LEAST_CENTERED_GAP] = [1e-9, 1e-1];

/** Lifts each variable on a bound to about μ / z inside it, and gives each inactive bound a small z. */
export function leaveBounds(program: StagedProgram): void {
  const { records } = program;
  const weights = records.kinds.map((kind) => records.readStatic(kind.weights));
  for (let stage = program.start.stage; stage < records.stageCount; stage++) {
    const { bounds, sizes, slackOf } = records.kind(stage);
    bounds.forEach(({ variable, sign }, i) => {
      const [limit, z] = [records.get(stage, "limits", i), records.get(stage, "boundMultipliers", i)];
      const weight =
        weights[records.kindOf[stage]][variable] ??
        (records.get(stage, "rowWeights", slackOf.indexOf(variable - sizes.unknowns)) || 1);
      const room =
        bounds[i + sign]?.variable === variable ? Math.abs(records.get(stage, "limits", i + sign) - limit) : Infinity;
      const lift = Math.max(Math.min(ON_BOUNDS_BARRIER / z, LARGEST_LIFT / weight), 1e-15 * Math.abs(limit));
      const [gap, least] = [sign * (records.get(stage, "point", variable) - limit), Math.min(lift, room / 4)];
      if (gap < least) records.set(stage, "point", variable, limit + sign * least);
      const central = ON_BOUNDS_BARRIER / Math.max(gap, LEAST_CENTERED_GAP / weight);
      records.set(stage, "boundMultipliers", i, Math.max(z, central));
    });
  }
  linkStages(program);
}
