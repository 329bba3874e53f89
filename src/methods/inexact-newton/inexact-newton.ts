/** Byrd, Curtis and Nocedal's Algorithm INS. spec/newton.md states it. */
import { Damping } from "../steps/damping.ts";
import { FrozenSystem } from "../steps/flat/frozen-system.ts";
import { addScaled, dot, joined, norm, relativeSize, scaled, type Vector } from "../steps/flat/vectors.ts";
import type { Taken } from "../steps/interior/interior-loop.ts";
import { NormMeritLoop, SHARE_OF_VIOLATION } from "../steps/interior/norm-merit-loop.ts";
import type { Beginning, Run, Status } from "../steps/run.ts";
import { gmres } from "./gmres.ts";

/** The paper's Table 1: κ, ε, β, ψ, and θ. */
const [RESIDUAL_SHARE, VIOLATION_SHARE, DUAL_RESIDUAL, MOSTLY_NORMAL, LEAST_CURVATURE] = [1e-2, 1e-2, 10, 10, 1e-8];
const SHIFT = { first: 1e-4, growth: 10, most: 1e20 };
/** Far from the constraints the merit may have no floor. So a step of this relative size is shifted too, up to this much. */
const WILD = { size: 1, shift: 1 };
/** Past this many products, a new factorization is cheaper than going on. */
const MOST_PRODUCTS = 15;

/** What the tests say of an approximate solution. */
type Finding = "acceptable" | "needs-shift" | "unfinished";

class InexactNewton extends NormMeritLoop {
  /** The preconditioner: an earlier Newton system, made convex. */
  private readonly old = new FrozenSystem(this.flat);
  private readonly oldDamping = new Damping();
  private hasFactors = false;
  private shift = 0;

  protected override forget(): void {
    super.forget();
    this.hasFactors = false;
  }

  protected step(): Taken | undefined {
    const { flat } = this;
    const n = flat.x.length;
    const b = scaled(joined(this.barrier.stationarity(flat.variables()), flat.residuals), -1);
    let isRenewed = !this.hasFactors;
    if (isRenewed && !this.renew()) return undefined;
    for (this.shift = 0; this.shift < SHIFT.most && !flat.program.isLate; ) {
      const [finding, solution] = this.iterateOn(b);
      if (finding === "needs-shift") this.shift = Math.max(SHIFT.first, SHIFT.growth * this.shift);
      else if (finding === "unfinished" && (!isRenewed || this.oldDamping.value < this.shift)) {
        isRenewed = this.renew();
        if (!isRenewed) break;
      } else if (finding === "unfinished" && this.oldDamping.value > this.shift) {
        // Where new factors do not help, the system is as good as singular, and takes their shift.
        this.shift = this.oldDamping.value;
      } else {
        const d = solution.subarray(0, n);
        const measures = this.measure(d, this.shift);
        if (finding === "unfinished") this.weighFor(measures, Math.max(0, measures.curvature / 2));
        return this.searchAlong(d, solution.subarray(n), measures, this.shift);
      }
    }
    return undefined;
  }

  private renew(): boolean {
    const { old, oldDamping, barrier } = this;
    oldDamping.floor = this.shift;
    this.hasFactors = oldDamping.convexify(this.flat.program, { factorNewton: () => old.factor(barrier.curvature) });
    return this.hasFactors;
  }

  /** Runs GMRES until a test decides. */
  private iterateOn(b: Vector): [Finding, Vector] {
    let last: Vector = new Float64Array(b.length);
    const [multiply, precondition] = [(v: Vector) => this.multiply(v), (v: Vector) => this.precondition(v)];
    for (last of gmres(multiply, precondition, b, MOST_PRODUCTS)) {
      const finding = this.judge(last, b);
      if (finding !== "unfinished") return [finding, last];
    }
    return ["unfinished", last];
  }

  /** Tests I and II, and the rule (4.7) for a shift. It raises π for a step that passes only the second. */
  private judge(solution: Vector, b: Vector): Finding {
    const { flat, weight } = this;
    const d = solution.subarray(0, flat.x.length);
    const residual = addScaled(b.slice(), b, -1, this.multiply(solution));
    const measures = this.measure(d, this.shift);
    const { slope, curvature, violation, remaining } = measures;
    // (6.6) and (6.7): bounds on the squared lengths of the normal and the tangential part.
    const normal = norm(flat.jacobian.addProduct(flat.equations(), d)) ** 2 / flat.jacobian.squaredNormBound() || 0;
    const tangential = dot(d, d) - normal;
    const least = Math.max(curvature / 2, LEAST_CURVATURE * tangential);

    if (relativeSize(d, flat.x) > WILD.size && this.shift < WILD.shift) return "needs-shift";
    const fall = weight * (violation - remaining) - slope;
    const share = SHARE_OF_VIOLATION * (1 - VIOLATION_SHARE);
    const fallsEnough = fall >= least + share * weight * Math.max(violation, remaining - violation);
    if (fallsEnough && norm(residual) <= RESIDUAL_SHARE * norm(b)) return "acceptable";
    const isSound = curvature / 2 >= LEAST_CURVATURE * tangential || MOSTLY_NORMAL * normal >= tangential;
    if (!isSound) return fallsEnough ? "unfinished" : "needs-shift";
    if (remaining > VIOLATION_SHARE * violation || norm(residual.subarray(0, d.length)) > DUAL_RESIDUAL * violation)
      return "unfinished";
    this.weighFor(measures, least);
    return "acceptable";
  }

  /** [W Aᵀ; A 0]·v */
  private multiply(v: Vector): Vector {
    const { flat } = this;
    const [d, dy] = [v.subarray(0, flat.x.length), v.subarray(flat.x.length)];
    const forces = flat.jacobian.addTransposedProduct(this.addCurvature(flat.variables(), d, this.shift), dy);
    return joined(flat.unpinned(forces), flat.jacobian.addProduct(flat.equations(), d));
  }

  private precondition(v: Vector): Vector {
    const [n, solution] = [this.flat.x.length, new Float64Array(v.length)];
    this.old.solve(v.subarray(0, n), v.subarray(n), solution.subarray(0, n), solution.subarray(n));
    return solution;
  }
}

export const inexactNewton = (run: Run, beginning: Beginning): Status => new InexactNewton(run, beginning).solve();
