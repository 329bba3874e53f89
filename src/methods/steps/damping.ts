/** Portable: the guidance core compiles it too. */
import type { NewtonSystem, StagedProgram } from "../../processors/program.ts";

const LARGEST = 1e30;
/** With a floor this high, steps are lost in rounding. */
const HOPELESS_FLOOR = 1e12;

/** θ: what is added to the scaled Hessian's diagonal to make the step's QP convex, and to shorten a step that is not trusted. */
export class Damping {
  /** As used in the last factorization. */
  value: number = 0;
  /** Whether the last factorization needed more than its first try. */
  wasRaised: boolean = false;
  /** The last θ that did not serve. */
  failed: number = 0;
  floor: number = 0;
  /** Whether the last factorization was of an approximate Hessian, which says nothing of the true one's convexity. */
  wasApproximate: boolean = false;
  private lastNeeded: number = 0;

  get isHopeless(): boolean {
    return this.floor > HOPELESS_FLOOR;
  }

  /** Factors with about the least θ that serves. False if none does. */
  convexify(program: StagedProgram, system: NewtonSystem = program): boolean {
    this.wasApproximate = program.isApproximate;
    // Right after a failure, the floor would most likely fail again.
    const first = this.wasRaised ? Math.max(this.floor, this.lastNeeded / 3) : this.floor;
    for (this.value = first; this.value <= LARGEST; this.value = this.above(this.value)) {
      program.set("damping", this.value);
      if (!system.factorNewton()) {
        this.failed = this.value;
        continue;
      }
      this.wasRaised = this.value > first;
      if (this.value > this.floor) this.lastNeeded = this.value;
      return true;
    }
    return false;
  }

  raiseFloor(least: number = 0): void {
    this.floor = Math.max(Math.max(4 * this.floor, this.value), Math.max(least, 1e-6));
  }

  lowerFloor(): void {
    this.floor = this.floor > 1e-8 ? this.floor / 10 : 0;
  }

  private above(failed: number): number {
    if (!this.lastNeeded) return failed === 0 ? 1e-4 : 100 * failed;
    return failed === this.floor ? Math.max(Math.max(this.lastNeeded / 3, 2 * failed), 1e-10) : 8 * failed;
  }
}
