/** The objects that a solve returns. What is costly to work out waits until it is read. */
import { inspect } from "node:util";
import type { Status } from "../methods/steps/run.ts";
import type { CheckedPhase } from "../model/checked.ts";
import { instabilityWarnings } from "./instability.ts";
import { linkMultipliers, parameterValues, phaseMultipliers, phaseSolutions, staticValues } from "./named-values.ts";
import type { Flown } from "./replay/flown.ts";
import { valuesAt } from "./replay/values-at.ts";
import { verify } from "./replay/verify.ts";
import { restartOf } from "./restart.ts";
import { type Snapshot, spansOf } from "./snapshot.ts";
import { FORMAT, VERSION } from "./stored-form.ts";
import { tableWarnings } from "./table-warnings.ts";
import type {
  Outcome,
  PhaseMultipliers,
  PhaseSolution,
  Solution,
  StaticSolution,
  Stats,
  StoredSolution,
  Value,
  Verification,
} from "./types.ts";

const WARN = Symbol("warn");

/** One getter for all solutions keeps their shape the same, and so their making fast. A symbol, unlike a private field, works through a proxy. */
const WARNINGS_FIELD = {
  enumerable: true,
  get(this: { [WARN](): string[] }): string[] {
    return this[WARN]();
  },
};

export abstract class Solved implements Outcome {
  readonly status: Status;
  readonly message: string;
  readonly objective: number;
  readonly violation: number;
  readonly iterations: number;
  readonly stats: Stats;
  declare readonly warnings: string[];
  readonly #snapshot: Snapshot;

  constructor(outcome: Outcome, snapshot: Snapshot) {
    this.status = outcome.status;
    this.message = outcome.message;
    this.objective = outcome.objective;
    this.violation = outcome.violation;
    this.iterations = outcome.iterations;
    this.stats = outcome.stats;
    this.#snapshot = snapshot;
    let warnings: string[] | undefined;
    const warn = (): string[] => {
      warnings ??= [
        ...outcome.warnings,
        ...tableWarnings(snapshot),
        ...(outcome.status === "optimal" ? instabilityWarnings(snapshot) : []),
      ];
      return warnings;
    };
    Object.defineProperty(this, WARN, { value: warn });
    Object.defineProperty(this, "warnings", WARNINGS_FIELD);
  }

  static snapshotOf(solution: Solved): Snapshot {
    return solution.#snapshot;
  }

  protected abstract named(): Pick<StoredSolution, "parameters" | "phases" | "values">;

  toJSON(): StoredSolution {
    const { status, message, warnings, objective, violation, iterations, stats } = this;
    const outcome = { status, message, warnings, objective, violation, iterations };
    return { format: FORMAT, version: VERSION, ...outcome, ...this.named(), stats, restart: restartOf(this.#snapshot) };
  }

  [inspect.custom](): object {
    return { ...this };
  }
}

export class Trajectory extends Solved implements Solution {
  readonly parameters: Record<string, Value>;
  readonly phases: PhaseSolution[];
  #multipliers?: PhaseMultipliers[];

  constructor(outcome: Outcome, snapshot: Snapshot) {
    super(outcome, snapshot);
    this.parameters = parameterValues(snapshot);
    this.phases = phaseSolutions(snapshot, this.parameters);
  }

  get multipliers(): PhaseMultipliers[] {
    this.#multipliers ??= phaseMultipliers(Solved.snapshotOf(this));
    return this.#multipliers;
  }

  get linkMultipliers(): Record<string, number> {
    return linkMultipliers(Solved.snapshotOf(this));
  }

  at(t: number, phase?: string): Record<string, Value> {
    return valuesAt(flownOf(this), t, phase);
  }

  verify(): Verification {
    return verify(flownOf(this));
  }

  protected named() {
    return { parameters: this.parameters, phases: this.phases };
  }
}

/** A solution together with its model. */
export const flownOf = (solution: Solution): Flown =>
  flownAt(Solved.snapshotOf(solution as Trajectory), solution.parameters, solution.phases);

export function flownAt(
  snapshot: Snapshot,
  parameters = parameterValues(snapshot),
  phases = phaseSolutions(snapshot, parameters),
): Flown {
  const { staging, scales, scaledColumns } = snapshot;
  const spans = spansOf(snapshot);
  const model = spans.map(({ phase }) => staging.form.phases[phase].phase as CheckedPhase);
  const typicalSizes = new Map(scaledColumns.flatMap(({ entry }, i) => (entry ? [[entry, scales.groups[i]]] : [])));
  const ends = snapshot.firstStage === 0 ? staging.form.problem?.functions : undefined;
  return {
    model,
    ends,
    phases,
    parameters,
    firstIndex: spans[0].node,
    typicalSizes,
  };
}

export class Minimum extends Solved implements StaticSolution {
  readonly values: Record<string, Value>;
  readonly multipliers: Record<string, number>;

  constructor(outcome: Outcome, snapshot: Snapshot) {
    super(outcome, snapshot);
    this.values = staticValues(snapshot);
    this.multipliers = Object.fromEntries(
      Object.entries(phaseMultipliers(snapshot)[0].constraints).map(([name, [value]]) => [name, value]),
    );
  }

  protected named() {
    return { parameters: {}, phases: [], values: this.values };
  }
}
