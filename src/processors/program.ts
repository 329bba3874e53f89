import type { Opaque } from "../compiler/graph/graph.ts";
import { indexOf } from "../compiler/kernels/memory.ts";
import { slotsOf } from "../compiler/kernels/record.ts";
import { SETTINGS, type Setting, TOTALS, type Totals } from "../compiler/kernels/settings-and-totals.ts";
import { COMMAND_NAMES, type Command } from "./halving/commands.ts";
import type { Plan } from "./halving/plan.ts";
import { Start } from "./halving/start.ts";
import { type Assignment, Processor } from "./processor.ts";
import { type FieldName, Records } from "./records.ts";
import { Survey } from "./survey.ts";
import { totalsOf } from "./totals-of.ts";
import type { Crew } from "./worker-threads.ts";

/** What a command's time counts as. */
export type Activity = "derivatives" | "factorization" | "search";

const ACTIVITIES: Record<Command, Activity> = {
  linearize: "derivatives",
  measure: "derivatives",
  advance: "derivatives",
  factorNewton: "factorization",
  reduceNewton: "factorization",
  expandNewton: "factorization",
  factor: "factorization",
  reduce: "factorization",
  expand: "factorization",
  trial: "search",
  reduceBend: "search",
  expandBend: "search",
  measureStep: "search",
};

const numbered = <Name extends string>(names: readonly Name[]) =>
  Object.fromEntries(names.map((name, i) => [name, i])) as Record<Name, number>;
const [COMMAND, SETTING] = [numbered(COMMAND_NAMES), numbered(SETTINGS)];

/** Runs one command on every partition, in place of the usual way. For measurements. */
export type Dispatcher = (command: number, processor: Processor) => void;

/** What can be factored at the damping that is set. */
export interface NewtonSystem {
  /** False if its reduced Hessian is not positive definite. */
  factorNewton(): boolean;
}

/** Supplies the Hessian where the generated code has no second derivatives. */
export interface HessianSource {
  /** After each linearization. */
  complete(): void;
  /** Puts the true Hessian, by differences, into the records, until the next linearization. */
  measure(): void;
  /** Drops what it has learned. */
  forget(): void;
}

/**
 * A staged program as a method sees it: collective operations on the point in its records.
 * Each returns totals over the stages, which are added in the stages' order whatever thread made them.
 */
export class StagedProgram {
  readonly plan: Plan;
  readonly records: Records;
  readonly survey: Survey;
  readonly start: Start;
  /** Running counts, and milliseconds spent on each command. */
  factorizations = 0;
  trials = 0;
  readonly commandMs = new Float64Array(COMMAND_NAMES.length);
  /** The time, by `performance.now`, past which searches give up. */
  deadline = Infinity;
  crew?: Crew;
  dispatcher?: Dispatcher;
  approximation?: HessianSource;
  readonly processor: Processor;
  private readonly settings: number;
  private readonly totals: Float64Array;

  /** Code with callbacks evaluates on the caller's thread alone, since only it has the user's functions. */
  constructor(
    readonly assignment: Assignment,
    private readonly callbacks: readonly Opaque[],
  ) {
    const { plan } = assignment;
    this.plan = plan;
    this.processor = new Processor(assignment, callbacks);
    this.records = new Records(plan, this.processor.heap);
    this.survey = new Survey(plan, this.processor.runtime);
    this.start = new Start(plan, assignment.memory.buffer);
    this.settings = indexOf(plan.layout.settings);
    this.set("curvatureWeight", 1);
    this.totals = new Float64Array(assignment.memory.buffer, plan.totals, TOTALS.length);
  }

  /** The stages from the start onward. */
  get stageCount(): number {
    return this.plan.stageCount - this.start.stage;
  }

  get isApproximate(): boolean {
    return this.approximation !== undefined;
  }

  /** Whether a linearization does, as with implicit stages or a Hessian that the host completes. */
  get dependsOnScales(): boolean {
    return this.isApproximate || this.plan.layout.isImplicit;
  }

  get isLate(): boolean {
    return performance.now() > this.deadline;
  }

  get(name: Setting): number {
    return this.processor.heap[this.settings + 2 * SETTING[name]];
  }

  set(name: Setting, value: number): void {
    const at = this.settings + 2 * SETTING[name];
    this.processor.heap[at] = this.processor.heap[at + 1] = value;
  }

  /** Evaluates the functions and their derivatives at the point. */
  linearize(): Totals {
    return this.measured(COMMAND.linearize, true);
  }

  /** The totals of the linearization in the records, by the present scales. */
  measure(): Totals {
    return this.measured(COMMAND.measure);
  }

  /** Multiplies a field, or the Hessian, in every stage. */
  multiply(name: FieldName | "hessian", factor: number): void {
    this.records.kinds.forEach(({ fields, hessian }, kind) => {
      const { offset, size } = name === "hessian" ? slotsOf(hessian) : fields[name];
      this.processor.runtime.multiplySlots(this.plan.tables.kinds[kind], offset, size, factor);
    });
  }

  /** Moves to the last trial point, steps the multipliers, and linearizes there. */
  advance(): Totals {
    return this.measured(COMMAND.advance, true);
  }

  /** Factors the Newton system. False if its reduced Hessian is not positive definite. */
  factorNewton(): boolean {
    return this.factored(COMMAND.factorNewton);
  }

  /** Completes the Newton step after a factorization; with `again`, for new settings that leave the matrix as it is. */
  newtonStep(again = false): Totals {
    if (again) this.run(COMMAND.reduceNewton);
    return this.measured(COMMAND.expandNewton);
  }

  /** Evaluates the functions at point + length·step + bendLength·bend. */
  trial(length: number, bendLength = 0): Totals {
    this.set("length", length);
    this.set("bendLength", bendLength);
    this.trials++;
    return this.measured(COMMAND.trial, true);
  }

  /** Finds the bend that undoes what the linear model missed at the last trial point. */
  bend(): Totals {
    this.run(COMMAND.reduceBend);
    return this.measured(COMMAND.expandBend);
  }

  /** Factors the QP that is in the records. False if its reduced Hessian is not positive definite. */
  factor(): boolean {
    return this.factored(COMMAND.factor);
  }

  /** Solves the factored QP for the gradient and defects in the records, into `step` and its multipliers. */
  solve(): void {
    this.run(COMMAND.reduce);
    this.run(COMMAND.expand);
  }

  /** Completes and measures a step that was written into the records. */
  measureStep(): Totals {
    return this.measured(COMMAND.measureStep);
  }

  resetCounts(): void {
    this.factorizations = this.trials = 0;
    this.commandMs.fill(0);
    if (this.crew) this.crew.waitingMs = 0;
  }

  /** The work since the counts were reset. */
  counts() {
    const spent = { derivatives: 0, factorization: 0, search: 0 };
    for (const [i, name] of COMMAND_NAMES.entries()) spent[ACTIVITIES[name]] += this.commandMs[i];
    return {
      factorizations: this.factorizations,
      trials: this.trials,
      factorMs: spent.factorization,
      evaluationMs: spent.derivatives,
      searchMs: spent.search,
      waitingMs: this.crew?.waitingMs ?? 0,
      threads: 1 + (this.crew?.workers.length ?? 0),
      partitions: this.plan.partitions.length,
    };
  }

  private factored(command: number): boolean {
    this.factorizations++;
    this.run(command);
    return this.processor.runtime.isConvex() === 1;
  }

  private run(command: number, evaluates = false): void {
    const began = performance.now();
    if (this.dispatcher) this.dispatcher(command, this.processor);
    else if (this.crew && !(evaluates && this.callbacks.length)) this.crew.run(command);
    else this.processor.execute(command);
    if (this.approximation && (command === COMMAND.linearize || command === COMMAND.advance))
      this.approximation.complete();
    this.commandMs[command] += performance.now() - began;
  }

  private measured(command: number, evaluates = false): Totals {
    this.run(command, evaluates);
    this.processor.runtime.addTotals();
    return totalsOf(this.totals);
  }
}
