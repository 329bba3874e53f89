/**
 * One BFGS matrix for the whole problem, kept as its last few updates on top of a multiple of I:
 *
 *   B = γI + Σ (bbᵀ − aaᵀ)          a = Bs / √(sᵀBs),   b = y / √(sᵀy)
 *
 * It is never formed. A QP with B + Σ takes one projector solve for each term, by Sherman and Morrison's formula.
 */
import type { FlatProgram } from "./flat-program.ts";
import type { Projector } from "./frozen-system.ts";
import { addScaled, clamp, dot, norm, scaled, type Vector } from "./vectors.ts";

const MEMORY = 12;
/** A pair whose cosine is below this would make B as good as singular. */
const LEAST_COSINE = 1e-6;
/** Where the gradient changes by less than this share of what γ predicts, γ falls to that share. */
const FLAT = 0.2;
const SCALE = { least: 1e-6, most: 1e8 };

/** sign·uuᵀ */
interface Term {
  u: Vector;
  sign: number;
}

export class LimitedBfgs {
  /** γ. The objective is scaled so that 1 is a fair guess. */
  scale = 1;
  private pairs: { s: Vector; y: Vector }[] = [];
  private terms: Term[] = [];
  /** For each term, the solution for the gradient u with the terms before it, and its divisor in the formula. */
  private responses: { u: Vector; dx: Vector; dy: Vector; factor: number }[] = [];

  constructor(
    private readonly flat: FlatProgram,
    private readonly projector: Projector,
  ) {}

  get isEmpty(): boolean {
    return this.pairs.length === 0;
  }

  get trace(): number {
    return this.terms.reduce((sum, { u, sign }) => sum + sign * dot(u, u), this.scale * this.flat.x.length);
  }

  forget(): void {
    [this.scale, this.pairs, this.terms] = [1, [], []];
  }

  multiply(v: Vector): Vector {
    const product = scaled(v, this.scale);
    for (const { u, sign } of this.terms) addScaled(product, product, sign * dot(u, v), u);
    return product;
  }

  /** Makes B take s to y, unless their product is not clearly positive. `curvature` is what γ should be. */
  update(s: Vector, y: Vector, curvature = dot(s, y) / dot(s, s)): void {
    if (!(dot(s, y) > LEAST_COSINE * norm(s) * norm(y))) {
      // Along a straight valley, γ alone would keep the steps short for ever.
      if (norm(y) < FLAT * this.scale * norm(s)) this.scale = Math.max(FLAT * this.scale, SCALE.least);
      return;
    }
    this.pairs = [...this.pairs, { s, y }].slice(-MEMORY);
    if (curvature > 0) this.scale = clamp(curvature, SCALE.least, SCALE.most);
    this.terms = [];
    for (const pair of this.pairs) {
      const predicted = this.multiply(pair.s);
      const expected = dot(pair.s, predicted);
      if (!(expected > 0)) continue;
      // The positive term comes first, so that every partial sum is positive definite.
      this.terms.push({ u: scaled(pair.y, 1 / Math.sqrt(dot(pair.s, pair.y))), sign: 1 });
      this.terms.push({ u: scaled(predicted, 1 / Math.sqrt(expected)), sign: -1 });
    }
  }

  /** After the projector has been factored with γI + Σ. */
  prepare(): void {
    const { flat } = this;
    this.responses = [];
    for (const { u, sign } of this.terms) {
      const [dx, dy] = [flat.variables(), flat.equations()];
      this.solve(u, flat.equations(), dx, dy);
      this.responses.push({ u, dx, dy, factor: sign / (1 - sign * dot(u, dx)) });
    }
  }

  /** As `FlatSystem.solve`, with B + Σ for the Hessian. */
  solve(gradient: Vector, residuals: Vector, dx: Vector, dy: Vector): void {
    this.projector.solve(gradient, residuals, dx, dy);
    for (const response of this.responses) {
      const share = response.factor * dot(response.u, dx);
      addScaled(dx, dx, share, response.dx);
      addScaled(dy, dy, share, response.dy);
    }
  }
}
