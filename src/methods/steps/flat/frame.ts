/** The scales and bounds of the flat vectors, and the copying of those vectors to and from the records. */
import type { StagedProgram } from "../../../processors/program.ts";
import type { FieldName, Records } from "../../../processors/records.ts";
import { FAR_LIMIT } from "../inside-bounds.ts";
import { type FlatLayout, layoutOf, SLACK } from "./layout.ts";
import type { Vector } from "./vectors.ts";

/** Stands for z = 0, which a barrier method would divide by. It is nothing even times the gap of a bound that is off. */
const LEAST_MULTIPLIER = 1e-20 / FAR_LIMIT;

export class Frame {
  readonly layout: FlatLayout;
  readonly records: Records;
  /** Reciprocal scales. A row that is switched off has weight 0, so its residual and its row of A vanish. */
  readonly weights: Vector;
  readonly equationWeights: Vector;
  /** Scaled; infinite where there is none, as for a pinned variable. */
  readonly lower: Vector;
  readonly upper: Vector;
  /** 1 for a variable that is no unknown: a pinned first state, or the slack of a row that is switched off. */
  readonly pinned: Uint8Array;
  /** Where the first equation is in the records' vectors. */
  readonly firstEquation: number;
  private readonly buffers = new Map<FieldName, Vector>();

  constructor(readonly program: StagedProgram) {
    this.records = program.records;
    this.layout = layoutOf(program);
    const { role, target, firstStage } = this.layout;
    [this.weights, this.lower, this.upper] = [0, 1, 2].map(() => new Float64Array(role.length));
    this.equationWeights = new Float64Array(target.length);
    this.pinned = new Uint8Array(role.length);
    this.firstEquation = this.records.offsets("multipliers")[firstStage];
  }

  /** A vector for one field of the records. It keeps what was last read or put into it. */
  buffer(name: FieldName): Vector {
    const buffer = this.buffers.get(name) ?? this.records.vector(name);
    this.buffers.set(name, buffer);
    return buffer;
  }

  read(name: FieldName): Vector {
    return this.records.read(name, this.buffer(name));
  }

  write(name: FieldName): void {
    this.records.write(name, this.buffer(name));
  }

  /** Takes the scales, the bounds and the pins from the records. */
  refresh(): void {
    const { records, weights, equationWeights, pinned, lower, upper } = this;
    const { firstStage, firstVariable, dynamics, rows, target, lowerBound, upperBound } = this.layout;
    const { start } = this.program;
    const byKind = records.kinds.map((kind) => records.readStatic(kind.weights));
    const nextByKind = records.kinds.map((kind) => records.readStatic(kind.nextWeights));
    for (let stage = firstStage, i = 0; stage < records.stageCount; stage++) {
      weights.set(byKind[records.kindOf[stage]], firstVariable[stage - firstStage]);
      for (const weight of nextByKind[records.kindOf[stage]]) equationWeights[dynamics[i++]] = weight;
    }
    pinned.fill(0).fill(1, 0, records.kind(firstStage).sizes.states);
    for (let i = 0; i < start.freeCount; i++) pinned[start.free(i)] = 0;

    const rowWeights = this.read("rowWeights").subarray(records.offsets("rowWeights")[firstStage]);
    for (let i = 0; i < rows.length; i++) {
      const slack = target[rows[i]];
      equationWeights[rows[i]] = rowWeights[i];
      if (slack < 0) continue;
      weights[slack] = rowWeights[i] || 1;
      pinned[slack] = Number(rowWeights[i] === 0);
    }
    const limits = this.read("limits");
    for (let j = 0; j < weights.length; j++) {
      lower[j] =
        lowerBound[j] < 0 || limits[lowerBound[j]] === -FAR_LIMIT ? -Infinity : limits[lowerBound[j]] * weights[j];
      upper[j] =
        upperBound[j] < 0 || limits[upperBound[j]] === FAR_LIMIT ? Infinity : limits[upperBound[j]] * weights[j];
    }
  }

  readPoint(x: Vector): void {
    const { inPoint } = this.layout;
    const point = this.read("point");
    for (let j = 0; j < x.length; j++) x[j] = point[inPoint[j]] * this.weights[j];
  }

  /**
   * A variable on its bound gets the limit itself, and one that has not moved keeps its bits.
   * Slacks on their bounds are written `slackOffset` away from them.
   */
  writePoint(x: Vector, slackOffset = 0): void {
    const { weights, lower, upper, pinned } = this;
    const { role, inPoint, lowerBound, upperBound, dynamics, target, copyInPoint } = this.layout;
    const [point, limits] = [this.buffer("point"), this.buffer("limits")];
    for (let j = 0; j < x.length; j++) {
      const at = inPoint[j];
      const offset = role[j] === SLACK ? (slackOffset * (1 + Math.abs(x[j]))) / weights[j] : 0;
      if (x[j] === lower[j]) point[at] = limits[lowerBound[j]] + offset;
      else if (x[j] === upper[j]) point[at] = limits[upperBound[j]] - offset;
      else if (!pinned[j] && x[j] !== point[at] * weights[j]) point[at] = x[j] / weights[j];
    }
    for (let i = 0; i < dynamics.length; i++) point[copyInPoint[i]] = point[inPoint[target[dynamics[i]]]];
    this.write("point");
  }

  readMultipliers(y: Vector): void {
    const { equationWeights, firstEquation } = this;
    const stored = this.read("multipliers");
    for (let i = 0; i < y.length; i++) y[i] = equationWeights[i] && stored[firstEquation + i] / equationWeights[i];
  }

  /** `pinForces` is ∇f + Aᵀy, of which only the pinned states' entries are used: they are the first stage's costates. */
  writeMultipliers(y: Vector, pinForces: Vector): void {
    const { records, equationWeights, firstEquation } = this;
    const { dynamics, inCostates } = this.layout;
    const [multipliers, costates] = [this.buffer("multipliers"), this.buffer("costates")];
    for (let i = 0; i < y.length; i++) multipliers[firstEquation + i] = y[i] * equationWeights[i];
    for (let i = 0; i < dynamics.length; i++) costates[inCostates[i]] = multipliers[firstEquation + dynamics[i]];
    records.write("multipliers", multipliers);
    records.write("costates", costates);
    this.writePinForces(pinForces);
  }

  writePinForces(forces: Vector): void {
    const { records, pinned, weights } = this;
    const { firstStage } = this.layout;
    for (let j = 0; j < records.kind(firstStage).sizes.states; j++)
      records.set(firstStage, "costates", j, pinned[j] ? forces[j] * weights[j] : 0);
  }

  readBoundMultipliers(zLower: Vector, zUpper: Vector): void {
    const { weights, lower, upper } = this;
    const { lowerBound, upperBound } = this.layout;
    const z = this.read("boundMultipliers");
    for (let j = 0; j < weights.length; j++) {
      zLower[j] = lower[j] > -Infinity ? z[lowerBound[j]] / weights[j] : 0;
      zUpper[j] = upper[j] < Infinity ? z[upperBound[j]] / weights[j] : 0;
    }
  }

  writeBoundMultipliers(zLower: Vector, zUpper: Vector): void {
    const { weights } = this;
    const { lowerBound, upperBound } = this.layout;
    const z = this.buffer("boundMultipliers");
    for (let j = 0; j < weights.length; j++) {
      if (lowerBound[j] >= 0) z[lowerBound[j]] = zLower[j] * weights[j] || LEAST_MULTIPLIER;
      if (upperBound[j] >= 0) z[upperBound[j]] = zUpper[j] * weights[j] || LEAST_MULTIPLIER;
    }
    this.write("boundMultipliers");
  }
}
