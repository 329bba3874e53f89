/** Engersbach and Gruver's own cycle: one restoration and one projection, in a metric that rank-two updates refine. */
import { addScaled, dot, norm, relativeSize, scaled, type Vector } from "../steps/flat/vectors.ts";
import type { Taken } from "../steps/interior/interior-loop.ts";
import { SecantLoop } from "../steps/interior/secant-loop.ts";
import { isFinitePoint } from "../steps/optimality.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";

/** K over the stages, to whose number the objective is scaled. */
const STIFFNESS = 10;
const SHORTEST_SHARE = 1e-6;

class VariableMetric extends SecantLoop {
  protected searchOnce(): Taken | undefined {
    const restored = this.restore();
    if (restored) {
      this.arrive();
      this.pose();
      if (!isFinitePoint(this.now) || !this.factorProjector()) return undefined;
      this.matrix.prepare();
    }
    const projected = this.project();
    // While the violation is large, it is the restoration's share that shows progress or a jam.
    return projected && restored ? { ...projected, stepLength: Math.min(projected.stepLength, restored) } : projected;
  }

  /** (15), with the search (7) on |c|. Returns the share that was taken. */
  private restore(): number {
    const { flat, barrier } = this;
    const [r, trial, residuals] = [flat.variables(), flat.variables(), flat.equations()];
    this.matrix.solve(flat.variables(), flat.residuals, r, flat.equations());
    const first = Math.min(1, barrier.room(r), 1 / relativeSize(r, flat.x));
    for (let length = first; length > SHORTEST_SHARE * first && norm(r) > Number.EPSILON; length /= 2) {
      const objective = flat.evaluate(addScaled(trial, flat.x, length, r), residuals);
      if (Number.isNaN(objective) || !(norm(residuals) < norm(flat.residuals))) continue;
      flat.x.set(trial);
      return length;
    }
    return 0;
  }

  /** (16), with the search (11) on F = φ + λᵀc + ½K|c|². */
  private project(): Taken | undefined {
    const { flat, barrier } = this;
    const [t, dy] = this.tangentStep();
    const multipliers = addScaled(dy, flat.y, 1, dy);
    const stiffness = STIFFNESS * flat.program.plan.stageCount;
    const penalty = (c: Vector): number => dot(multipliers, c) + (stiffness * dot(c, c)) / 2;
    const before = this.lagrangianGradient(multipliers);
    const room = Math.min(1, barrier.room(t));
    const path = { direction: t, slope: dot(before, t) + dot(barrier.gradient, t) };
    const stepLength = this.backtracking.move(path, Math.min(room, 1 / relativeSize(t, flat.x)), penalty);
    if (!stepLength) return undefined;
    flat.y.set(multipliers);
    barrier.stepMultipliers(t, stepLength);
    this.arrive();
    this.matrix.update(scaled(t, stepLength), this.gradientChange(multipliers, before));
    return { stepLength, damping: 0, room };
  }
}

export const variableMetric = (run: Run, beginning: Beginning): Status => new VariableMetric(run, beginning).solve();
