/** The minima of J as a polynomial in 1/r, equations (10) to (13) of Betts's penalty paper. */
import type { StagedProgram } from "../../processors/program.ts";

/** Each field that is extrapolated, and where its step goes. */
const FIELDS = [
  ["point", "step"],
  ["multipliers", "multiplierStep"],
  ["costates", "costateStep"],
] as const;
/** Older minima were found less accurately than a higher degree would need. */
const MOST_MINIMA = 3;

export class MinimaPath {
  private minima: { weight: number; vectors: Float64Array[] }[] = [];

  constructor(private readonly program: StagedProgram) {}

  /** Takes the point in the records as the minimum for this r. */
  add(weight: number): void {
    const vectors = FIELDS.map(([field]) => this.program.records.read(field));
    this.minima = [...this.minima.filter((old) => old.weight < weight), { weight, vectors }].slice(-MOST_MINIMA);
  }

  /** Keeps only the latest minimum. */
  restart(): void {
    this.minima = this.minima.slice(-1);
  }

  /** Writes the step from the latest minimum to the asymptote a(0). False if there are too few minima. */
  aimAtAsymptote(): boolean {
    const { minima } = this;
    if (minima.length < 2) return false;
    // Lagrange's polynomials at 1/r = 0. They sum to 1, so they apply to differences from the latest minimum.
    const shares = minima.map((own) =>
      minima.reduce((share, other) => (other === own ? share : (share * own.weight) / (own.weight - other.weight)), 1),
    );
    FIELDS.forEach(([, target], field) => {
      const latest = minima[minima.length - 1].vectors[field];
      const step = new Float64Array(latest.length);
      minima.forEach(({ vectors }, k) => {
        for (let i = 0; i < step.length; i++) step[i] += shares[k] * (vectors[field][i] - latest[i]);
      });
      this.program.records.write(target, step);
    });
    return true;
  }

  /** The largest share of a gap that the step uses up. */
  gapUse(): number {
    const { records, start } = this.program;
    const [limits, point, step] = [records.read("limits"), records.read("point"), records.read("step")];
    const [limitsAt, pointAt] = [records.offsets("limits"), records.offsets("point")];
    let use = 0;
    for (let stage = start.stage; stage < records.stageCount; stage++) {
      const { bounds } = records.kind(stage);
      for (let i = 0; i < bounds.length; i++) {
        const at = pointAt[stage] + bounds[i].variable;
        use = Math.max(use, step[at] / (limits[limitsAt[stage] + i] - point[at]));
      }
    }
    return use;
  }
}
