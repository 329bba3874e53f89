import { StagedProgram } from "./program";

export function centerMultipliers(_program: StagedProgram, _barrier: f64): void {
  unreachable();
}
