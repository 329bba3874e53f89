/** What one block of one stage has learned of its Hessian, under each option. */
import type { HessianBlock } from "./block.ts";
import type { Secant } from "./secant.ts";
import { dampedBfgs, rankOne, structuredBfgs, tiltTowardStep } from "./updates.ts";

/** Over a shorter step, relative to the unknowns' sizes, a change in a gradient has too few correct digits. */
const SHORTEST_STEP = 1e-10;
/** One step along a flat direction must not wipe out what BFGS knows of the others. */
const LEAST_SIZING = 0.5;

/**
 * Each method works on the stage that the block has just read. `unit` is the objective's weight, or 1 if that is 0.
 * Matrices of the Lagrangian are kept divided by it, so that a rescaling leaves them true.
 */
export abstract class Estimate {
  /** The point and the gradients at the last update. */
  private last?: { point: Float64Array; slopes: Float64Array };

  constructor(
    protected readonly block: HessianBlock,
    protected readonly secant: Secant,
  ) {}

  /** Learns from the move since the last update. False if there was none to speak of. */
  visit(unit: number): boolean {
    const { point, slopes, weights } = this.block;
    this.last ??= { point: point.slice(), slopes: slopes.slice() };
    const { point: step, slopes: changes } = this.last;
    let hasMoved = false;
    for (let i = 0; i < point.length; i++)
      hasMoved ||= Math.abs(point[i] - step[i]) > SHORTEST_STEP * Math.max(Math.abs(point[i]), 1 / weights[i]);
    if (!hasMoved) return false;
    for (let i = 0; i < point.length; i++) step[i] = point[i] - step[i];
    for (let i = 0; i < slopes.length; i++) changes[i] = slopes[i] - changes[i];
    this.learn(step, changes, unit);
    step.set(point);
    changes.set(slopes);
    return true;
  }

  /** Adds the estimate to the lower triangle of the block's Hessian. */
  abstract contribute(unit: number): void;

  protected abstract learn(step: Float64Array, changes: Float64Array, unit: number): void;
}

/** A matrix for the cost and for each equation. None depends on the multipliers, which enter only in the sum. */
export class RankOneEstimate extends Estimate {
  private readonly matrices = this.block.functions.map(({ places }) => new Float64Array(places.length ** 2));

  clear(): void {
    for (const B of this.matrices) B.fill(0);
  }

  /** Adds half of a measured column, and half of it as a row. All the columns give a symmetric matrix. */
  addColumn(place: number, derivatives: Float64Array): void {
    this.block.functions.forEach(({ places, first }, f) => {
      const [B, size, j] = [this.matrices[f], places.length, places.indexOf(place)];
      for (let i = 0; j >= 0 && i < size; i++) {
        B[i * size + j] += derivatives[first + i] / 2;
        B[j * size + i] += derivatives[first + i] / 2;
      }
    });
  }

  contribute(): void {
    const { size, functions, factors, hessian } = this.block;
    for (let f = 0; f < functions.length; f++) {
      const { places } = functions[f];
      const B = this.matrices[f];
      for (let i = 0; i < places.length; i++)
        for (let j = 0; j <= i; j++) hessian[places[i] * size + places[j]] += factors[f] * B[i * places.length + j];
    }
  }

  protected learn(step: Float64Array, changes: Float64Array): void {
    const { secant, block } = this;
    for (let f = 0; f < block.functions.length; f++) {
      const { places, first } = block.functions[f];
      secant.size = places.length;
      for (let i = 0; i < places.length; i++) {
        secant.s[i] = step[places[i]];
        secant.y[i] = changes[first + i];
        secant.weights[i] = block.weights[places[i]];
      }
      if (secant.stepLength() > SHORTEST_STEP) rankOne(this.matrices[f], secant);
    }
  }
}

/** One matrix for the Lagrangian, whose gradient is taken with the new multipliers at both ends of the step. */
abstract class LagrangianEstimate extends Estimate {
  protected readonly matrix = new Float64Array(this.block.size ** 2);

  contribute(unit: number): void {
    const { hessian } = this.block;
    for (let i = 0; i < hessian.length; i++) hessian[i] += unit * this.matrix[i];
  }

  protected learn(step: Float64Array, changes: Float64Array, unit: number): void {
    const { secant, block } = this;
    secant.size = block.size;
    secant.s.set(step);
    secant.weights.set(block.weights);
    block.combine(changes, secant.y);
    for (let i = 0; i < block.size; i++) secant.y[i] /= unit;
    this.update(unit);
  }

  /** Updates correct a matrix that is too small far sooner than one that is too large. */
  protected shrink(factor: number): void {
    if (factor < 1) for (let i = 0; i < this.matrix.length; i++) this.matrix[i] *= factor;
  }

  protected abstract update(unit: number): void;
}

/** It begins as the identity in scaled units, and takes its size from the first step. */
export class BfgsEstimate extends LagrangianEstimate {
  private isFresh = true;

  override contribute(unit: number): void {
    if (this.isFresh) this.setIdentity(1 / unit);
    super.contribute(unit);
  }

  protected update(): void {
    const { secant, matrix } = this;
    const change = secant.gradientLength(secant.y);
    if (this.isFresh && change > 0) this.setIdentity(change / secant.stepLength());
    this.isFresh = false;
    secant.predict(matrix);
    this.shrink(Math.max(LEAST_SIZING, change / secant.gradientLength(secant.predicted)));
    tiltTowardStep(matrix, secant);
    dampedBfgs(matrix, secant);
  }

  private setIdentity(factor: number): void {
    const { size, weights } = this.block;
    for (let i = 0; i < size; i++) this.matrix[i * size + i] = factor * weights[i] ** 2;
  }
}

/** What the Gauss–Newton matrix, which the block has read from the record, leaves out. It begins as zero. */
export class StructuredEstimate extends LagrangianEstimate {
  protected update(unit: number): void {
    const { secant, matrix } = this;
    const known = this.block.hessian.map((entry) => entry / unit);
    const unexplained = secant.along(secant.y) - secant.predict(known);
    this.shrink(Math.abs(unexplained / secant.predict(matrix)));
    for (let i = 0; i < known.length; i++) known[i] += matrix[i];
    structuredBfgs(matrix, known, secant);
  }
}
