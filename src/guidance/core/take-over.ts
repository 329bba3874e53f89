/** Gives a core's first plan the past of a plan that was made with the phases in another order. */
import type { Column, Origin } from "../../compiler/transcribe/form.ts";
import { entryOf, type Snapshot, type Span, spansOf } from "../../solution/snapshot.ts";
import type { Core } from "./core.ts";
import { listIn } from "./plan-layout.ts";

class Past {
  private readonly spans: Span[];

  constructor(private readonly snapshot: Snapshot) {
    this.spans = spansOf(snapshot);
  }

  spanOf(declared: unknown): Span | undefined {
    return this.spans.find(({ phase }) => this.snapshot.staging.form.phases[phase].phase === declared);
  }

  /** A free parameter or a carried value, from any phase that has it. */
  constant({ node, origin }: Column): number | undefined {
    const isSame = (other: Column): boolean =>
      origin ? other.origin?.input === origin.input && other.origin.end === origin.end : other.node === node;
    for (const span of this.spans) {
      const value = this.valueAt(span, span.grid.length - 1, isSame);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** What would be carried from an end of one of its own phases. */
  atEnd(span: Span, { end, input, isTime }: Origin, source?: Column): number | undefined {
    if (isTime) return span.start + (end === "final" ? span.duration : 0);
    const last = span.grid.length - (source?.role === "control" ? 2 : 1);
    return this.valueAt(span, end === "final" ? last : 0, ({ node }) => node === input);
  }

  private valueAt(span: Span, node: number, isWanted: (column: Column) => boolean): number | undefined {
    const column = this.snapshot.staging.kindAt(span.phase, span.node + node).columns.findIndex(isWanted);
    return column < 0 ? undefined : entryOf(this.snapshot, "point", span.stage + node, column);
  }
}

/** The core has just been reset, and will next be in `phase`: its start time, free parameters and carried values change. */
export function takeOver(core: Core, phase: number, earlier: Snapshot): void {
  const { staging } = core.engine;
  const { phases } = staging.form;
  const { lists, stages } = core.layout.plan;
  const past = new Past(earlier);
  const values = new Map<Column, number | undefined>();
  for (const column of phases[phase].states) {
    const { role, origin, source } = column;
    if (role !== "parameter" && !origin) continue;
    const span = origin && past.spanOf(phases[origin.phase].phase);
    values.set(column, past.constant(column) ?? (span && past.atEnd(span, origin, source)));
  }
  staging.forEach((stage, { columns }) => {
    const point = listIn(core.good, stages[stage].keptIterate);
    for (const [j, column] of columns.entries()) point[j] = values.get(column) ?? point[j];
  }, staging.starts[phase]);
  listIn(core.good, lists.keptStarts)[phase] = (past.spanOf(phases[phase].phase) as Span).start;
}
