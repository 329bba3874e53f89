/** Completes the Hessian in the records after each linearization, so that no method needs to know where it came from. */

import { COMMAND_NAMES } from "../../processors/halving/commands.ts";
import { recordOf } from "../../processors/halving/plan.ts";
import type { HessianSource, StagedProgram } from "../../processors/program.ts";
import { type HessianBlock, hessianBlocks, type Site, type Weights } from "./block.ts";
import type { HessianName } from "./choice.ts";
import { BfgsEstimate, type Estimate, RankOneEstimate, StructuredEstimate } from "./estimates.ts";
import { Gauge } from "./finite-differences.ts";
import { Secant } from "./secant.ts";

/**
 * Steps in one stage tend to repeat a few directions, and rank-one updates leave errors in the others. So they begin
 * again from differences after this many steps for each unknown of the widest block, which adds half to their cost.
 */
const STEPS_PER_COLUMN = 2;

const LINEARIZE = COMMAND_NAMES.indexOf("linearize");

const ESTIMATES: Partial<Record<HessianName, new (block: HessianBlock, secant: Secant) => Estimate>> = {
  bfgs: BfgsEstimate,
  sr1: RankOneEstimate,
  "structured-secant": StructuredEstimate,
};

function sitesOf({ plan, processor }: StagedProgram): Site[] {
  const blocks = plan.layout.kinds.map((kind) => hessianBlocks(processor.heap, kind));
  const sites: Site[] = [];
  for (const segment of plan.partitions.flatMap(({ segments }) => segments)) {
    for (let stage = segment.first; stage < segment.first + segment.count; stage++) {
      const lane = recordOf(plan.layout, segment, stage) >>> 3;
      for (const block of blocks[segment.kind]) sites.push({ index: sites.length, stage, lane, block });
    }
  }
  return sites;
}

/** It runs on the caller's thread, and each block uses only its own stage, so the bits depend on no thread. */
export class Approximation implements HessianSource {
  private readonly sites: Site[];
  private readonly secant: Secant;
  private readonly gauge: Gauge;
  /** An estimate for each site, of each Lagrangian that the method has asked about. */
  private readonly estimates = new Map<string, Estimate[]>();
  /** Until the rank-one estimates begin again. */
  private stepsLeft = 0;

  constructor(
    private readonly program: StagedProgram,
    private readonly name: HessianName,
  ) {
    this.sites = sitesOf(program);
    this.secant = new Secant(this.sites.reduce((widest, { block }) => Math.max(widest, block.size), 0));
    this.gauge = new Gauge(program.records, () => program.processor.execute(LINEARIZE));
  }

  forget(): void {
    this.estimates.clear();
    this.stepsLeft = 0;
  }

  complete(): void {
    const { weights, liveSites } = this;
    const estimates = this.estimatesFor(weights);
    if (!estimates) return;
    const unit = weights.objective || 1;
    let [hasMoved, allFinite] = [false, true];
    for (const { index, lane, block } of liveSites) {
      if (!block.read(lane, weights)) {
        allFinite = false;
        continue;
      }
      if (estimates[index].visit(unit)) hasMoved = true;
      estimates[index].contribute(unit);
      block.writeHessian(lane);
    }
    if (hasMoved) this.stepsLeft--;
    if (this.name === "sr1" && this.stepsLeft <= 0 && allFinite) this.renew(estimates as RankOneEstimate[]);
  }

  measure(): void {
    this.gauge.writeHessian(this.liveSites, this.weights);
  }

  private renew(estimates: readonly RankOneEstimate[]): void {
    const { weights, liveSites } = this;
    for (const { index } of liveSites) estimates[index].clear();
    this.gauge.columns(liveSites, weights, "all", ({ index }, place, derivatives) =>
      estimates[index].addColumn(place, derivatives),
    );
    for (const { index, lane, block } of liveSites) {
      block.read(lane, weights);
      estimates[index].contribute();
      block.writeHessian(lane);
    }
    this.stepsLeft = STEPS_PER_COLUMN * this.secant.s.length;
  }

  private get liveSites(): Site[] {
    const first = this.program.start.stage;
    return first ? this.sites.filter(({ stage }) => stage >= first) : this.sites;
  }

  private get weights(): Weights {
    return { objective: this.program.get("objectiveWeight"), curvature: this.program.get("curvatureWeight") };
  }

  /** Without the objective, or without the equations, the Lagrangian is another function, with its own history. */
  private estimatesFor({ objective, curvature }: Weights): Estimate[] | undefined {
    const Kind = ESTIMATES[this.name];
    if (!Kind || !(objective || curvature)) return undefined;
    const key = Kind === RankOneEstimate ? "each function" : `${objective > 0} ${curvature > 0}`;
    const estimates = this.estimates.get(key) ?? this.sites.map(({ block }) => new Kind(block, this.secant));
    this.estimates.set(key, estimates);
    return estimates;
  }
}
