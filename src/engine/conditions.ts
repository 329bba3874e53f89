/** What can change from one solve to the next without new code, and how it gets into the records. */
import { isConstant, type Node } from "../compiler/graph/graph.ts";
import { inputsOf, interpreter } from "../compiler/graph/walk.ts";
import {
  type Column,
  STAGE_INDEX,
  STAGE_RELAXATION,
  STAGE_START,
  STAGE_WIDTH,
  type StageKind,
  type Transcription,
} from "../compiler/transcribe/form.ts";
import type { Conditions, Staging } from "../compiler/transcribe/staging.ts";
import { FAR_LIMIT } from "../methods/steps/inside-bounds.ts";
import { ModelError } from "../model/error.ts";
import { NO_LIMIT } from "../model/limits.ts";
import type { StagedProgram } from "../processors/program.ts";

export type { Conditions };

export function modelConditions({ form, grids }: Staging): Conditions {
  const pins = new Map<Column, number>();
  for (const column of form.phases[0].states) {
    const value =
      column.role === "held" || column.role === "integral" ? 0 : (column.origin?.typical ?? column.entry?.initial);
    if (value !== undefined) pins.set(column, value);
  }
  return { data: [...form.defaults], firstStage: 0, pins, grids, startTime: form.start, elapsed: 0 };
}

/** The rows of the first stage that nothing but pinned values enter. */
export function skippedRows(kind: StageKind, pins: Conditions["pins"]): number[] {
  const free = new Set(kind.columns.filter((column) => !pins.has(column)).map(({ node }) => node));
  return kind.rows.flatMap(({ reads }, row) =>
    kind.functions.states.length && !reads.some((input) => free.has(input)) ? row : [],
  );
}

/** The limits of rows that follow from the fixed parameters. */
export function derivedLimits({ kinds }: Transcription): Node[] {
  const limits = kinds.flatMap(({ rows }) => rows.flatMap(({ equality, min, max }) => (equality ? [] : [min, max])));
  return [...new Set(limits)].filter((limit): limit is Node => limit !== undefined && !isConstant(limit));
}

/** The path constraints of a phase's last node that nothing but pinned values enter. */
export function skippedAtEnd({ place, rows, columns }: StageKind): number[] {
  const free = columns.filter(({ entry, source }) => source || entry?.final === undefined).map(({ node }) => node);
  const isPinned = (node: Node): boolean => {
    const inputs = inputsOf([node]);
    return !free.some((input) => inputs.has(input));
  };
  return rows.flatMap(({ field, node }, row) =>
    place === "last" && field === "constraints" && isPinned(node) ? row : [],
  );
}

/** The limit of each of a kind's bounds, for these data. */
export function limitsOf(form: Transcription, kind: StageKind, data: readonly number[]): number[] {
  const { columns, functions } = kind;
  const ranged = kind.rows.filter(({ equality }) => !equality);
  const numberOf = (node: Node): number => (isConstant(node) ? node.value : interpreter([node], form.data)(data)[0]);
  const limits = functions.bounds.map(({ variable, sign }) => {
    const side = sign > 0 ? "min" : "max";
    const limit =
      variable < columns.length ? columns[variable][side] : numberOf(ranged[variable - columns.length][side] as Node);
    return -sign * limit >= NO_LIMIT ? -sign * FAR_LIMIT : limit;
  });
  functions.bounds.forEach(({ variable, sign }, i) => {
    const upper = sign > 0 && functions.bounds[i + 1]?.variable === variable ? limits[i + 1] : Infinity;
    if (limits[i] < upper) return;
    // Limits that meet leave a barrier no inside, so they are parted by less than any tolerance.
    const room = 1e-12 * (Math.abs(upper) || 1);
    if (limits[i] === upper) {
      limits.splice(i, 2, upper - room, upper + room);
      return;
    }
    const { label, field } = ranged[variable - columns.length];
    const shown = upper === Infinity ? `the limit ${limits[i]}` : `the limits ${limits[i]} and ${upper}`;
    throw new ModelError(
      `In ${form.phases[kind.phase].phase?.label}, these parameters give ${field}.${label} ${shown}, which no value can meet. Correct them.`,
    );
  });
  return limits;
}

/** The bounds on a duration that is partly flown apply to what is left of it. */
function lessElapsed({ columns, functions }: StageKind, limits: number[], elapsed: number): number[] {
  return limits.map((limit, i) => {
    const { variable, sign } = functions.bounds[i];
    return columns[variable]?.role === "duration" ? Math.max(limit - elapsed, sign > 0 ? 0 : 1e-6 * limit) : limit;
  });
}

/** Writes the data, the grids, the limits and the start. Returns the first stage's rows that are skipped. */
export function writeConditions(
  program: StagedProgram,
  staging: Staging,
  skippedRowsAtEnd: readonly (readonly number[])[],
  { data, firstStage, pins, grids, elapsed, relaxation }: Conditions,
): number[] {
  const { records, plan } = program;
  const { form } = staging;
  records.writeStatic(plan.layout.data, data);
  records.write("live", 1);
  for (let stage = 0; stage < firstStage; stage++) records.set(stage, "live", 0, 0);
  const phase = staging.phaseOf(firstStage);
  records.writeByKind(
    "limits",
    form.kinds.map((kind) => lessElapsed(kind, limitsOf(form, kind, data), kind.phase === phase ? elapsed : 0)),
  );
  const release = (stage: number, kind: StageKind, isReleased: (variable: number) => boolean): void =>
    kind.functions.bounds.forEach(({ variable, sign }, i) => {
      if (isReleased(variable)) records.set(stage, "limits", i, -sign * FAR_LIMIT);
    });

  staging.forEach((stage, kind, node) => {
    if (!kind.functions.stageData.length) return;
    const grid = grids[kind.phase];
    const last = grid.length - 1;
    records.set(stage, "stageData", STAGE_INDEX, node);
    records.set(stage, "stageData", STAGE_START, grid[node]);
    records.set(stage, "stageData", STAGE_WIDTH, node < last ? grid[node + 1] - grid[node] : 0);
    for (let i = STAGE_RELAXATION; i < kind.functions.stageData.length; i++)
      records.set(stage, "stageData", i, relaxation?.[stage][i - STAGE_RELAXATION] ?? 0);
    // A pinned value may lie on its bound, where a barrier could not reach it.
    if (node > 0 && node < last - 1) return;
    const slacks = skippedRowsAtEnd[records.kindOf[stage]].map((row) => records.kind(stage).slackOf[row]);
    release(stage, kind, (variable) => {
      if (variable >= kind.columns.length) return slacks.includes(variable - kind.columns.length);
      const { role, entry } = kind.columns[variable];
      return (
        (node === 0 && entry?.initial !== undefined) ||
        (node === (role === "control" ? last - 1 : last) && entry?.final !== undefined)
      );
    });
  }, firstStage);

  const kind = staging.kindAt(phase, firstStage - staging.starts[phase]);
  const skipped = skippedRows(kind, pins);
  const { slackOf } = records.kind(firstStage);
  release(
    firstStage,
    kind,
    (variable) =>
      pins.has(kind.columns[variable]) ||
      skipped.some((row) => slackOf[row] >= 0 && kind.columns.length + slackOf[row] === variable),
  );
  program.start.moveTo(
    firstStage,
    form.phases[phase].states.flatMap((column, i) => (pins.has(column) ? [] : i)),
  );
  return skipped;
}
