/** Section 3 of Betts's multiplier paper: at a fixed point, the multipliers from a QP, and from them the basis. */
import type { FlatProgram } from "../steps/flat/flat-program.ts";
import { Projector } from "../steps/flat/frozen-system.ts";
import { SLACK } from "../steps/flat/layout.ts";
import { addScaled } from "../steps/flat/vectors.ts";

/** δ₁: a limit this near counts as reached. */
const REACHED = 1e-6;
/** A smaller gap would leave the projector no digits. */
const LEAST_GAP = 1e-5;
const MOST_ROUNDS = 8;

export class Basis {
  /** By variable, as a working set: the limits that are treated as equations. Rule 1, for equalities, needs no entry. */
  readonly sides: Int8Array;
  private readonly projector: Projector;

  constructor(private readonly flat: FlatProgram) {
    this.sides = new Int8Array(flat.x.length);
    this.projector = new Projector(flat);
  }

  /** Sets y and the basis. The records must be linearized again afterwards. False if nothing could be factored. */
  determine(): boolean {
    const { flat, sides } = this;
    const { lower, upper } = flat;
    const { rows, target } = flat.frame.layout;
    const values = flat.x.slice();
    for (const row of rows) if (target[row] >= 0) values[target[row]] += flat.residuals[row];
    // To the nearer limit, and negative past it.
    const gaps = values.map((value, j) => Math.min(value - lower[j], upper[j] - value));
    const nearer = Int8Array.from(values, (value, j) =>
      gaps[j] === Infinity ? 0 : gaps[j] === value - lower[j] ? 1 : -1,
    );
    const isPressed = this.fitMultipliers(gaps, nearer);
    if (!isPressed) return false;
    for (let j = 0; j < sides.length; j++) {
      const isReached = gaps[j] <= REACHED;
      // Rules 2 and 3.
      const belongs = sides[j] === nearer[j] ? isPressed[j] || isReached : isPressed[j] && isReached;
      sides[j] = belongs ? nearer[j] : 0;
    }
    return true;
  }

  /**
   * Minimizes (19), |∇f + Aᵀy − z|² + |gap·z|², over y and z ≥ 0. A limit with a multiplier adds 1/gap² to the
   * projector's metric; those of the wrong sign are all dropped at once, and taken up again if they press.
   * Returns which limits have a multiplier.
   */
  private fitMultipliers(gaps: Float64Array, nearer: Int8Array): Int8Array | undefined {
    const { flat, projector } = this;
    const { role } = flat.frame.layout;
    const [isPressed, dy] = [nearer.map(Math.abs), flat.equations()];
    const [move, metric] = [flat.variables(), flat.variables()];
    for (let round = 0, changes = 1; changes > 0 && round < MOST_ROUNDS; round++) {
      for (let j = 0; j < metric.length; j++)
        metric[j] = Number(role[j] !== SLACK) + (isPressed[j] && Math.max(Math.abs(gaps[j]), LEAST_GAP) ** -2);
      if (!projector.factor(metric)) return undefined;
      projector.solve(flat.stationarity, flat.equations(), move, dy);
      changes = 0;
      for (let j = 0; j < metric.length; j++) {
        // The steepest descent moves into a limit exactly if that limit's multiplier has the right sign.
        const presses = Number(nearer[j] * move[j] < 0);
        if (presses !== isPressed[j]) changes++;
        isPressed[j] = presses;
      }
    }
    addScaled(flat.y, flat.y, 1, dy);
    return isPressed;
  }
}
