/** Each segment keeps its own totals, and they are added in order, so no bit depends on which thread made them. */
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
  for (let i = 0; i < sums; i++) totals[i] = lanes[2 * i] + lanes[2 * i + 1];
  for (let i = sums; i < count; i++) totals[i] = max(lanes[2 * i], lanes[2 * i + 1]);
}

export function addTotals(): void {
  const totals = problem.totals;
  const sums = problem.sumCount;
  const count = problem.totalCount;
  clear(totals, count);
  for (let index = 0; index < problem.segmentCount; index++) {
    if (segmentAt(index).end <= firstStage()) continue;
    const own = segmentAt(index).totals;
    for (let i = 0; i < sums; i++) totals[i] += own[i];
    for (let i = sums; i < count; i++) totals[i] = max(totals[i], own[i]);
  }
}
