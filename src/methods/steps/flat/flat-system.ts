/**
 * The linear system of a step in scaled flat vectors, solved by stage halving:
 *
 *   [ H + diagonal   Aᵀ ] [ dx ]     [ gradient  ]
 *   [ A             −D  ] [ dy ] = − [ residuals ]
 *
 * D is `delta` on the rows, which must be positive, and `softness` on the dynamics, except those that only copy a value.
 */
import type { FlatProgram } from "./flat-program.ts";
import { SLACK } from "./layout.ts";
import type { Vector } from "./vectors.ts";

/**
 * A diagonal entry that holds a control or a slack still. A state cannot be held so: the sweep would lose as many
 * digits as its entry has, so give it at most about 1e10.
 */
export const HELD = 1e40;

/** Folding a row in with weight 1/δ loses about −log₁₀ δ digits, so δ is smaller only when a row will not come in. */
export const USUAL_DELTA = 1e-9;

export class FlatSystem {
  private readonly diagonal: Vector;
  /** D, by equation, as last factored. */
  readonly give: Vector;
  private readonly spare: Record<"forces" | "changes", Vector>;

  /** `jacobian` is A as it is when factored. */
  constructor(
    private readonly flat: FlatProgram,
    private readonly jacobian = flat.jacobian,
  ) {
    this.diagonal = flat.variables();
    this.give = flat.equations();
    this.spare = { forces: flat.variables(), changes: flat.equations() };
  }

  /**
   * False unless H + diagonal + AᵀD⁻¹A is positive definite on the dynamics. The `damping` setting is added to the
   * diagonal of all but the slacks, so that `Damping.convexify` can drive this.
   */
  factor(diagonal: Vector, delta: number | Vector, softness = 0): boolean {
    const { frame, program } = this.flat;
    const { records, weights, equationWeights } = frame;
    const { role, inGradient, rows, target, firstStage } = frame.layout;
    const [stored, stiffness] = [frame.buffer("diagonal"), frame.buffer("rowStiffness")];
    const damping = program.get("damping");
    for (let j = 0; j < role.length; j++) {
      this.diagonal[j] = role[j] === SLACK ? diagonal[j] : diagonal[j] + damping;
      if (role[j] !== SLACK) stored[inGradient[j]] = this.diagonal[j] * weights[j] * weights[j];
    }
    this.setSoftness(softness);
    for (let i = 0, at = records.offsets("rowStiffness")[firstStage]; i < rows.length; i++, at++) {
      const row = rows[i];
      this.give[row] = typeof delta === "number" ? delta : delta[row];
      // In series with its slack.
      stiffness[at] = equationWeights[row] ** 2 / (this.give[row] + (target[row] < 0 ? 0 : 1 / diagonal[target[row]]));
    }
    frame.write("diagonal");
    frame.write("rowStiffness");
    return program.factor();
  }

  /** Fills dx and dy, for the last factorization. Pinned variables do not move. */
  solve(gradient: Vector, residuals: Vector, dx: Vector, dy: Vector): void {
    const { frame, program } = this.flat;
    const { jacobian } = this;
    const { records, weights, equationWeights, firstEquation } = frame;
    const { role, inGradient, inPoint, rows, dynamics, target, firstStage } = frame.layout;
    const { forces, changes } = this.spare;
    const [stored, defects] = [frame.buffer("gradient"), frame.buffer("defects")];
    changes.fill(0);
    for (const row of rows) changes[row] = this.rowMultiplier(row, residuals[row], gradient);
    forces.set(gradient);
    this.addRowProducts(forces, changes, jacobian.columns, jacobian.rows);
    for (let j = 0; j < role.length; j++) if (role[j] !== SLACK) stored[inGradient[j]] = forces[j] * weights[j];
    for (let i = 0, at = records.offsets("defects")[firstStage]; i < dynamics.length; i++, at++)
      defects[at] = residuals[dynamics[i]] / equationWeights[dynamics[i]];
    frame.write("gradient");
    frame.write("defects");
    program.solve();

    const [step, multiplierStep] = [frame.read("step"), frame.read("multiplierStep")];
    for (let j = 0; j < role.length; j++) dx[j] = role[j] === SLACK ? 0 : step[inPoint[j]] * weights[j];
    for (const i of dynamics) dy[i] = multiplierStep[firstEquation + i] / equationWeights[i];
    changes.set(residuals);
    this.addRowProducts(changes, dx, jacobian.rows, jacobian.columns);
    for (const row of rows) {
      const slack = target[row];
      dy[row] = equationWeights[row] && this.rowMultiplier(row, changes[row], gradient);
      if (slack < 0 || !equationWeights[row]) continue;
      // Of the two equations that give the slack's step, the one that does not cancel.
      const curvature = this.diagonal[slack];
      dx[slack] = curvature > 1 ? (dy[row] - gradient[slack]) / curvature : changes[row] - this.give[row] * dy[row];
    }
  }

  /** dy of a row whose linearized residual, with its slack unmoved, is `residual`. */
  private rowMultiplier(row: number, residual: number, gradient: Vector): number {
    const slack = this.flat.frame.layout.target[row];
    if (slack < 0) return residual / this.give[row];
    return (this.diagonal[slack] * residual + gradient[slack]) / (1 + this.give[row] * this.diagonal[slack]);
  }

  /** target += J·v or Jᵀ·v, over the rows' entries of A alone. */
  private addRowProducts(target: Vector, v: Vector, to: Int32Array, from: Int32Array): void {
    const { values } = this.jacobian;
    const { rowEntries } = this.flat.frame.layout;
    for (let k = 0; k < rowEntries.length; k++) {
      const i = rowEntries[k];
      target[to[i]] += values[i] * v[from[i]];
    }
  }

  private setSoftness(softness: number): void {
    const { program, frame } = this.flat;
    const { records, layout } = frame;
    program.set("softness", softness);
    this.give.fill(0);
    if (!softness) return;
    const compliances = records.kinds.map((kind) => records.readStatic(kind.compliances));
    for (let stage = layout.firstStage, i = 0; stage < records.stageCount; stage++) {
      for (const compliance of compliances[records.kindOf[stage]])
        this.give[layout.dynamics[i++]] = compliance && softness;
    }
  }
}
