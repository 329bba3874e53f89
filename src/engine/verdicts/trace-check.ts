/** Compares each trace with the user's own function again at a solution, which may lie far from the guess. */
import type { Node } from "../../compiler/graph/graph.ts";
import type { Site, StageKind, Trace } from "../../compiler/transcribe/form.ts";
import { nodeTime } from "../../compiler/transcribe/stage-time.ts";
import type { Staging } from "../../compiler/transcribe/staging.ts";
import { entryOf, type Snapshot, type Span, spansOf } from "../../solution/snapshot.ts";
import type { Outcome } from "../../solution/types.ts";

/** What the first solve may spend on one function, in operations of its trace: a few milliseconds. */
const FIRST_WORK = 200_000;
/** What a call costs besides its operations. */
const CALL_WORK = 200;
/** Later solves compare one stage for each so many that they have factored, which costs them under 1%. */
const STAGES_FOR_A_COMPARISON = 8000;
/** A guard may throw within this share of each unknown's scale, since a solution rests on its limits only that nearly. */
const [NEARNESS, NEARBY_TRIES] = [1e-6, 16];
const GOLDEN = (Math.sqrt(5) - 1) / 2;
const STRICTLY = { trustsZeros: true };

/** A solution, and how far to move each of its unknowns, as a share of its scale. */
interface View {
  snapshot: Snapshot;
  spans: Span[];
  nudge?: (group: number) => number;
}

type Reader = (view: View, node: number) => number;

class TraceCheck {
  private readonly dataIndices: Map<Node, number>;
  private readonly readers = new Map<Trace, Map<StageKind, Reader[]>>();
  private comparisons = 0;
  private credit = 0;
  private hasDiffered = false;

  constructor(private readonly staging: Staging) {
    this.dataIndices = new Map(staging.form.data.map((input, i) => [input, i]));
  }

  /** A sentence on the first difference. */
  differenceAt(snapshot: Snapshot, iterations: number, isWarm: boolean): string | undefined {
    const { form, grids, starts } = this.staging;
    this.credit += ((iterations + 1) * starts[grids.length]) / STAGES_FOR_A_COMPARISON;
    const affordable = Math.max(Math.floor(this.credit), isWarm && this.comparisons ? 0 : 1);
    this.credit %= 1;
    const offset = (0.5 + GOLDEN * this.comparisons) % 1;
    let view: View | undefined;
    for (const trace of form.traces) {
      const { phase, end } = trace.site;
      const stages = grids[phase].length - 1;
      const count = Math.min(end ? 1 : stages, this.stagesFor(trace, affordable));
      for (let i = 0; i < count; i++) {
        const node = end ? (end === "final" ? stages : 0) : Math.floor(((i + offset) * stages) / count);
        view ??= { snapshot, spans: spansOf(snapshot) };
        const difference = this.compare(trace, view, node);
        if (!difference) continue;
        this.hasDiffered = true;
        const place = end ? "At the solution" : `In stage ${node} of the solution`;
        return `${trace.where} is not what was solved. ${place} it ${difference}.`;
      }
    }
    if (affordable) this.comparisons++;
    return undefined;
  }

  private stagesFor({ isPiecewise, mayLoseWrites, agreement }: Trace, affordable: number): number {
    if (mayLoseWrites || this.hasDiffered) return Number.POSITIVE_INFINITY;
    if (!affordable) return agreement.isUnchanged() ? 0 : Number.POSITIVE_INFINITY;
    // A trace with no branches is one formula everywhere, so one stage shows as much as all.
    if (!isPiecewise) return 1;
    return Math.max(affordable, this.comparisons ? 0 : Math.floor(FIRST_WORK / (agreement.work + CALL_WORK)));
  }

  private compare(trace: Trace, view: View, node: number): string | undefined {
    const readers = this.readersOf(trace, node);
    let thrown: unknown;
    for (let attempt = 0, near = view; attempt <= NEARBY_TRIES; attempt++) {
      try {
        const sample = readers.map((read) => read(near, node));
        const difference = trace.agreement.differenceAt(sample, STRICTLY);
        return difference && `${difference}. ${CHANGED}`;
      } catch (error) {
        thrown ??= error;
        const turn = attempt >> 1;
        near = { ...view, nudge: (group) => NEARNESS * (-1) ** attempt * Math.cos(2.4 * turn * (group + 1)) };
      }
    }
    return `throws "${thrown instanceof Error ? thrown.message : thrown}". State that condition as a bound or a constraint`;
  }

  private readersOf(trace: Trace, node: number): Reader[] {
    const kind = this.staging.kindAt(trace.site.phase, node);
    const known = this.readers.get(trace) ?? new Map<StageKind, Reader[]>();
    if (!known.has(kind)) {
      const readers = trace.agreement.inputs.map((input) => this.readerAt(trace.site, input, node));
      this.readers.set(trace, known.set(kind, readers));
    }
    return known.get(kind) as Reader[];
  }

  private readerAt({ phase, meanings }: Site, input: Node, node: number): Reader {
    const { staging } = this;
    const datum = this.dataIndices.get(input);
    if (datum !== undefined) return ({ snapshot }) => snapshot.data[datum];
    if (!meanings) return this.readerIn(phase, input, node);
    const owner = (): number => staging.form.phases.findIndex(({ states }) => states.some((own) => own.node === input));
    const meaning = meanings.get(input) ?? { phase: owner(), end: "initial", input };
    const at = meaning.end === "final" ? staging.grids[meaning.phase].length - 1 : 0;
    const read = this.readerIn(meaning.phase, meaning.input, at);
    return (view) => read(view, at);
  }

  /** It serves every node of the same kind as this one. */
  private readerIn(phase: number, input: Node, example: number): Reader {
    const { staging } = this;
    const { t, k } = staging.form.phases[phase];
    if (input === k) return (_, node) => node;
    if (input === t)
      return ({ spans }, node) => nodeTime(spans[phase].start, spans[phase].duration * spans[phase].grid[node]);
    // The last node has the held controls of the stage before it.
    const back = Number(!staging.kindAt(phase, example).columns.some(({ node }) => node === input));
    const { columns } = staging.kindAt(phase, example - back);
    const j = columns.findIndex(({ node }) => node === input);
    return ({ snapshot, nudge }, node) => {
      const value = entryOf(snapshot, "point", staging.starts[phase] + node - back, j);
      if (!nudge) return value;
      const group = snapshot.scaledColumns.indexOf(columns[j]);
      return value + nudge(group) * snapshot.scales.groups[group];
    };
  }
}

const CHANGED =
  "If it reads a variable that has changed since the model was compiled, compile it again or make that a parameter. " +
  "Otherwise wrap the computation in external(...)";

const checks = new WeakMap<Staging, TraceCheck>();

/** The same ending, unless it is optimal for a program that is not the model. */
export function confirmed([outcome, snapshot]: [Outcome, Snapshot], isWarm: boolean): [Outcome, Snapshot] {
  if (outcome.status !== "optimal") return [outcome, snapshot];
  const check = checks.get(snapshot.staging) ?? new TraceCheck(snapshot.staging);
  checks.set(snapshot.staging, check);
  const difference = check.differenceAt(snapshot, outcome.iterations, isWarm);
  if (!difference) return [outcome, snapshot];
  const message = `Evaluation error: ${difference.replace(/^In/, "in")}`;
  return [{ ...outcome, status: "evaluation-error", message }, snapshot];
}
