/**
 * Work on a slot of the records, in the stages of one kind. A slot is named by its offset. The figures are of the stages
 * that count, and the extremes ignore NaN.
 */
import { firstStage } from "./start";
import { recordOf } from "./sweeps";
import { Kind, problem, segmentAt } from "./tables";

enum Figure {
  Lowest,
  Highest,
  LargestProduct,
  SumOfProducts,
}

function gathered(figure: Figure, kind: Kind, slot: usize, other: usize, empty: f64): f64 {
  let found = empty;
  for (let index = 0; index < problem.segmentCount; index++) {
    const segment = segmentAt(index);
    if (segment.sweeps.kind !== kind) continue;
    const first = max(segment.first, firstStage());
    const toNextPair = kind.recordBytes - sizeof<f64>();
    let record = recordOf(segment, first);
    for (let left = segment.end - first; left > 0; left--) {
      const value = load<f64>(record + slot);
      if (figure === Figure.Lowest) {
        if (value < found) found = value;
      } else if (figure === Figure.Highest) {
        if (value > found) found = value;
      } else {
        const size = abs(value * load<f64>(record + other));
        if (figure === Figure.SumOfProducts) found += size;
        else if (size > found) found = size;
      }
      record += record & sizeof<f64>() ? toNextPair : sizeof<f64>();
    }
  }
  return found;
}

export function lowest(kind: Kind, slot: usize): f64 {
  return inline.always(gathered(Figure.Lowest, kind, slot, 0, Infinity));
}

export function highest(kind: Kind, slot: usize): f64 {
  return inline.always(gathered(Figure.Highest, kind, slot, 0, -Infinity));
}

/** max |a·b| */
export function largestProduct(kind: Kind, a: usize, b: usize): f64 {
  return inline.always(gathered(Figure.LargestProduct, kind, a, b, 0));
}

/** Σ |a·b| */
export function sumOfProducts(kind: Kind, a: usize, b: usize): f64 {
  return inline.always(gathered(Figure.SumOfProducts, kind, a, b, 0));
}

export function multiplySlots(kind: Kind, first: usize, count: i32, factor: f64): void {
  for (let index = 0; index < problem.segmentCount; index++) {
    const segment = segmentAt(index);
    if (segment.sweeps.kind !== kind) continue;
    for (let stage = segment.first; stage < segment.end; stage += 2) {
      for (let at = recordOf(segment, stage) + first, left = count; left > 0; left--, at += sizeof<v128>())
        v128.store(at, f64x2.mul(v128.load(at), f64x2.splat(factor)));
    }
  }
}
