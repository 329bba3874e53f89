/** The bounds and path constraints of a trajectory, and the nodes at which they bind. */
import { NO_LIMIT } from "../model/limits.ts";
import { flatten } from "../solution/replay/flat-phase.ts";
import type { Flown } from "../solution/replay/flown.ts";
import { FlownPhase, scalesOf } from "../solution/replay/flown-phase.ts";
import { excessOf, PathLimits } from "../solution/replay/path-limits.ts";
import type { PhaseMultipliers, PhaseReplay, Verification } from "../solution/types.ts";
import { extentOf } from "./numbers.ts";
import { grouped, type Track } from "./tracks.ts";

/** One side of one scalar's limits, in one phase. */
export interface Limit {
  kind: "bound" | "constraint";
  label: string;
  relation: "≥" | "≤" | "=";
  phase: number;
  time: readonly number[];
  values: readonly number[];
  limits: readonly number[];
  isHeld: boolean;
  /** At each node. */
  standings: ("slack" | "active" | "violated")[];
  /** Of a constraint. */
  replayed?: { time: readonly number[]; values: readonly (number | null)[] };
}

/** The barrier keeps an active limit slightly slack: by less than this share of the quantity's size. */
const NEAR = 1e-5;
/** A quantity is measured by its spread; one that hardly leaves its limit, by this share of the limit. */
const LEAST_SPREAD = 0.1;

/** `excess` is positive beyond the limit, as a share of the quantity's size. */
const standingOf = (excess: number): Limit["standings"][number] =>
  excess > NEAR ? "violated" : excess > -NEAR ? "active" : "slack";

export function boundsOf({ label, stretches }: Track): Limit[] {
  const [least, greatest] = extentOf(stretches.flatMap(({ values }) => values));
  return stretches.flatMap(({ min, max, ...stretch }) =>
    [min, max].flatMap((limit, side): Limit[] => {
      if (Math.abs(limit) >= NO_LIMIT) return [];
      const size = Math.max(greatest - least, LEAST_SPREAD * (Math.abs(limit) || Math.min(1, max - min))) || 1;
      const standings = stretch.values.map((value) => standingOf((side ? value - limit : limit - value) / size));
      const limits = stretch.time.map(() => limit);
      return [{ kind: "bound", label, relation: side ? "≤" : "≥", ...stretch, limits, standings }];
    }),
  );
}

function readAlong({ time, values }: PhaseReplay, phase: FlownPhase, path: PathLimits) {
  const {
    flown,
    phase: { controls },
  } = phase;
  let stage = 0;
  const readings = time.map((t, sample) => {
    while (stage < phase.stages && phase.time[stage + 1] <= t) stage++;
    const named = Object.fromEntries([...flown, ...controls].map(({ name }) => [name, values[name][sample]]));
    return path.read(phase.record(t, phase.indexOf(stage), flatten(flown, named), flatten(controls, named)));
  });
  return { time, readings };
}

export function constraintsOf(flown: Flown, multipliers: readonly PhaseMultipliers[], replay?: Verification): Limit[] {
  return scalesOf(flown).flatMap((scales, index) => {
    if (!flown.model[index].functions.constraints) return [];
    const phase = new FlownPhase(flown, index);
    const path = new PathLimits(phase, scales);
    const readings = phase.time.map((_, node) => path.read(phase.recordAt(node)));
    const samples = replay && readAlong(replay.phases[index], phase, path);
    const sides = readings[0].flatMap(({ kind, name, side }, i): Limit[] => {
      if (kind !== "constraint") return [];
      // A constraint on a held control does not apply at the last node, and so has no multiplier there.
      const applying = multipliers[index].constraints[name]?.at(-1) === 0 ? readings.slice(0, -1) : readings;
      const own = applying.map((all) => all[i] ?? { value: Number.NaN, limit: Number.NaN });
      const limits = own.map(({ limit }) => (Math.abs(limit) < NO_LIMIT ? limit : Number.NaN));
      const [time, values] = [phase.time.slice(0, own.length), own.map(({ value }) => value)];
      const [least, greatest] = extentOf(values);
      const standings = own.map((reading) => {
        const [bySize, bySpread] = [path.shareOf(reading, i) / LEAST_SPREAD, excessOf(reading) / (greatest - least)];
        return standingOf(Math.abs(bySpread) < Math.abs(bySize) ? bySpread : bySize);
      });
      const replayed = samples && { time: samples.time, values: samples.readings.map((all) => all[i]?.value ?? null) };
      const relation = side === "max" ? "≤" : "≥";
      return [{ kind, label: name, relation, phase: index, time, values, limits, isHeld: false, standings, replayed }];
    });
    return grouped(sides, ({ label }) => label).flatMap(withEqualityJoined);
  });
}

function withEqualityJoined(sides: Limit[]): Limit[] {
  const [lower, upper] = sides;
  if (!upper || lower.limits.some((limit, node) => limit !== upper.limits[node])) return sides;
  const standings = lower.standings.map((standing, node) => (standing === "slack" ? upper.standings[node] : standing));
  return [{ ...lower, relation: "=", standings }];
}

/** The first and last node of each run with that standing. A held value lasts until the next node. */
export function runsOf({ standings, isHeld }: Limit, wanted: "active" | "violated"): [number, number][] {
  const runs: [number, number][] = [];
  standings.forEach((standing, node) => {
    if (standing !== wanted) return;
    const end = isHeld ? Math.min(node + 1, standings.length - 1) : node;
    if (standings[node - 1] === wanted) runs[runs.length - 1][1] = end;
    else runs.push([node, end]);
  });
  return runs;
}
