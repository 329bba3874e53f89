/** What the methods with one secant matrix for the whole problem share: that matrix, and the tangent step. */
import { Projector } from "../flat/frozen-system.ts";
import { LimitedBfgs } from "../flat/limited-bfgs.ts";
import { addScaled, type Vector } from "../flat/vectors.ts";
import { InteriorLoop, type Taken } from "./interior-loop.ts";

export abstract class SecantLoop extends InteriorLoop {
  protected readonly projector = new Projector(this.flat);
  protected readonly matrix = new LimitedBfgs(this.flat, this.projector);

  /** From the iterate, with the matrix prepared. It updates the matrix. */
  protected abstract searchOnce(): Taken | undefined;

  protected forget(): void {
    this.matrix.forget();
  }

  protected step(): Taken | undefined {
    if (!this.factorProjector()) return undefined;
    this.matrix.prepare();
    return this.searchOnce();
  }

  protected factorProjector(): boolean {
    return this.projector.factor(this.barrier.metric(this.flat.variables(), this.matrix.scale));
  }

  /** t = −Z(ZᵀBZ)⁻¹Zᵀ∇φ, and its change of the multipliers. */
  protected tangentStep(): [t: Vector, dy: Vector] {
    const { flat } = this;
    const [t, dy] = [flat.variables(), flat.equations()];
    this.matrix.solve(this.barrier.stationarity(flat.variables()), flat.equations(), t, dy);
    return [t, dy];
  }

  /** ∇f + Aᵀy, with the derivatives of the last linearization and any multipliers. */
  protected lagrangianGradient(multipliers: Vector): Vector {
    const { flat } = this;
    return flat.unpinned(flat.jacobian.addTransposedProduct(flat.gradient.slice(), multipliers));
  }

  /** How far that gradient has come since it was `before`. */
  protected gradientChange(multipliers: Vector, before: Vector): Vector {
    return addScaled(before, this.lagrangianGradient(multipliers), -1, before);
  }
}
