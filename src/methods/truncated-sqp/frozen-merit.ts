/**
 * Fletcher's penalty with its multipliers and its Jacobian frozen at the iterate, and the rules for its weight σ = 1/d:
 *
 *   ψ = f + λᵀc + σ·cᵀ(AM⁻¹Aᵀ)⁻¹c          M = 1 + 1/gap, and for a slack 1/gap alone
 */
import type { FlatProgram } from "../steps/flat/flat-program.ts";
import { Projector } from "../steps/flat/frozen-system.ts";
import { SLACK } from "../steps/flat/layout.ts";
import { addScaled, clamp, dot, type Vector } from "../steps/flat/vectors.ts";

/** κ of (4.2): so many earlier iterates must stay worse than the present one. */
const MEMORY = 5;
const WEIGHT = { first: 1, least: 1e-3, most: 1e12, fall: 2 };
/** A smaller gap would leave the projector no digits. */
const LEAST_GAP = 1e-8;

/** ψ₁ = f + λᵀc and ψ₂ = cᵀ(AM⁻¹Aᵀ)⁻¹c. */
type Parts = [lagrangian: number, squares: number];

export class FrozenMerit {
  weight = WEIGHT.first;
  private readonly projector: Projector;
  private readonly multipliers: Vector;
  private earlier: { objective: number; residuals: Vector }[] = [];

  constructor(private readonly flat: FlatProgram) {
    this.projector = new Projector(flat);
    this.multipliers = flat.equations();
  }

  forget(): void {
    [this.weight, this.earlier] = [WEIGHT.first, []];
  }

  /** At the iterate. It takes the place of the QP's factors. */
  freeze(): boolean {
    const { flat, projector, multipliers } = this;
    const { x, lower, upper, frame } = flat;
    const metric = x.map(
      (at, j) =>
        Number(frame.layout.role[j] !== SLACK) + 1 / Math.max(Math.min(at - lower[j], upper[j] - at), LEAST_GAP),
    );
    if (!projector.factor(metric)) return false;
    projector.solve(flat.stationarity, flat.equations(), flat.variables(), multipliers);
    addScaled(multipliers, multipliers, 1, flat.y);
    return true;
  }

  partsAt(objective: number, residuals: Vector): Parts {
    return [objective + dot(this.multipliers, residuals), dot(residuals, this.weighted(residuals))];
  }

  of([lagrangian, squares]: Parts): number {
    return lagrangian + this.weight * squares;
  }

  /** Sets σ for a step, and returns the slope of ψ along it. σ rises until the step leads well downhill, or else falls. */
  aim(d: Vector, curvature: number): number {
    const { flat } = this;
    const change = flat.jacobian.addProduct(flat.equations(), d);
    const rise = dot(flat.gradient, d) + dot(this.multipliers, change);
    const pull = -2 * dot(change, this.weighted(flat.residuals));
    const needed = pull > 0 ? (4 * (rise + Math.max(curvature, 0) / 2)) / pull : 0;
    this.weight = clamp(Math.max(needed, this.withoutCycling()), WEIGHT.least, WEIGHT.most);
    this.earlier = [...this.earlier, { objective: flat.objective, residuals: flat.residuals.slice() }].slice(-MEMORY);
    return rise - this.weight * pull;
  }

  /** (4.4) to (4.6): σ is halved if every recent iterate would still be worse than this one. */
  private withoutCycling(): number {
    const lower = this.weight / WEIGHT.fall;
    const here = this.partsAt(this.flat.objective, this.flat.residuals);
    const staysWorse = this.earlier.every(({ objective, residuals }) => {
      const [lagrangian, squares] = this.partsAt(objective, residuals);
      return lagrangian + lower * squares > here[0] + lower * here[1];
    });
    return staysWorse && this.earlier.length ? lower : this.weight;
  }

  private weighted(residuals: Vector): Vector {
    const { flat } = this;
    const w = flat.equations();
    this.projector.solve(flat.variables(), residuals, flat.variables(), w);
    return w;
  }
}
