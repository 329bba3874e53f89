/**
 * The estimates λ in flight. Each is held below its equation's price, which makes the penalty exact up to that price:
 * an equation that can be met for less is met, and any other gives way.
 */
import { firstStage } from "../start";
import { CONTROL_LIMIT, END_CONDITION, STATE_LIMIT } from "./layout";
import { draft } from "./state";
import { guide, Lane } from "./tables";

/** The dynamics give way only after the limits on the states, and only once they are soft. */
const DYNAMICS = CONTROL_LIMIT + 1;

/** In sizes of the objective, for missing an end condition by its scale. Larger prices cost iterations and digits. */
const END_PRICE: f64 = 1e3;

function priceOf(priority: i32): f64 {
  const share: f64 = priority === END_CONDITION ? 1 : priority === STATE_LIMIT ? 30 : priority === DYNAMICS ? 300 : 1e3;
  return END_PRICE * share * guide.stageCount;
}

export class Estimates {
  /** Scaled: the largest violation among the equations that have given way, and among the others. */
  miss: f64 = 0;
  violation: f64 = 0;
  /** How much of the others' violation is there only because their λ lags behind y. */
  lag: f64 = 0;
  /** Whether any λ is held at its price, and whether one of the dynamics is. */
  areHeld: bool = false;
  holdDynamics: bool = false;
  /** The largest |y| over its price. */
  strain: f64 = 0;
  /** (λ − y)ᵀc */
  heldWork: f64 = 0;

  /** Measures the point. With `adopts`, then sets λ = y as far as the prices allow. */
  survey(delta: f64, softDynamics: bool, adopts: bool): void {
    const plan = draft();
    this.miss = this.violation = this.lag = this.strain = this.heldWork = 0;
    this.areHeld = this.holdDynamics = false;
    for (let index = firstStage(); index < guide.stageCount; index++) {
      const stage = guide.stages[index];
      const shape = stage.shape;
      const next = shape.kind.next;
      const y = stage.field(shape.multipliers);
      const estimates = stage.field(shape.estimates);
      const residuals = stage.field(shape.residuals);
      const weights = stage.field(shape.rowWeights);
      for (let i = 0; i < next && adopts && !softDynamics; i++) estimates[i] = y[i];
      for (let i = 0; i < next && softDynamics; i++) {
        const scale = plan.scales[shape.nextColumns[i].group];
        const price = shape.nextColumns[i].isSoft ? priceOf(DYNAMICS) : Infinity;
        if (this.visit(y, estimates, residuals, i, scale, price, delta * scale, adopts)) this.holdDynamics = true;
      }
      for (let row = 0; row < shape.kind.rows; row++) {
        if (!weights[row]) continue;
        const scale = plan.rowScales[shape.firstRow + row];
        const give = delta / (weights[row] * weights[row] * scale);
        this.visit(y, estimates, residuals, next + row, scale, priceOf(shape.rows[row].priority), give, adopts);
      }
    }
  }

  /** One equation, whose scaled violation at rest is give·(y − λ). True if its λ is held. */
  private visit(
    y: Lane,
    estimates: Lane,
    residuals: Lane,
    i: i32,
    scale: f64,
    price: f64,
    give: f64,
    adopts: bool,
  ): bool {
    const most = price / scale;
    const adopted = max(-most, min(most, y[i]));
    const violation = abs(residuals[i]) / scale;
    const isHeld = adopted !== y[i];
    if (isHeld && estimates[i] === adopted) this.miss = max(this.miss, violation);
    else this.violation = max(this.violation, violation);
    if (isHeld) {
      this.areHeld = true;
      this.strain = max(this.strain, abs(y[i]) / most);
      this.heldWork += (adopted - y[i]) * residuals[i];
    } else this.lag = max(this.lag, give * abs(y[i] - estimates[i]));
    if (adopts) estimates[i] = adopted;
    return isHeld;
  }
}
