/** One matrix of every stage's record, end to end and in the model's units, so that it can be kept and put back. */
import type { StagedProgram } from "../../../processors/program.ts";
import type { Vector } from "./vectors.ts";

type Name = "jacobian" | "hessian";

export function readStageMatrices({ records, start }: StagedProgram, name: Name, target: Vector): Vector {
  for (let stage = start.stage, at = 0; stage < records.stageCount; stage++) {
    const { values } = records.matrix(stage, name);
    target.set(values, at);
    at += values.length;
  }
  return target;
}

export function writeStageMatrices({ records, start }: StagedProgram, name: Name, source: Vector): void {
  for (let stage = start.stage, at = 0; stage < records.stageCount; stage++) {
    const { length } = records.kind(stage)[name];
    records.restoreMatrix(stage, name, source.subarray(at, at + length));
    at += length;
  }
}
