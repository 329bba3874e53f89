/** Decides whether the end conditions that a method dropped are missed only by what the integrator drifts. */
import { endRowsOf, hasDroppedRows, LARGEST_MISS, repeatedEnds, sweepBack } from "../../methods/steps/repeated-ends.ts";
import { FlownPhase, scalesOf } from "../../solution/replay/flown-phase.ts";
import { Pilot } from "../../solution/replay/stage-flight.ts";
import type { Snapshot } from "../../solution/snapshot.ts";
import { flownAt } from "../../solution/solution.ts";
import { inPhase, withUnit } from "../../solution/wording.ts";
import type { Engine } from "../engine.ts";
import { phaseOfField, rowSubject } from "./subjects.ts";

/** The drift is worked out to first order, so a miss may be this many times as large. */
const MARGIN = 2;

/** The controls' hold on an invariant is the derivative of its drift, which grows with about the sixth power of a step. */
const HOLD_BY_DRIFT = 100;

export interface Dropped {
  /** "conflict" if an invariant is missed by more than its drift; "mistaken" if a row that is missed repeats none. */
  verdict: "met" | "conflict" | "mistaken";
  warnings: string[];
}

/** By stage: where the exact flow from its first node ends, less its last node. Empty where it cannot be flown. */
function localErrors({ staging }: Engine, snapshot: Snapshot): number[][] {
  const flown = flownAt(snapshot);
  const [errors, scales, pilot] = [[] as number[][], scalesOf(flown), new Pilot()];
  flown.phases.forEach((_, index) => {
    const phase = new FlownPhase(flown, index);
    for (let stage = 0; stage < phase.stages; stage++) {
      const { status, end } = pilot.fly(phase, stage, phase.statesAt(stage), scales[index]);
      const node = phase.statesAt(stage + 1);
      errors[staging.starts[index] + stage] = status === "done" ? end.map((x, i) => x - node[i]) : [];
    }
  });
  return errors;
}

/** Of the optimum that is in the records, and in `snapshot`. */
export function droppedEnds(
  engine: Engine,
  snapshot: Snapshot,
  firstScales: readonly number[],
  tolerance: number,
): Dropped {
  const { program, scaling, staging } = engine;
  const { rows: scales } = scaling.scales;
  if (!hasDroppedRows(scaling.scales)) return { verdict: "met", warnings: [] };
  const ends = endRowsOf(program, scaling);
  const dropped = repeatedEnds(program, scaling, firstScales, ends).filter(
    ({ end }) => scales[end.kind][end.row] === Infinity,
  );
  const errors = localErrors(engine, snapshot);
  const drifts = dropped.map(() => 0);
  const combinations = dropped.map(({ combination }) => combination);
  sweepBack(program, ends, combinations, (stage, byNext) => {
    for (let c = 0; c < drifts.length; c++)
      drifts[c] += Math.abs((errors[stage] ?? []).reduce((sum, error, i) => sum + error * byNext[c][i], 0));
  });

  // A constraint along the path was dropped at every node.
  const misses = new Map<string, number>();
  scaling.map.kinds.forEach(({ rowNames, next }, kind) => {
    for (const [row, name] of rowNames.entries())
      misses.set(name, Math.max(misses.get(name) ?? 0, program.survey.largestResidual(kind, next.length + row)));
  });
  const found = dropped.map(({ end: { kind, row }, hold, size }, c) => {
    const miss = misses.get(scaling.map.kinds[kind].rowNames[row]) as number;
    const { rows } = staging.form.kinds[kind];
    const phase = phaseOfField(staging.form.kinds[kind], rows[row].field);
    const clause = inPhase(
      staging.form,
      phase,
      `${rowSubject(rows[row])} is missed by ${withUnit(miss, rows[row].unit)}`,
      true,
    );
    const [drift, unseen] = [drifts[c], tolerance * size];
    return {
      isMet: miss <= unseen,
      isDrift: miss <= MARGIN * drift + unseen,
      isInvariant: hold <= HOLD_BY_DRIFT * (drift + unseen) && miss < LARGEST_MISS * size,
      clause,
    };
  });
  const advice =
    "It repeats an invariant of the dynamics, which the integrator keeps only that nearly. Leave it out, or use more substeps.";
  const missed = found.filter(({ isMet, isDrift, isInvariant }) => !isMet && !(isDrift && isInvariant));
  if (missed.length)
    return { verdict: missed.every(({ isInvariant }) => isInvariant) ? "conflict" : "mistaken", warnings: [] };
  return {
    verdict: "met",
    warnings: [...new Set(found.flatMap(({ isMet, clause }) => (isMet ? [] : `${clause}. ${advice}`)))],
  };
}
