import { checkedFlight } from "./declare.ts";
import type { Flight, FlightResult, FlyOptions } from "./types.ts";

/**
 * Simulates a flight in closed loop. One that goes badly does not throw: see its `status` and `miss`.
 * @throws ModelError if the flight or an option is wrong.
 */
export async function fly(flight: Flight, options?: FlyOptions): Promise<FlightResult> {
  const checked = checkedFlight(flight, options);
  return (await import("./simulate.ts")).flyChecked(checked);
}
