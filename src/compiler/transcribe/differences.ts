/** Finite differences of a vector function around one point: central, or one-sided where the other side is not finite. */

type Vector = readonly number[];

/** The two points beside the centre on one axis, and their values: at ±h, or at h and 2h on the side that exists. */
interface Probe {
  h: number;
  isCentral: boolean;
  near: Vector;
  other: Vector;
}

export class Differences {
  private readonly probes: Probe[] = [];

  /** `centre` is f(x). */
  constructor(
    private readonly f: (x: Vector) => Vector,
    private readonly x: Vector,
    private readonly centre: Vector,
    private readonly steps: Vector,
  ) {}

  /** (f₊ − f₋)/2h, or (4f₁ − f₂ − 3f₀)/2h. Both are of second order. */
  first(i: number): number[] {
    const { h, isCentral, near, other } = this.probe(i);
    return this.centre.map(
      (f0, k) => (isCentral ? near[k] - other[k] : 4 * (near[k] - f0) - (other[k] - f0)) / (2 * h),
    );
  }

  /** Zero where it cannot be found: that slows the solver, but does not change its result. */
  second(i: number, j: number): number[] {
    const found = i === j ? this.curvature(i) : this.twist(i, j);
    return found.map((value) => (Number.isFinite(value) ? value : 0));
  }

  /** (f₊ − 2f₀ + f₋)/h², or (f₂ − 2f₁ + f₀)/h². */
  private curvature(i: number): number[] {
    const { h, isCentral, near, other } = this.probe(i);
    return this.centre.map((f0, k) => (other[k] - f0 + (isCentral ? 1 : -2) * (near[k] - f0)) / h ** 2);
  }

  /** (f₊₊ − f₊₀ − f₀₊ + f₀₀)/hᵢhⱼ, averaged with its mirror image where that exists. */
  private twist(i: number, j: number): number[] {
    const [a, b] = [this.probe(i), this.probe(j)];
    const quadrant = (sign: number, side: "near" | "other"): number[] => {
      const corner = this.f(this.x.with(i, this.x[i] + sign * a.h).with(j, this.x[j] + sign * b.h));
      return this.centre.map((f0, k) => (corner[k] - a[side][k] - (b[side][k] - f0)) / (a.h * b.h));
    };
    const ahead = quadrant(1, "near");
    if (!a.isCentral || !b.isCentral) return ahead;
    return quadrant(-1, "other").map((behind, k) => (ahead[k] + behind) / 2 || ahead[k] || behind);
  }

  private probe(i: number): Probe {
    if (this.probes[i]) return this.probes[i];
    const { f, x, centre } = this;
    // Rounded so that x + h is exact.
    const h = x[i] + this.steps[i] - x[i];
    const at = (offset: number): Vector => f(x.with(i, x[i] + offset));
    const exists = (values: Vector): boolean =>
      values.every((value, k) => Number.isFinite(value) || !Number.isFinite(centre[k]));
    const [ahead, behind] = [at(h), at(-h)];
    if (exists(ahead) === exists(behind)) this.probes[i] = { h, isCentral: true, near: ahead, other: behind };
    else if (exists(ahead)) this.probes[i] = { h, isCentral: false, near: ahead, other: at(2 * h) };
    else this.probes[i] = { h: -h, isCentral: false, near: behind, other: at(-2 * h) };
    return this.probes[i];
  }
}
