// The aerospace plane's pitch trim, equations (25) and (26) of Psiaki's report. data/README.md has the tables' sources.
import { readSplines } from "./tables.ts";

/** The tables give one elevon's increments at this many degrees, down and up. Trailing edge up is positive. */
const TABULATED = 10;

const groups = readSplines("plane-trim.json");

/** The elevons' angle that leaves no moment about the center of gravity, and the lift and drag coefficients with it. */
export function trimmed(regime: string, mach: number, alpha: number, lift: number, drag: number) {
  const [body, elevon] = [groups[`${regime}Body`], groups[`${regime}Elevon`]];
  const arm = groups.balance.centerOfGravity(mach);
  const [momentDown, liftDown] = [elevon.momentDown(mach, alpha), elevon.liftDown(mach, alpha)];
  const [dragDown, dragUp] = [elevon.dragDown(mach, alpha), elevon.dragUp(mach, alpha)];
  // An elevon's moment and lift are taken as linear in its angle, and its drag as quadratic.
  const down = -(body.moment(mach, alpha) + arm * lift) / (2 * (momentDown + arm * liftDown));
  return {
    elevon: -TABULATED * down,
    lift: lift + 2 * liftDown * down,
    drag: drag + (dragDown - dragUp) * down + (dragDown + dragUp) * down ** 2,
  };
}
