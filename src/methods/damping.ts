import type { StagedProgram } from "../processors/program.ts";
import { T } from "./tune.ts";

const LARGEST = 1e30;

/** θ: what is added to the scaled Hessian's diagonal to make the step's QP convex, and to shorten a step that is not trusted. */
export class Damping {
  /** As used in the last factorization. */
  value = 0;
  /** Whether the last factorization needed more than the floor. */
  wasNeeded = false;
  floor = 0;
  private lastNeeded = 0;

  /** Factors with the least θ that serves. False if none does. */
  convexify(program: StagedProgram, factor: () => boolean): boolean {
    this.value = this.floor;
    if (T.sticky && this.wasNeeded) this.value = Math.max(this.floor, this.lastNeeded / T.sticky);
    const first = this.value;
    for (;;) {
      program.set("damping", this.value);
      if (factor()) break;
      const { value, floor, lastNeeded } = this;
      if (value === floor && lastNeeded) this.value = Math.max(lastNeeded / 3, 2 * floor, 1e-10);
      else this.value = value === 0 ? 1e-4 : value * (lastNeeded ? (T.grow ?? 8) : 100);
      if (this.value > LARGEST) return false;
    }
    this.wasNeeded = this.value > first;
    if (this.value > this.floor) this.lastNeeded = this.value;
    return true;
  }

  /** After a heavy cut, the next step is damped from the start. */
  raiseFloor(): void {
    this.floor = Math.max(4 * this.floor, this.value, 1e-6);
  }

  lowerFloor(): void {
    this.floor = this.floor > 1e-8 ? this.floor / 10 : 0;
  }
}
