/** Mends a guess that puts some nodes where the dynamics explode, such as below the ground of an exponential atmosphere. */

import type { Staging } from "../../compiler/transcribe/staging.ts";
import type { ScaleMap } from "../../methods/scaling/scale-map.ts";
import { linkStages } from "../../methods/steps/inside-bounds.ts";
import type { StagedProgram } from "../../processors/program.ts";

/** A stage has exploded if its defect is this many times its states' sizes, and this many times that of a calm stage. */
const EXPLOSION = { overSize: 10, overCalm: 1e3 };
const CALM_QUANTILE = 0.1;
const VARYING = ["state", "control", "linear", "algebraic"];

/**
 * Newton's method gains only a factor e in each iteration on an exponential, so such a node is not worth solving from.
 * It takes the states of the nearest calm node before it, or else after it. `sizes` are 0 where they are not known.
 * The records must be linearized. True if anything changed.
 */
export function calmExplosions(
  program: StagedProgram,
  staging: Staging,
  map: ScaleMap,
  sizes: readonly number[],
): boolean {
  const { records } = program;
  const defectOf = (stage: number): number =>
    map.kinds[records.kindOf[stage]].next.reduce(
      (most, group, i) => Math.max(most, sizes[group] && Math.abs(records.get(stage, "residuals", i)) / sizes[group]),
      0,
    );
  let changed = false;
  staging.form.phases.forEach(({ states }, phase) => {
    const first = staging.starts[phase];
    const defects = Array.from({ length: staging.grids[phase].length - 1 }, (_, node) => defectOf(first + node));
    if (!defects.some((defect) => defect > EXPLOSION.overSize)) return;
    const calm = Float64Array.from(defects).sort()[Math.floor(CALM_QUANTILE * defects.length)];
    const limit = Math.max(EXPLOSION.overSize, EXPLOSION.overCalm * calm);
    let source = defects.findIndex((defect) => defect <= limit);
    defects.forEach((defect, node) => {
      if (defect <= limit) source = node;
      if (defect <= limit || first + node === 0) return;
      for (const [j, { role }] of states.entries()) {
        if (role === "state") records.set(first + node, "point", j, records.get(first + source, "point", j));
      }
      changed = true;
    });
  });
  if (changed) linkStages(program);
  return changed;
}

/**
 * An implicit stage that would explode has no solution at all. It takes the variables of the nearest stage before it that
 * has one, or else after it. The records must be linearized. True if anything changed.
 */
export function replaceUnsolved(program: StagedProgram, staging: Staging): boolean {
  const { records } = program;
  let changed = false;
  staging.form.phases.forEach(({ phase: declared }, phase) => {
    if (declared?.integrator !== "radau") return;
    const first = staging.starts[phase];
    const areSolved = Array.from(staging.grids[phase].subarray(1), (_, node) =>
      Number.isFinite(records.get(first + node, "residuals", 0)),
    );
    let source = areSolved.indexOf(true);
    areSolved.forEach((isSolved, node) => {
      if (isSolved) source = node;
      if (isSolved || source < 0) return;
      const from = staging.kindAt(phase, source).columns;
      staging.kindAt(phase, node).columns.forEach((column, j) => {
        const isPinned = node === 0 && column.entry?.initial !== undefined;
        if (VARYING.includes(column.role) && !isPinned)
          records.set(first + node, "point", j, records.get(first + source, "point", from.indexOf(column)));
      });
      changed = true;
    });
  });
  if (changed) linkStages(program);
  return changed;
}
