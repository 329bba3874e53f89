/**
 * Each segment keeps its own totals, and they are added in order, so no bit depends on which thread made them.
 * A maximum is never NaN, so the quicker instruction for it serves. Totals go two at a time, and have room for one more.
 */
import { clear, doublesAt } from "./doubles";
import { firstStage } from "./start";
import { runPass } from "./sweeps";
import { problem, Segment, segmentAt } from "./tables";

/** Runs a pass, and keeps what it gathered in the two lanes. */
export function measureSegment(pass: i32, segment: Segment, scratch: usize): void {
  const lanes = doublesAt(scratch + problem.gathered);
  const totals = segment.totals;
  const sums = problem.sumCount;
  const count = problem.totalCount;
  clear(lanes, 2 * count);
  runPass(pass, segment, scratch);
  for (let i = 0; i < count; i += 2) {
    const a = v128.load(lanes.from(2 * i).address);
    const b = v128.load(lanes.from(2 * i + 2).address);
    const first = f64x2.shuffle(a, b, 0, 2);
    const second = f64x2.shuffle(a, b, 1, 3);
    v128.store(totals.from(i).address, i < sums ? f64x2.add(first, second) : f64x2.pmax(first, second));
  }
}

export function addTotals(): void {
  const totals = problem.totals;
  const sums = problem.sumCount;
  const count = problem.totalCount;
  clear(totals, count);
  for (let index = 0; index < problem.segmentCount; index++) {
    if (segmentAt(index).end <= firstStage()) continue;
    const own = segmentAt(index).totals;
    for (let i = 0; i < count; i += 2) {
      const before = v128.load(totals.from(i).address);
      const added = v128.load(own.from(i).address);
      v128.store(totals.from(i).address, i < sums ? f64x2.add(before, added) : f64x2.pmax(before, added));
    }
  }
}
