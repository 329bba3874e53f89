/** One step of SQP: the convex QP finds the active bounds, the equality-constrained QP improves on it, and a search follows. */
import { Damping } from "../damping.ts";
import type { FlatProgram } from "../flat/flat-program.ts";
import { USUAL_DELTA } from "../flat/flat-system.ts";
import { addScaled, relativeSize, type Vector } from "../flat/vectors.ts";
import { ConvexStep } from "./convex-step.ts";
import { EqualityStep } from "./equality-step.ts";
import type { NonmonotoneSearch } from "./nonmonotone-search.ts";
import { QuadraticProgram, type Step } from "./quadratic-program.ts";

/** With no multipliers yet, the Hessian lacks the constraints' curvature, and this θ stands in for it. */
export const FIRST_DAMPING = 1;
/** The largest relative change of any variable. */
const [FIRST_BOX, SMALLEST_BOX, LARGEST_BOX] = [1, 1e-6, 10];
const CUT = 0.4;
const SHORTEST_SHARE = 1e-8;
/** A step cut below this share is damped from the start next time. */
export const HEAVY_CUT = 0.2;
/** The share of the predicted decrease that enlarges the box. */
const GOOD = 0.5;
/** A way down from a saddle must give this share of the decrease that its curvature predicts, over at least this length. */
const [FAIR_ESCAPE, SHORTEST_ESCAPE] = [0.1, 1e-4];

export class Stepper {
  readonly qp: QuadraticProgram;
  readonly search: NonmonotoneSearch;
  /** The working set of the last step. */
  readonly sides: Int8Array;
  /** δ, unless the linearized constraints are inconsistent. */
  delta = USUAL_DELTA;
  /** Of the last step: the share that was taken (0 before the first), and its θ. */
  length = 0;
  damping = 0;
  readonly convex: ConvexStep;
  private readonly equality: EqualityStep;
  private box = FIRST_BOX;

  constructor(
    private readonly flat: FlatProgram,
    Search: typeof NonmonotoneSearch,
  ) {
    this.qp = new QuadraticProgram(flat);
    this.search = new Search(this.qp);
    this.convex = new ConvexStep(this.qp);
    this.equality = new EqualityStep(this.qp);
    this.sides = this.convex.step.sides;
  }

  /** Forgets all that earlier steps have shown. */
  restart(): void {
    for (const part of [this.convex, this.equality]) {
      part.damping = new Damping();
      part.damping.floor = FIRST_DAMPING;
    }
    this.box = FIRST_BOX;
    this.delta = USUAL_DELTA;
    this.sides.fill(0);
    this.search.forget();
    this.qp.estimates.set(this.flat.y);
  }

  /** Moves x and y, from a linearization with this optimality error. False if no step helps. */
  advance(error: number): boolean {
    const { convex, equality, sides } = this;
    this.search.begin();
    this.qp.stiffen(this.delta);
    this.qp.price = undefined;
    const wasWhole = this.length === 0 || this.length === 1;
    if (wasWhole && equality.solveFromGuess(sides) && this.takeEqualityStep()) return true;
    if (convex.damping.isHopeless || !convex.solve(error)) return false;
    const wasModified = convex.damping.value > equality.damping.floor;
    if (wasModified && equality.improveOn(convex.step) && this.takeEqualityStep()) return true;
    return convex.factorAtSolution() && this.backtrack();
  }

  /** Looks along a direction of negative curvature, laid out as the records' step, for a lower merit; and may move there. */
  escape(direction: Vector, mayMove: boolean): boolean {
    const { flat, search } = this;
    const { step } = this.equality;
    const { weights, layout } = flat.frame;
    search.forget();
    search.begin();
    this.qp.price = undefined;
    step.sides.set(this.sides);
    if (!this.equality.factor(step.sides)) return false;
    for (let length = 1; length > SHORTEST_ESCAPE; length *= CUT) {
      // From a bound that has no multiplier, only one of the two ways is open.
      for (const sign of [1, -1]) {
        for (let j = 0; j < weights.length; j++) step.d[j] = sign * direction[layout.inPoint[j]] * weights[j];
        search.aim(step);
        if (search.attempt(step, length, true) < FAIR_ESCAPE) continue;
        if (mayMove) flat.x.set(search.trial);
        return true;
      }
    }
    return false;
  }

  /** It is taken whole or not at all. A refusal damps the next one. */
  private takeEqualityStep(): boolean {
    const { search, convex } = this;
    const { step, damping } = this.equality;
    const size = relativeSize(step.d, this.flat.x);
    if (size <= this.box) search.aim(step);
    const quality = size <= this.box ? search.attempt(step, 1) : 0;
    if (!quality) {
      damping.raiseFloor();
      return false;
    }
    if (quality > GOOD) this.enlargeBox(size);
    convex.damping.lowerFloor();
    damping.lowerFloor();
    this.accept(step, 1);
    return true;
  }

  private backtrack(): boolean {
    const { search, equality } = this;
    const { step, damping } = this.convex;
    const size = relativeSize(step.d, this.flat.x);
    const first = Math.min(1, this.box / size);
    search.aim(step);
    for (let length = first; length > SHORTEST_SHARE * first; length *= CUT) {
      const quality = search.attempt(step, length);
      if (!quality && this.flat.program.isLate) break;
      if (!quality) continue;
      if (length < first) this.box = Math.max(2 * length * size, SMALLEST_BOX);
      else if (quality > GOOD) this.enlargeBox(length * size);
      if (length < HEAVY_CUT) damping.raiseFloor();
      else if (length === first) damping.lowerFloor();
      // After a whole convex step, the equality-constrained one gets another chance to be bolder.
      const boldest = Math.min(equality.damping.floor, length === 1 ? damping.value / 3 : damping.value);
      equality.damping.floor = Math.max(damping.floor, boldest);
      this.accept(step, length);
      return true;
    }
    return false;
  }

  private enlargeBox(sizeTaken: number): void {
    this.box = Math.min(Math.max(this.box, 2 * sizeTaken), LARGEST_BOX);
  }

  private accept(step: Step, length: number): void {
    const { x, y, program } = this.flat;
    x.set(this.search.trial);
    addScaled(y, y, length, step.dy);
    this.sides.set(step.sides);
    [this.length, this.damping] = [length, program.get("damping")];
  }
}
