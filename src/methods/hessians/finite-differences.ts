/** Second derivatives by differences of the gradients, for what an estimate cannot supply. */
import type { Records } from "../../processors/records.ts";
import type { Site, Weights } from "./block.ts";

/** Relative. A black box's gradient has about ten digits, and this step leaves half of them. */
const STEP = 1e-5;

/** Receives the derivatives of a site's `slopes` by the unknown at one place of its block. */
export type ColumnReader = (site: Site, place: number, derivatives: Float64Array) => void;

/** A step in one unknown, away from its nearer bound, since the model may not be defined beyond that. */
function stepFor(records: Records, stage: number, unknown: number, weight: number): number {
  const value = records.get(stage, "point", unknown);
  const room = { up: Infinity, down: Infinity };
  records.kind(stage).bounds.forEach(({ variable, sign }, i) => {
    if (variable === unknown) room[sign > 0 ? "down" : "up"] = sign * (value - records.get(stage, "limits", i));
  });
  const size = Math.min(STEP * Math.max(Math.abs(value), 1 / weight), Math.max(room.up, room.down) / 2);
  return room.up >= room.down ? size : -size;
}

/** Each method begins and ends with the records linearized at the point. */
export class Gauge {
  /** `linearize` must leave the estimates alone. */
  constructor(
    private readonly records: Records,
    private readonly linearize: () => void,
  ) {}

  /**
   * No block's gradients depend on another's unknowns, so one linearization gives a column of every block of every
   * stage. The weighted functions are those that now count in the Lagrangian.
   */
  columns(sites: readonly Site[], weights: Weights, functions: "all" | "weighted", readColumn: ColumnReader): void {
    const { records } = this;
    const probes = sites.map((site) => {
      const { stage, lane, block } = site;
      block.read(lane, weights);
      const curving = block.functions.filter((_, f) => functions === "all" || block.factors[f] !== 0);
      const places = [...new Set(curving.flatMap((curved) => [...curved.places]))];
      const steps = places.map((place) => stepFor(records, stage, block.unknowns[place], block.weights[place]));
      return { ...site, places, steps, slopes: block.slopes.slice() };
    });
    const point = records.read("point");
    const rounds = probes.reduce((most, { places }) => Math.max(most, places.length), 0);
    for (let round = 0; round < rounds; round++) {
      const moved = probes.filter(({ places }) => round < places.length);
      for (const { stage, block, places, steps } of moved) {
        const unknown = block.unknowns[places[round]];
        records.set(stage, "point", unknown, records.get(stage, "point", unknown) + steps[round]);
      }
      this.linearize();
      records.write("point", point);
      for (const probe of moved) {
        const { lane, block, places, steps, slopes } = probe;
        block.read(lane, weights);
        for (let i = 0; i < slopes.length; i++) {
          const quotient = (block.slopes[i] - slopes[i]) / steps[round];
          block.slopes[i] = Number.isFinite(quotient) ? quotient : 0;
        }
        readColumn(probe, places[round], block.slopes);
      }
    }
    if (rounds) this.linearize();
  }

  /** Writes the Hessian of the Lagrangian into the records. */
  writeHessian(sites: readonly Site[], weights: Weights): void {
    const matrices: Float64Array[] = [];
    for (const { index, block } of sites) matrices[index] = new Float64Array(block.size ** 2);
    this.columns(sites, weights, "weighted", ({ index, block }, place, derivatives) => {
      block.combine(derivatives, matrices[index].subarray(place * block.size, (place + 1) * block.size));
    });
    for (const { index, lane, block } of sites) {
      const [{ size, hessian }, matrix] = [block, matrices[index]];
      for (let i = 0; i < size; i++)
        for (let j = 0; j <= i; j++) hessian[i * size + j] = (matrix[i * size + j] + matrix[j * size + i]) / 2;
      block.writeHessian(lane);
    }
  }
}
