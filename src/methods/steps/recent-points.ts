/** Portable: the guidance core compiles it too. */
import { blankTotals, lasting, type Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { Merit } from "./merit.ts";

/** The totals of the last few points, the newest first. */
export class RecentPoints {
  private point: Totals = blankTotals();
  private isHeld: boolean = false;
  private readonly older: RecentPoints | undefined;

  constructor(count: number) {
    this.older = count > 1 ? new RecentPoints(count - 1) : undefined;
  }

  add(point: Totals): void {
    const older = this.older;
    if (older && this.isHeld) older.add(this.point);
    this.point = lasting(point, this.point);
    this.isHeld = true;
  }

  forget(): void {
    const older = this.older;
    this.isHeld = false;
    if (older) older.forget();
  }

  worst(merit: Merit): number {
    const older = this.older;
    if (!this.isHeld) return -Infinity;
    return Math.max(merit.at(this.point), older ? older.worst(merit) : -Infinity);
  }
}
