import type { Graph, Node } from "../graph/graph.ts";
import type { Algebra } from "./algebra.ts";
import { Refusal, USE_EXTERNAL } from "./error.ts";
import type { Closure } from "./language/functions.ts";
import type { Binding, Inspector } from "./source/inspector.ts";
import type { Source } from "./source/parse.ts";
import { FreeVariables } from "./state/free-variables.ts";
import { Heap } from "./state/heap.ts";
import { Journal } from "./state/journal.ts";
import { Paths } from "./state/paths.ts";
import type { Traits } from "./traits.ts";
import type { Callable, Value } from "./values.ts";

export interface TraceOptions {
  /**
   * Consulted before a call of any function that existed before the trace. Returns undefined to go on as usual, or the
   * call's result. Arguments and result are numbers, Nodes (never conditions), or arrays and objects of them.
   */
  intercept?(fn: Callable, args: unknown[]): unknown;
  /** The inputs that hold the fixed parameters. Those of one parameter have ids in a row. */
  data?: ReadonlySet<Node>;
  /** For each call of `trace`; default 10 000. */
  timeLimitMs?: number;
}

const DEFAULT_TIME_LIMIT_MS = 10_000;
/** Reading the clock costs about as much as a step. */
const STEPS_BETWEEN_CLOCK_READS = 64;

/** The state of one trace. The user's variables may change between traces, so none of it carries over. */
export class Run {
  readonly graph: Graph;
  readonly journal = new Journal();
  readonly heap = new Heap(this.journal);
  readonly paths: Paths;
  readonly freeVariables: FreeVariables;
  /** Null for a native function. */
  readonly closures = new WeakMap<Callable, Closure | null>();
  readonly bindings = new WeakMap<Callable, Binding | undefined>();
  /** For each object, one that holds its `#private` members. */
  readonly privates = new WeakMap<object, object>();
  readonly traits: Traits = { hasSingles: false, mayLoseWrites: false };
  finished = false;
  private readonly started = performance.now();
  private steps = 0;

  constructor(
    readonly algebra: Algebra,
    readonly inspector: Inspector,
    readonly sources: Map<string, Source>,
    readonly options: TraceOptions,
    /** The traced function's arguments. Their getters are the caller's, and run untraced. */
    readonly records: readonly Value[],
  ) {
    this.graph = algebra.graph;
    this.paths = new Paths(algebra, this.journal);
    this.freeVariables = new FreeVariables(inspector, this.journal);
  }

  /** Counts a call or an iteration against the time limit. */
  step(): void {
    if (++this.steps % STEPS_BETWEEN_CLOCK_READS !== 0) return;
    const limit = this.options.timeLimitMs ?? DEFAULT_TIME_LIMIT_MS;
    if (performance.now() - this.started > limit) {
      throw new Refusal(
        `it was still running after ${limit} ms`,
        `Look for an endless loop, and compute constants outside the model. Otherwise: ${USE_EXTERNAL}`,
      );
    }
  }
}
