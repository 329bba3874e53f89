/** Runs passes and sweeps over the stages of a segment that count, by generated loops where there are some. */
import { factorStage } from "./dense-factor";
import { backwardStage, forwardStage } from "./dense-solve";
import { Doubles, doublesAt } from "./doubles";
import { firstStage } from "./start";
import { Partition, problem, Segment } from "./tables";

/** The address of a stage's lane in its record. */
export function recordOf(segment: Segment, stage: i32): usize {
  const index = stage - segment.first;
  return segment.record + (index >> 1) * segment.sweeps.kind.recordBytes + (index & 1) * sizeof<f64>();
}

export function factorOf(segment: Segment, stage: i32): usize {
  return segment.factor + (stage - segment.first) * segment.sweeps.factorBytes;
}

function firstOf(segment: Segment): i32 {
  return max(segment.first, firstStage());
}

export function runPass(pass: i32, segment: Segment, scratch: usize): void {
  const kind = segment.sweeps.kind;
  const skipped = (firstOf(segment) - segment.first) >> 1;
  const pairs = ((segment.end - segment.first + 1) >> 1) - skipped;
  call_indirect<void>(kind.passes + pass, segment.record + skipped * kind.recordBytes, scratch, 0, 0, pairs);
}

/** `before` is the header for the state of the segment's first stage. */
export function sweepBack(factoring: bool, segment: Segment, partition: Partition, before: Doubles): void {
  const sweeps = segment.sweeps;
  const loop = factoring ? sweeps.factor : sweeps.backward;
  const first = firstOf(segment);
  const last = segment.end - 1;
  if (loop && problem.softness[0] === 0) {
    const record = recordOf(segment, last);
    call_indirect<void>(loop, record, partition.scratch, factorOf(segment, last), before.address, last + 1 - first);
    return;
  }
  for (let stage = last; stage >= first && partition.failures[0] === 0; stage--) {
    const factor = factorOf(segment, stage);
    const header = stage > first ? doublesAt(factor - sweeps.factorBytes) : before;
    if (!factoring) backwardStage(sweeps, partition, recordOf(segment, stage), factor, header);
    else if (!factorStage(sweeps, partition, recordOf(segment, stage), factor, header)) partition.failures[0] = 1;
  }
}

/** A bend needs no costates. */
export function sweepForward(bending: bool, segment: Segment, partition: Partition): void {
  const sweeps = segment.sweeps;
  const loop = bending ? sweeps.forwardPrimal : sweeps.forward;
  const offset: usize = bending ? sweeps.kind.toBend : 0;
  const first = firstOf(segment);
  if (loop && problem.softness[0] === 0) {
    const record = recordOf(segment, first);
    call_indirect<void>(loop, record, partition.scratch, factorOf(segment, first), offset, segment.end - first);
    return;
  }
  for (let stage = first; stage < segment.end; stage++) {
    const record = recordOf(segment, stage);
    forwardStage(sweeps, partition, record, factorOf(segment, stage), record + offset);
  }
}
