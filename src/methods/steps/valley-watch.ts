/**
 * In a flat, curved valley any step of useful length leaves the valley's floor, so the merit allows only tiny ones.
 * Newton's method itself comes back to the floor in the next step, so for a while its steps are taken on trust.
 */
import type { CurvedSearch } from "./curved-search.ts";

/** A valley is this many steps in a row that are cut or damped, though the error is below this. */
const VALLEY = { steps: 8, error: 1e-2 };
/** The steps that are then taken on trust, and how often that may happen. */
const TRUSTED = { steps: 20, times: 3 };

export class ValleyWatch {
  private heldBack = 0;
  private times = 0;

  /** After each step. */
  note(search: CurvedSearch, error: number): void {
    const isHeldBack = error < VALLEY.error && !search.trusted && (search.wasCut || search.damping.value > 0);
    this.heldBack = isHeldBack ? this.heldBack + 1 : 0;
    if (this.heldBack < VALLEY.steps || this.times === TRUSTED.times) return;
    this.times++;
    search.trust(TRUSTED.steps);
  }
}
