import type { Model } from "../../model/types.ts";
import { checkedFlight } from "./declare.ts";
import type { Flight, FlightResult, FlyOptionsFor, ModelOf, TruthOf } from "./types.ts";

/**
 * Simulates a flight in closed loop. One that goes badly does not throw: see its `status` and `miss`.
 * @throws ModelError if the flight or an option is wrong.
 */
export async function fly<F extends Flight, Real extends Model = TruthOf<F>>(
  flight: F,
  options?: FlyOptionsFor<ModelOf<F>, Real>,
): Promise<FlightResult<ModelOf<F>, NoInfer<Real>>>;
export async function fly(flight: Flight, options?: object): Promise<unknown> {
  const checked = checkedFlight(flight, options);
  return (await import("./simulate.ts")).flyChecked(checked);
}
