/** From the model's guess to a scaled starting point inside its bounds. */

import type { Column, Origin, PhaseForm } from "../../compiler/transcribe/form.ts";
import { type Guess, guessOf } from "../../compiler/transcribe/guess.ts";
import type { Staging } from "../../compiler/transcribe/staging.ts";
import { roundingShare } from "../../methods/scaling/extents.ts";
import { scalesFromGuess } from "../../methods/scaling/first-scales.ts";
import type { Scales, Scaling } from "../../methods/scaling/scaling.ts";
import { centerMultipliers, linkStages, matchSlacks, pushInside } from "../../methods/steps/inside-bounds.ts";
import { isFinitePoint } from "../../methods/steps/run.ts";
import type { Entry, Variable } from "../../model/checked.ts";
import { startTimes } from "../../model/phase-tree.ts";
import type { StagedProgram } from "../../processors/program.ts";
import type { Conditions } from "../conditions.ts";
import { settleAlgebraics } from "./algebraic-roots.ts";
import { firstScales, relieveRows } from "./auxiliaries.ts";
import { calmExplosions, replaceUnsolved } from "./repair.ts";
import { guessesUnder } from "./simulated-guess.ts";

export const FIRST_BARRIER = 0.1;
/** How far inside its bounds a guess is put, as a share of its scale. */
const MARGIN = 1e-2;

/** The objective's curvature counts toward its size where its gradient is small, but scales tend to overstate it. */
const SHARE_OF_CURVATURE = 0.3;

/** Enough to begin the same solve again. */
export interface ColdStart {
  point: Float64Array;
  boundMultipliers: Float64Array;
  scales: Scales;
}

/** Values that take the place of the guess, where there are any. */
export type Prior = (column: Column, phase: number, node: number) => number | undefined;

/** A variable's new guess, from its own at a share `s` of its phase. */
export type Disturbance = (column: Column, s: number, value: number) => number;

interface Variation {
  prior?: Prior;
  disturb?: Disturbance;
}

function writeGuess(
  program: StagedProgram,
  staging: Staging,
  { pins, data, grids }: Conditions,
  { prior, disturb }: Variation,
): void {
  const { phases } = staging.form;
  const declared = phases.flatMap(({ phase }) => phase ?? []);
  const guesses = guessesUnder(staging.form, { pins, data, grids });
  const durationOf = ({ durationData, states }: PhaseForm, phase: number): number =>
    durationData === undefined
      ? valueAt(states.find(({ role }) => role === "duration") as Column, phase, 0)
      : data[durationData];
  const paths = phases.map(() => new Map<Variable, (readonly number[])[]>());
  const pathOf = (variable: Variable, phase: number): (readonly number[])[] => {
    const guess: Guess = guesses[phase]?.get(variable) ?? guessOf(variable);
    const path = paths[phase].get(variable) ?? Array.from(grids[phase], (s) => guess(s));
    paths[phase].set(variable, path);
    return path;
  };
  let starts: number[] | undefined;
  const startOf = (phase: number): number => {
    starts ??= startTimes(declared, staging.form.start, (i) => durationOf(phases[i], i));
    return starts[phase];
  };
  const carriedValue = ({ phase, end, isTime, typical }: Origin, source?: Column): number => {
    const last = grids[phase].length - (source?.role === "control" ? 2 : 1);
    if (source) return valueAt(source, phase, end === "final" ? last : 0);
    return isTime ? startOf(phase) + (end === "final" ? durationOf(phases[phase], phase) : 0) : typical;
  };
  const valueAt = (column: Column, phase: number, node: number): number => {
    const { role, variable, entry, source, origin } = column;
    const pinned = node === 0 ? entry?.initial : node === grids[phase].length - 1 ? entry?.final : undefined;
    const given = (node === 0 ? pins.get(column) : undefined) ?? prior?.(column, phase, node) ?? pinned;
    if (given !== undefined) return given;
    if (variable) {
      const value = pathOf(variable, phase)[node][variable.entries.indexOf(entry as Entry)];
      return disturb ? disturb(column, grids[phase][node], value) : value;
    }
    if (role === "start") return startOf(phase);
    if (origin) return origin.phase === phase && node === 0 ? origin.typical : carriedValue(origin, source);
    if (!source || (role === "held" && node === 0)) return 0;
    if (role === "entering") return valueAt(source, phase + 1, 0);
    return role === "held"
      ? valueAt(source, phase, node - 1)
      : valueAt(source, phase, node + 1) - valueAt(source, phase, node);
  };
  program.records.write("point", 0);
  staging.forEach((stage, { columns, phase }, node) => {
    for (let j = 0; j < columns.length; j++) program.records.set(stage, "point", j, valueAt(columns[j], phase, node));
  });
  linkStages(program);
}

/** Leaves the start in the records, and returns a copy; undefined if the model is not finite there. */
export function prepareColdStart(
  program: StagedProgram,
  staging: Staging,
  scaling: Scaling,
  conditions: Conditions,
  { margin = MARGIN, ...variation }: Variation & { margin?: number } = {},
): ColdStart | undefined {
  const { records } = program;
  const unitRows = records.kinds.map(({ sizes }) => new Array<number>(sizes.rows).fill(1));
  writeGuess(program, staging, conditions, variation);
  settleAlgebraics(program, staging, conditions);
  let guess = records.read("point");
  const guessed = scalesFromGuess(program, scaling.map);
  const { origins } = guessed;
  const known = guessed.sizes.map((size, group) => size || roundingShare() * guessed.magnitudes[group] || 1);
  const settle = (groups: number[]) => {
    scaling.use({ groups, origins, rows: unitRows, objective: records.stageCount });
    records.write("point", guess);
    pushInside(program, "unknowns", margin);
    return program.linearize();
  };
  for (const name of ["multipliers", "costates", "estimates", "boundMultipliers"] as const) records.write(name, 0);
  let now = settle(known);
  if (replaceUnsolved(program, staging)) [guess, now] = [records.read("point"), program.linearize()];
  if (!isFinitePoint(now)) return undefined;
  if (
    calmExplosions(
      program,
      staging,
      scaling.map,
      guessed.sizes.map((size, group) => size || guessed.magnitudes[group]),
    )
  )
    [guess, now] = [records.read("point"), program.linearize()];
  const groups = firstScales(program, staging, scaling.map, guessed);
  if (groups.some((scale, group) => scale !== known[group])) now = settle(groups);
  relieveRows(program, staging);
  if (!isFinitePoint(now)) return undefined;

  program.approximation?.measure();
  const change = Math.max(scaling.linearChange(groups), SHARE_OF_CURVATURE * scaling.quadraticChange(groups));
  const objective = change || Math.abs(now.objective) || 1;
  matchSlacks(program);
  const scales = { groups, origins, rows: scaling.rowScales(groups), objective };
  scaling.use(scales);
  pushInside(program, "slacks", margin);
  centerMultipliers(program, FIRST_BARRIER);
  return { point: records.read("point"), boundMultipliers: records.read("boundMultipliers"), scales };
}

export function writeColdStart(
  program: StagedProgram,
  scaling: Scaling,
  { point, boundMultipliers, scales }: ColdStart,
): void {
  const { records } = program;
  scaling.use(scales);
  records.write("point", point);
  records.write("boundMultipliers", boundMultipliers);
  for (const name of ["multipliers", "costates", "estimates"] as const) records.write(name, 0);
}
