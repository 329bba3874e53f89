/** Puts an earlier solution into the records: as it is when it came from the same grids, else by name and by time. */

import type { Column } from "../../compiler/transcribe/form.ts";
import type { Scales } from "../../methods/scaling/scaling.ts";
import {
  centerMultipliers,
  leaveBounds,
  linkStages,
  matchSlacks,
  ON_BOUNDS_BARRIER,
  pushInside,
} from "../../methods/steps/inside-bounds.ts";
import type { Entry } from "../../model/checked.ts";
import { ModelError } from "../../model/error.ts";
import { keysOf } from "../../solution/restart.ts";
import { SNAPSHOT_FIELDS, type Snapshot } from "../../solution/snapshot.ts";
import { Solved } from "../../solution/solution.ts";
import { loadSolution } from "../../solution/stored-form.ts";
import type { Restart, StoredSolution, Value } from "../../solution/types.ts";
import { counted } from "../../solution/wording.ts";
import type { Conditions } from "../conditions.ts";
import type { Engine } from "../engine.ts";
import type { WarmStart } from "../options.ts";
import { type Prior, prepareColdStart } from "./cold-start.ts";

/** Keeps a value that an earlier solve left on its bound just inside it. */
const LEAST_MARGIN = 1e-14;
/** From another grid, the active set is only roughly right, so the solve starts a little off the bounds. */
const REGRIDDED = { barrier: 1e-3, margin: 1e-3 };

/** Returns μ; undefined if the model is not finite at that start. */
export function writeWarmStart(engine: Engine, conditions: Conditions, warmStart: WarmStart): number | undefined {
  const snapshot = warmStart instanceof Solved ? Solved.snapshotOf(warmStart) : undefined;
  if (snapshot?.staging === engine.staging && snapshot.grids === conditions.grids)
    return writeSnapshot(engine, conditions, snapshot);
  return writeStored(engine, conditions, snapshot ? (warmStart as Solved).toJSON() : loadSolution(warmStart));
}

export function writeSnapshot(engine: Engine, conditions: Conditions, snapshot: Snapshot): number {
  const { program, scaling } = engine;
  scaling.use(snapshot.scales);
  for (const field of SNAPSHOT_FIELDS) program.records.write(field, snapshot.vectors[field]);
  program.records.write("estimates", snapshot.vectors.multipliers);
  const movesLimits = [...engine.staging.form.fixedParameters].some(([{ entries }, first]) =>
    entries.some((_, i) => conditions.data[first + i] !== snapshot.data[first + i]),
  );
  if (movesLimits) pushInside(program, "slacks", LEAST_MARGIN);
  if (snapshot.barrier === ON_BOUNDS_BARRIER) leaveBounds(program);
  pinFirstStage(engine, conditions);
  return snapshot.barrier;
}

export function pinFirstStage({ program, staging }: Engine, { pins, firstStage }: Conditions): void {
  staging.form.phases[staging.phaseOf(firstStage)].states.forEach((column, j) => {
    const value = pins.get(column);
    if (value !== undefined) program.records.set(firstStage, "point", j, value);
  });
}

/** Where a new node falls on an old grid: in which stage, and how far through it. */
interface Position {
  stage: number;
  fraction: number;
}

function positionsOn(old: readonly number[], points: readonly number[]): Position[] {
  let stage = 0;
  return points.map((s) => {
    while (stage < old.length - 2 && old[stage + 1] <= s + 1e-12) stage++;
    const fraction = (s - old[stage]) / (old[stage + 1] - old[stage]) || 0;
    return { stage, fraction: fraction < 1e-9 ? 0 : fraction > 1 - 1e-9 ? 1 : fraction };
  });
}

/** Reads the series of one stored phase at the nodes of a new grid. */
class Resampler {
  readonly isSameGrid: boolean;
  private readonly nodes: Position[];
  private readonly middles: Position[];
  private readonly old: number[];

  constructor(
    time: readonly number[],
    private readonly grid: Float64Array,
  ) {
    const span = time[time.length - 1] - time[0];
    this.old = time.map((t, node) => (span > 0 ? (t - time[0]) / span : node / Math.max(1, time.length - 1)));
    this.isSameGrid = time.length === grid.length && this.old.every((s, node) => Math.abs(s - grid[node]) < 1e-9);
    this.nodes = positionsOn(this.old, [...grid]);
    this.middles = positionsOn(
      this.old,
      Array.from(grid, (s, node) => (s + (grid[node + 1] ?? s)) / 2),
    );
  }

  /** A series with an entry for each node is interpolated; one for each stage is held. */
  at(entry: (index: number) => number, length: number, node: number): number {
    if (length === 1) return entry(0);
    if (length < this.old.length) return entry(Math.min(length - 1, this.middles[node].stage));
    const { stage, fraction } = this.nodes[node];
    return fraction === 0 || fraction === 1
      ? entry(stage + fraction)
      : entry(stage) + fraction * (entry(stage + 1) - entry(stage));
  }

  /** The multiplier of a limit along the path is proportional to the stage's length. */
  widthRatio(node: number): number {
    const stage = Math.min(node, this.grid.length - 2);
    const old = this.middles[stage].stage;
    return (this.grid[stage + 1] - this.grid[stage]) / (this.old[old + 1] - this.old[old]);
  }
}

const own = <T>(record: Record<string, T> | undefined, name: string): T | undefined =>
  record && Object.hasOwn(record, name) ? record[name] : undefined;

function priorOf(stored: StoredSolution, resamplers: readonly Resampler[]): Prior {
  return ({ role, variable, entry }: Column, phase, node) => {
    if (!variable) return undefined;
    const index = variable.entries.indexOf(entry as Entry);
    const pick = (value: Value | undefined): number =>
      Array.isArray(value)
        ? value.length === variable.entries.length
          ? value[index]
          : Number.NaN
        : variable.isVector
          ? Number.NaN
          : (value ?? Number.NaN);
    const series = own(stored.phases[phase]?.values, variable.name);
    let found: number;
    if (role === "duration") found = stored.phases[phase].duration;
    else if (role === "parameter" || stored.values)
      found = pick(own(stored.values ?? stored.parameters, variable.name));
    else
      found = series
        ? resamplers[phase].at((i) => pick(series[i]), series.length - Number(role === "control"), node)
        : Number.NaN;
    return Number.isFinite(found) ? found : undefined;
  };
}

function storedScales({ staging, scaling }: Engine, restart: Restart, columns: readonly Column[]): Scales {
  const groups = [...scaling.scales.groups];
  const rows = staging.form.kinds.map((kind, index) => {
    const { scales } = restart.phases[kind.phase];
    kind.columns.forEach((column, j) => {
      const group = columns.indexOf(column);
      if (group >= 0) groups[group] = column.entry?.scale ?? own(scales, keysOf(kind).columns[j]) ?? groups[group];
    });
    return keysOf(kind).rows.map(
      (name, row) => own(scales, `${kind.place} ${name}`) ?? scaling.scales.rows[index][row],
    );
  });
  return { groups, origins: scaling.scales.origins, rows, objective: restart.objectiveScale };
}

function writeStored(engine: Engine, conditions: Conditions, stored: StoredSolution): number | undefined {
  const { program, staging, scaling } = engine;
  const { records } = program;
  const expected = staging.form.phases.filter(({ phase }) => phase).length;
  if (stored.phases.length !== expected) {
    throw new ModelError(
      `The option warmStart has ${counted(stored.phases.length, "phase")}, but the model has ${expected}. Use a solution of this model.`,
    );
  }
  const resamplers = staging.grids.map((grid, phase) => new Resampler(stored.phases[phase]?.time ?? [0], grid));
  const { restart } = stored;
  const isExact = Boolean(restart) && resamplers.every(({ isSameGrid }) => isSameGrid);
  const { barrier, margin } = isExact ? { barrier: restart?.barrier as number, margin: LEAST_MARGIN } : REGRIDDED;
  if (!prepareColdStart(program, staging, scaling, conditions, { prior: priorOf(stored, resamplers), margin }))
    return undefined;
  if (restart) scaling.use(storedScales(engine, restart, engine.scaledColumns));
  program.linearize();
  matchSlacks(program);
  pushInside(program, "slacks", margin);
  centerMultipliers(program, barrier);
  if (!restart) return barrier;

  staging.forEach((stage, kind, node) => {
    const resampler = resamplers[kind.phase];
    for (const field of SNAPSHOT_FIELDS) {
      keysOf(kind)[field].forEach((key, i) => {
        const series = key && own(restart.phases[kind.phase].series, key);
        if (!series || (field === "point" && !isExact && i >= kind.columns.length)) return;
        const isDensity = field !== "point" && field !== "costates" && series.length > 1 && !isExact;
        const weight = field === "point" ? 1 : scaling.objectiveWeight * (isDensity ? resampler.widthRatio(node) : 1);
        const value = weight * resampler.at((index) => series[index], series.length, node);
        if (Number.isFinite(value) && (field !== "boundMultipliers" || value > 0)) records.set(stage, field, i, value);
      });
    }
    if (stage > 0)
      for (let j = 0; j < kind.functions.states.length; j++)
        records.set(stage - 1, "multipliers", j, records.get(stage, "costates", j));
  });
  pinFirstStage(engine, conditions);
  pushInside(program, "unknowns", margin);
  pushInside(program, "slacks", margin);
  linkStages(program);
  if (barrier === ON_BOUNDS_BARRIER) leaveBounds(program);
  records.write("estimates", records.read("multipliers"));
  return barrier;
}
