/** A solved horizon, and the controls that it gives at any time. */
import type { CheckedPhase } from "../model/checked.ts";
import { entryOf, type Snapshot, type Span, spansOf } from "../solution/snapshot.ts";
import { Trajectory } from "../solution/solution.ts";
import type { Outcome, Solution, Value } from "../solution/types.ts";

/** Times within this share of a stage of a node are at the node. */
export const AT_NODE = 1e-9;

export class Plan {
  /** The phases that are not yet flown. */
  readonly spans: Span[];
  private built?: Solution;

  /**
   * `estimates` are the multipliers of the last plan that met its target. `gains` are those of the first span's stages.
   */
  constructor(
    readonly snapshot: Snapshot,
    private readonly outcome: () => Outcome,
    readonly estimates: Float64Array,
    private readonly gains?: readonly number[][],
  ) {
    this.spans = spansOf(snapshot);
  }

  get solution(): Solution {
    this.built ??= new Trajectory(this.outcome(), this.snapshot);
    return this.built;
  }

  get endsAt(): number {
    return endOf(this.spans[this.spans.length - 1]);
  }

  span(phase: number): Span {
    return this.spans[Math.max(0, phase - this.spans[0].phase)];
  }

  /** The stage of a span in which a time falls, counted from the span's first, and how far through it. */
  locate(span: Span, t: number): { index: number; fraction: number } {
    const { grid, start, duration } = span;
    const s = (t - start) / duration;
    let index = 0;
    while (index < grid.length - 2 && s >= grid[index + 1] - AT_NODE * (grid[index + 1] - grid[index])) index++;
    return { index, fraction: Math.min(1, Math.max(0, (s - grid[index]) / (grid[index + 1] - grid[index]) || 0)) };
  }

  /** As planned or, given the phase's states as one flat vector, with feedback. Always finite and within the bounds. */
  controls(phase: number, t: number, states?: readonly number[]): Record<string, Value> {
    const { snapshot } = this;
    const span = this.span(phase);
    const { index, fraction } = this.locate(span, t);
    const { columns, functions } = snapshot.staging.kindAt(phase, span.node + index);
    const gain = span === this.spans[0] ? this.gains?.[index] : undefined;
    const errors = gain && states ? this.states(phase, t).map((planned, i) => states[i] - planned) : [];
    const stateCount = functions.states.length;
    const control = (j: number): number => {
      const correction = errors.reduce(
        (sum, error, i) => sum + (gain as number[])[(j - stateCount) * stateCount + i] * error,
        0,
      );
      return entryOf(snapshot, "point", span.stage + index, j) + (Number.isFinite(correction) ? correction : 0);
    };
    const controls: Record<string, Value> = {};
    for (const variable of (snapshot.staging.form.phases[phase].phase as CheckedPhase).controls) {
      const first = columns.findIndex((column) => column.variable === variable);
      const entries = variable.entries.map(({ min, max }, i) => {
        const increment =
          variable.hold &&
          columns.findIndex(({ role, source }) => role === "increment" && source === columns[first + i]);
        const value = increment
          ? entryOf(snapshot, "point", span.stage + index, first + i) + fraction * control(increment)
          : control(first + i);
        return Math.min(max, Math.max(min, Number.isFinite(value) ? value : 0));
      });
      controls[variable.name] = variable.isVector ? entries : entries[0];
    }
    return controls;
  }

  /** The phase's states at a time, as one flat vector. */
  states(phase: number, t: number): number[] {
    const span = this.span(phase);
    const { states: variables } = this.snapshot.staging.form.phases[span.phase].phase as CheckedPhase;
    // At its very end the next phase would answer.
    const planned = this.solution.at(Math.max(span.start, Math.min(t, endOf(span) - AT_NODE * span.duration)));
    return variables.flatMap(({ name }) => planned[name]);
  }
}

export const endOf = ({ start, duration }: Span): number => start + duration;
