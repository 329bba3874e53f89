/**
 * Solves with the kinks of the dynamics relaxed. The true trajectories are among the relaxed ones, so a relaxed optimum
 * that obeys the true dynamics is a true one. Where it does not, the kinks come back, and the solve goes on.
 */
import { STAGE_RELAXATION, type StageKind } from "../compiler/transcribe/form.ts";
import type { Job, JobResult } from "../methods/job.ts";
import type { Snapshot } from "../solution/snapshot.ts";
import { Solved, Trajectory } from "../solution/solution.ts";
import type { Outcome } from "../solution/types.ts";
import type { Conditions } from "./conditions.ts";
import type { Engine } from "./engine.ts";
import { limitsOf, type SolveOptions, type WarmStart } from "./options.ts";

export type Steps = Generator<Job, [Outcome, Snapshot], JobResult>;

/** One solve under fixed conditions, after `spent` iterations. */
export interface Round {
  conditions: Conditions;
  options: SolveOptions;
  spent: number;
}

type Relaxation = NonNullable<Conditions["relaxation"]>;

/** The datum of a kink that is relaxed. Any other is the room in which its auxiliary idles. */
const RELAXED = -1;
/** They leave the true dynamics their share of the default limit on iterations. */
const MOST = { rounds: 8, iterations: 500, iterationsOnKinks: 100 };
/** Waste that has moved to other stages this often will go on moving, so then only the kinks in use stay relaxed. */
const PATIENT_ROUNDS = 2;
/** The barrier alone leaves gaps below this share of a kink's scale. A smaller barrier closes them. */
const BARRIER_GAP = 1e-4;
const [TIGHTENING, LEAST_TOLERANCE] = [1e-2, 1e-12];

const relaxedColumns = ({ columns }: StageKind): number[] =>
  columns.flatMap(({ relaxedBy }, j) => (relaxedBy ? j : []));

/** `solve` runs one round. A guide's updates cannot take a relaxation back, so its first plan tries without one. */
export function* relaxedRounds(engine: Engine, whole: Round, mayRelax: boolean, solve: (round: Round) => Steps): Steps {
  const { staging } = engine;
  if (staging.form.kinds.every(({ functions }) => functions.stageData.length <= STAGE_RELAXATION))
    return yield* solve(whole);
  const { conditions, options } = whole;
  const { tolerance, maxIterations } = limitsOf(options);
  /** By the user, and not by the round's own limit. */
  const isCutShort = ({ status, iterations }: Outcome, most: number): boolean =>
    status === "time-limit" || (status === "iteration-limit" && (iterations < most || iterations >= maxIterations));
  const earlier = options.warmStart instanceof Solved ? Solved.snapshotOf(options.warmStart) : undefined;
  const everywhere: number[][] = [];
  staging.forEach((_, kind) => void everywhere.push(relaxedColumns(kind).fill(RELAXED)));

  let relaxation = earlier?.staging === staging ? earlier.relaxation : everywhere;
  let own = { ...options, maxIterations: Math.min(maxIterations, MOST.iterations), tolerance };
  let spent = 0;
  const invitesWaste = staging.form.kinds.some(({ columns }) => columns.some((column) => column.invitesWaste));
  if (mayRelax && invitesWaste && relaxation === everywhere) {
    const brief = { ...options, maxIterations: Math.min(maxIterations, MOST.iterationsOnKinks) };
    const [outcome, snapshot] = yield* solve({ conditions, options: brief, spent });
    if (outcome.status === "optimal" || isCutShort(outcome, brief.maxIterations)) return [outcome, snapshot];
    spent = outcome.iterations;
  }
  for (let round = 0; mayRelax && relaxation && round < MOST.rounds; round++) {
    const [outcome, snapshot] = yield* solve({ conditions: { ...conditions, relaxation }, options: own, spent });
    spent = outcome.iterations;
    const { gain, violation } = defectsOf(engine, conditions, snapshot);
    // What the relaxed dynamics cannot reach, the true ones cannot either.
    const stands = isCutShort(outcome, own.maxIterations) || (outcome.status === "infeasible" && round === 0);
    if (stands || (outcome.status === "optimal" && gain <= tolerance))
      return [{ ...outcome, violation: Math.max(outcome.violation, violation) }, snapshot];
    if (outcome.status !== "optimal") break;

    const fewer = withoutLoose(engine, relaxation, round >= PATIENT_ROUNDS);
    if (!fewer && own.tolerance * TIGHTENING < LEAST_TOLERANCE) break;
    const found = new Trajectory(outcome, snapshot);
    own = fewer
      ? { ...own, warmStart: valuesOf(found) }
      : { ...own, warmStart: found, tolerance: own.tolerance * TIGHTENING };
    relaxation = fewer ?? relaxation;
  }
  const warmStart = earlier?.relaxation ? valuesOf(options.warmStart as Solved) : options.warmStart;
  return yield* solve({ conditions, options: { ...options, warmStart }, spent });
}

/** Without the auxiliaries and the multipliers, which belong to another relaxation. */
const valuesOf = (solution: Solved): WarmStart => ({ ...solution.toJSON(), restart: undefined });

/**
 * What the true dynamics make of the equations at the relaxed point in the records: the most that one gains in scaled
 * size, and the largest that changes, in the model's units.
 */
function defectsOf(engine: Engine, exact: Conditions, relaxed: Conditions): { gain: number; violation: number } {
  const { program, staging } = engine;
  const { records } = program;
  const [offsets, before] = [records.offsets("residuals"), records.read("residuals")];
  engine.impose(exact);
  program.linearize();
  let [gain, violation] = [0, 0];
  staging.forEach((stage, { nextColumns, rows }) => {
    const weights = [
      ...records.readStatic(records.kind(stage).nextWeights).slice(0, nextColumns.length),
      ...rows.map(({ equality }, row) => (equality ? records.get(stage, "rowWeights", row) : 0)),
    ];
    weights.forEach((weight, i) => {
      const [size, was] = [records.get(stage, "residuals", i), before[offsets[stage] + i]].map(Math.abs);
      if (weight && size !== was)
        [gain, violation] = [Math.max(gain, weight * (size - was)), Math.max(violation, size)];
    });
  });
  engine.impose(relaxed);
  program.linearize();
  return { gain, violation };
}

/** The relaxation without the kinks whose auxiliary stands off; if `onlyInUse`, also without those that are smooth here. */
function withoutLoose(engine: Engine, relaxation: Relaxation, onlyInUse: boolean): Relaxation | undefined {
  const { program, scaling, staging } = engine;
  const { records } = program;
  const fewer = relaxation.map((data) => [...data]);
  let isLoose = false;
  staging.forEach((stage, kind) => {
    const { sizes, slackOf } = records.kind(stage);
    relaxedColumns(kind).forEach((j, i) => {
      if (relaxation[stage][i] !== RELAXED) return;
      const scale = scaling.scales.groups[scaling.map.kinds[records.kindOf[stage]].unknowns[j]];
      const gaps = kind.rows.flatMap(({ relief }, row) =>
        relief[0]?.column === kind.columns[j] ? records.get(stage, "point", sizes.unknowns + slackOf[row]) : [],
      );
      // A norm has one row, and is on its tip when its size is zero too.
      const closed = [...gaps, ...(gaps.length === 1 ? [records.get(stage, "point", j)] : [])].filter(
        (gap) => gap < BARRIER_GAP * scale,
      ).length;
      if (closed < (onlyInUse ? 2 : 1)) fewer[stage][i] = scale;
      isLoose ||= closed === 0;
    });
  });
  return isLoose ? fewer : undefined;
}
