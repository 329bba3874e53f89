/** The forward pass of an implicit flow. The points of a step share the factors of its matrix. */
import type { Node } from "../../graph/graph.ts";
import { quadraturesOf } from "../../graph/stage.ts";
import type { Block } from "../block.ts";
import type { StepRule } from "../chain-rule.ts";
import { type BoundFlow, Integration } from "../integration.ts";
import { OWN_POINTERS } from "../loops.ts";
import { type Field, part } from "../memory.ts";
import type { Code } from "../wasm/instructions.ts";
import { implicitRule } from "./collocation.ts";
import type { Newton } from "./newton.ts";

export class ImplicitIntegration extends Integration {
  private readonly needsFactors: boolean;

  /** `stage` tells where to find whether the stage is live, and the reciprocal scales of its unknowns. */
  constructor(
    bound: BoundFlow,
    private readonly newton: Newton,
    private readonly stage: Record<"live" | "weights", Field>,
    kept?: readonly Node[],
  ) {
    super(bound, quadraturesOf(bound.flow), kept, newton.elimination.bytes);
    this.needsFactors = kept !== undefined;
  }

  substep(): Code {
    const { newton, point, state } = this;
    const { b } = this.bound.flow.tableau;
    const { stateCount } = newton.equations;
    const place = this.kernel((block) => {
      const points = newton.points(block);
      points.forEach(({ states, fraction }, i) => {
        block.store(this.at(point.states, i), states);
        block.store(this.at(point.fraction, i), [fraction]);
      });
      block.store(state, points[b.length - 1].states.slice(0, stateCount));
      newton.moveOn(block);
    });
    const evaluate = this.evaluation();
    const sums = part(state, stateCount);
    const finish = this.kernel((block) => block.store(sums, this.combine(block, block.load(sums), b)));
    return [
      newton.solve,
      // The iteration's own factors are those of the points before its last correction.
      this.needsFactors ? newton.factor : [],
      place(OWN_POINTERS),
      b.map((_, i) => this.onPoint(evaluate, i)),
      finish(OWN_POINTERS),
    ];
  }

  rule(read: (field: Field) => Node): StepRule {
    const { workshop, flow, unknowns } = this.bound;
    return implicitRule(workshop.graph, flow, unknowns, this.newton.elimination.factors(read));
  }

  protected prepare(block: Block): void {
    const weights = block.load(this.stage.weights);
    const own = this.variables.map((variable) => weights[this.bound.unknowns.indexOf(variable)]);
    this.newton.enter(block, block.scalar(this.stage.live), own);
  }
}
