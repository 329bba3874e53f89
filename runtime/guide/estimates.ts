/**
 * The estimates λ in flight. Each is held below its equation's price, which makes the penalty exact up to that price:
 * an equation that can be met for less is met, and any other gives way.
 */
import { Totals } from "../../src/compiler/kernels/settings-and-totals";
import { firstStage } from "../start";
import { CONTROL_LIMIT, END_CONDITION, STATE_LIMIT } from "./layout";
import { easeOf } from "./scales";
import { draft, flight } from "./state";
import { guide, Stage } from "./tables";

/** The dynamics give way only after the limits on the states, and only once they are soft. */
const DYNAMICS = CONTROL_LIMIT + 1;

/** In sizes of the objective, for missing an end condition by its scale. Larger prices cost iterations and digits. */
const END_PRICE: f64 = 1e3;

function priceOf(priority: i32): f64 {
  const share: f64 = priority === END_CONDITION ? 1 : priority === STATE_LIMIT ? 30 : priority === DYNAMICS ? 300 : 1e5;
  return END_PRICE * share * max(f64(guide.stageCount), draft().objectiveWeight * flight().manoeuvreCost);
}

function scaleOf(stage: Stage, equation: i32): f64 {
  const shape = stage.shape;
  const row = equation - shape.kind.next;
  return row < 0 ? draft().scales[shape.nextColumns[equation].group] : draft().rowScales[shape.firstRow + row];
}

/** The equation's y, or as much of it as its price allows. */
function pricedAt(stage: Stage, equation: i32): f64 {
  const shape = stage.shape;
  const row = equation - shape.kind.next;
  const price =
    row >= 0 ? priceOf(shape.rows[row].priority) : shape.nextColumns[equation].isSoft ? priceOf(DYNAMICS) : Infinity;
  const most = price / scaleOf(stage, equation);
  return max(-most, min(most, stage.field(shape.multipliers)[equation]));
}

export class Estimates {
  /** Scaled: the largest violation among the equations that have given way, and among the others. */
  miss: f64 = 0;
  violation: f64 = 0;
  /** How much of the others' violation is there only because their λ lags behind y. */
  lag: f64 = 0;
  /** Whether any y is above its price, and whether one of the dynamics is. */
  areHeld: bool = false;
  holdDynamics: bool = false;

  measure(delta: f64, softDynamics: bool): void {
    this.miss = this.violation = this.lag = 0;
    this.areHeld = this.holdDynamics = false;
    for (let index = firstStage(); index < guide.stageCount; index++) {
      const stage = guide.stages[index];
      const shape = stage.shape;
      const next = shape.kind.next;
      for (let i = softDynamics ? 0 : next; i < next + shape.kind.rows; i++) {
        const scale = scaleOf(stage, i);
        const weight = i < next ? 1 / scale : stage.field(shape.rowWeights)[i - next];
        if (!weight) continue;
        const y = stage.field(shape.multipliers)[i];
        const estimate = stage.field(shape.estimates)[i];
        const priced = pricedAt(stage, i);
        const violation = abs(stage.field(shape.residuals)[i]) / scale;
        if (priced !== y && estimate === priced) this.miss = max(this.miss, violation);
        else this.violation = max(this.violation, violation);
        if (priced === y) this.lag = max(this.lag, (delta * abs(y - estimate)) / (weight * weight * scale));
        else this.areHeld = true;
        if (priced !== y && i < next) this.holdDynamics = true;
      }
    }
  }

  /**
   * Sets λ = y as far as the prices allow, and brings the point's totals up to date. A row that gives way has its
   * weight cut to `heldShare`, which undoes any fall of δ: its pull must not grow as the others are made stiffer.
   */
  adopt(now: Totals, softDynamics: bool, heldShare: f64): void {
    now.estimateWork = now.multiplierWork;
    now.rowSquares = 0;
    for (let index = firstStage(); index < guide.stageCount; index++) {
      const stage = guide.stages[index];
      const shape = stage.shape;
      const next = shape.kind.next;
      const y = stage.field(shape.multipliers);
      const estimates = stage.field(shape.estimates);
      const weights = stage.field(shape.rowWeights);
      for (let i = 0; i < next && !softDynamics; i++) estimates[i] = y[i];
      for (let i = softDynamics ? 0 : next; i < next + shape.kind.rows; i++) {
        const residual = stage.field(shape.residuals)[i];
        estimates[i] = pricedAt(stage, i);
        now.estimateWork += (estimates[i] - y[i]) * residual;
        if (i < next || !weights[i - next]) continue;
        const weight =
          (estimates[i] === y[i] ? 1 : heldShare) / (scaleOf(stage, i) * easeOf(shape.rows[i - next].priority));
        weights[i - next] = weight;
        now.rowSquares += weight * residual * (weight * residual);
      }
    }
  }
}
