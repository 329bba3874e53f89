/** The forward pass of a flow that runs in loops. In its kernels FIRST points to the record of a step, or of one point. */
import type { Node } from "../graph/graph.ts";
import { combination } from "../graph/sparse.ts";
import { type Flow, flowVariables, quadraturesOf } from "../graph/stage.ts";
import { type Block, kernel } from "./block.ts";
import { explicitRule, type StepRule } from "./chain-rule.ts";
import { OWN_POINTERS, shifted } from "./loops.ts";
import { Allocator, FIRST, type Field } from "./memory.ts";
import type { Code } from "./wasm/instructions.ts";
import { SLOT } from "./wasm/module.ts";
import type { Kernel, Workshop } from "./workshop.ts";

/** Tells a block where the stage's unknowns and data are. */
export type Binder = (block: Block) => void;

export interface BoundFlow {
  workshop: Workshop;
  flow: Flow;
  unknowns: readonly Node[];
  bind: Binder;
}

/** Makes the forward pass. If derivatives are to follow, `kept` are further expressions to store at each point. */
export type Integrator = (kept?: readonly Node[]) => Integration;

export abstract class Integration {
  /** Lays out what a step's points share, and then its first point. */
  readonly record: Allocator;
  readonly point: Record<"states" | "fraction" | "increments" | "kept", Field>;
  /** The integrated states, and then the quadratures so far. */
  readonly state: Field;
  protected readonly variables: Node[];

  /** `increments` are those that the step needs at each point. */
  constructor(
    readonly bound: BoundFlow,
    private readonly increments: readonly Node[],
    private readonly kept: readonly Node[] = [],
    private readonly sharedBytes = 0,
  ) {
    const { workshop, flow, unknowns } = bound;
    this.variables = flowVariables(flow, unknowns);
    this.record = new Allocator(FIRST, SLOT, sharedBytes);
    this.point = this.record.fields({
      states: this.variables.length,
      fraction: 1,
      increments: increments.length,
      kept: kept.length,
    });
    this.state = workshop.scratch.field(flow.increments.length - 1 + quadraturesOf(flow).length);
  }

  abstract substep(): Code;

  /** The chain rule through a step. `read` loads a place in that step's record. */
  abstract rule(read: (field: Field) => Node): StepRule;

  /** What else the first substep needs. */
  protected abstract prepare(block: Block): void;

  get stepBytes(): number {
    return this.sharedBytes + this.bound.flow.tableau.b.length * this.pointBytes;
  }

  private get pointBytes(): number {
    return this.record.bytes - this.sharedBytes;
  }

  /** A field of point i, seen from its step's record. */
  at(field: Field, i: number): Field {
    return { ...field, offset: field.offset + i * this.pointBytes };
  }

  kernel(write: (block: Block) => void): Kernel {
    return kernel(this.bound.workshop, (block) => {
      this.bound.bind(block);
      write(block);
    });
  }

  pointKernel(write: (block: Block) => void): Kernel {
    return this.kernel((block) => {
      block.bind(this.variables, this.point.states);
      block.bind([this.bound.flow.fraction], this.point.fraction);
      write(block);
    });
  }

  onPoint(run: Kernel, i: number): Code {
    return run(OWN_POINTERS.with(FIRST, shifted(FIRST, i * this.pointBytes)));
  }

  start(): Code {
    const { flow, unknowns } = this.bound;
    return this.kernel((block) => {
      block.store(this.state, [...unknowns.slice(0, flow.increments.length - 1), ...quadraturesOf(flow).map(() => 0)]);
      this.prepare(block);
    })(OWN_POINTERS);
  }

  protected evaluation(): Kernel {
    return this.pointKernel((block) => {
      block.store(this.point.increments, this.increments);
      block.store(this.point.kept, this.kept);
    });
  }

  /** base + Σ weights[i] · the increments at point i */
  protected combine(block: Block, base: readonly Node[], weights: readonly number[]): Node[] {
    const found = weights.map((_, i) => block.load(this.at(this.point.increments, i)));
    return combination(block.graph, base, weights, found);
  }
}

export class ExplicitIntegration extends Integration {
  private readonly step: Field;

  constructor(bound: BoundFlow, kept?: readonly Node[]) {
    super(bound, bound.flow.increments, kept);
    this.step = bound.workshop.scratch.field(1);
  }

  substep(): Code {
    const { point, state, step } = this;
    const { flow, workshop } = this.bound;
    const { graph } = workshop;
    const { a, b, c } = flow.tableau;
    const evaluate = this.evaluation();
    const place = (i: number): Kernel =>
      this.kernel((block) => {
        block.store(this.at(point.states, i), this.combine(block, block.load(state), a[i]).slice(0, -1));
        block.store(this.at(point.fraction, i), [graph.div(graph.add(block.scalar(step), c[i]), flow.substeps)]);
      });
    const finish = this.kernel((block) => {
      block.store(state, this.combine(block, block.load(state), b));
      block.store(step, [graph.add(block.scalar(step), 1)]);
    });
    return [b.map((_, i) => [place(i)(OWN_POINTERS), this.onPoint(evaluate, i)]), finish(OWN_POINTERS)];
  }

  rule(): StepRule {
    return explicitRule(this.bound.workshop.graph, this.bound.flow.tableau);
  }

  protected prepare(block: Block): void {
    block.store(this.step, [0]);
  }
}
