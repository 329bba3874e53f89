/**
 * Finds where an explicit integrator is unstable. With Z the Jacobian of the rates times a step's length, a step
 * multiplies a disturbance by the method's polynomial R(Z), and the true flow by exp Z.
 */
import { Derivatives, type Term } from "../compiler/graph/derivatives.ts";
import { nodesOf } from "../compiler/graph/sparse.ts";
import { type Flow, flowSize, type Tableau } from "../compiler/graph/stage.ts";
import type { StageKind, Transcription } from "../compiler/transcribe/form.ts";
import type { Snapshot } from "./snapshot.ts";
import { stageValues } from "./stage-values.ts";
import { inPhase, listed, shortNumber } from "./wording.ts";

/** Within this radius, no decaying mode grows under either explicit method by more than is notable. */
const STABLE_RADIUS = 2.5;
/** Of a step's growth over the true flow's. */
const NOTABLE_GROWTH = 1.05;
const MOST_STAGES = 200;
const [BOUND_ITERATIONS, POWER_ITERATIONS] = [8, 24];
/** The 1024th root of the norm of the 1024th power is the spectral radius to a few percent, in any units. */
const SQUARINGS = 10;
/** Of the largest share that a state has in the fastest mode. */
const NOTABLE_SHARE = 0.3;

type Matrix = number[][];

interface Jacobian {
  size: number;
  terms: readonly Term[];
  values: number[];
}

const sizeOf = (entries: readonly number[]): number => entries.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
const dot = (a: readonly number[], b: readonly number[]): number => a.reduce((sum, x, i) => sum + x * b[i], 0);

function product(a: Matrix, b: Matrix): Matrix {
  const columns = b.map((_, j) => b.map((row) => row[j]));
  return a.map((row) => columns.map((column) => dot(row, column)));
}

/**
 * The spectral radius, by the power method. It is 0 as soon as it must be below the stable one: no eigenvalue is larger
 * than the most that |Z| multiplies an entry of a positive vector by.
 */
function roughRadius({ size, terms, values }: Jacobian): number {
  const times = (vector: Float64Array, entries: readonly number[]): Float64Array => {
    const result = new Float64Array(size);
    for (let i = 0; i < terms.length; i++) result[terms[i].row] += entries[i] * vector[terms[i].column];
    return result;
  };
  const sizes = values.map(Math.abs);
  let vector: Float64Array = new Float64Array(size).fill(1);
  for (let i = 0; i < BOUND_ITERATIONS; i++) {
    const [before, next] = [vector, times(vector, sizes)];
    if (next.every((x, j) => x <= STABLE_RADIUS * before[j])) return 0;
    vector = next.map((x, j) => x + before[j] / 8);
  }
  let logarithm = 0;
  vector = vector.map((_, i) => 2 + Math.cos(2.4 * i));
  for (let i = 0; i < 2 * POWER_ITERATIONS; i++) {
    const next = times(vector, values);
    const largest = sizeOf([...next]);
    if (largest === 0) return 0;
    vector = next.map((x) => x / largest);
    if (i >= POWER_ITERATIONS) logarithm += Math.log(largest) / POWER_ITERATIONS;
  }
  return Math.exp(logarithm);
}

function dense({ size, terms, values }: Jacobian): Matrix {
  const Z = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  for (const [i, { row, column }] of terms.entries()) Z[row][column] = values[i];
  return Z;
}

/** The logarithm of the spectral radius, and a multiple of a high power, in which only the fastest mode is left. */
function dominant(matrix: Matrix, squarings = SQUARINGS): { logarithm: number; power: Matrix } {
  let [power, logarithm] = [matrix, 0];
  for (let i = 0; i <= squarings; i++) {
    const size = sizeOf(power.map(sizeOf)) || Number.MIN_VALUE;
    logarithm += Math.log(size) / 2 ** i;
    power = power.map((row) => row.map((x) => x / size));
    if (i < squarings) power = product(power, power);
  }
  return { logarithm, power };
}

/** R(Z/parts) = I + Σ (bᵀAⁱ⁻¹1) (Z/parts)ⁱ, by Horner's rule. */
function amplification({ a, b }: Tableau, Z: Matrix, parts = 1): Matrix {
  let ones = b.map(() => 1);
  const coefficients = b.map((_, i) => {
    const coefficient = dot(b, ones) / parts ** (i + 1);
    ones = a.map((row) => dot(row, ones));
    return coefficient;
  });
  return [1, ...coefficients].reduceRight(
    (sum, coefficient) => product(sum, Z).map((row, i) => row.with(i, row[i] + coefficient)),
    Z.map((row) => row.map(() => 0)),
  );
}

/** The spectral radius of Z and the states of the mode that grows, if a step is unstable where the flow is not. */
function unstableMode(tableau: Tableau, Z: Matrix): { radius: number; states: number[] } | undefined {
  const radius = Math.exp(dominant(Z).logarithm);
  const step = dominant(amplification(tableau, Z));
  // Short steps stand for the flow.
  const halvings = Math.ceil(Math.log2(4 * radius));
  const flow = 2 ** halvings * dominant(amplification(tableau, Z, 2 ** halvings), SQUARINGS + halvings).logarithm;
  if (!(step.logarithm > Math.max(0, flow) + Math.log(NOTABLE_GROWTH))) return undefined;
  const { power } = step;
  const shares = power.map((row, i) => sizeOf(row.map((x, j) => x * power[j][i])));
  return { radius, states: shares.flatMap((share, i) => (share >= NOTABLE_SHARE * sizeOf(shares) ? i : [])) };
}

const jacobians = new WeakMap<StageKind, (snapshot: Snapshot, stage: number) => Jacobian>();

function jacobianOf(form: Transcription, kind: StageKind): (snapshot: Snapshot, stage: number) => Jacobian {
  const { flow, states } = kind.functions;
  const size = flowSize(kind.functions);
  const terms = new Derivatives(form.graph, (flow as Flow).increments.slice(0, size), states.slice(0, size)).jacobian();
  const valuesAt = stageValues(form, kind, nodesOf(terms));
  return (snapshot, stage) => ({ size, terms, values: valuesAt(snapshot, stage, 0) });
}

/** A sentence for each phase whose integrator is unstable at this point, about its fastest stage. */
export function instabilityWarnings(snapshot: Snapshot): string[] {
  const { staging, grids, firstStage } = snapshot;
  return grids.flatMap((grid, phase) => {
    const [first, end] = [Math.max(firstStage, staging.starts[phase]), staging.starts[phase] + grid.length - 1];
    let worst: { Z: Jacobian; kind: StageKind; node: number; radius: number } | undefined;
    for (let stage = first; stage < end; stage += Math.ceil((end - first) / MOST_STAGES)) {
      const node = stage - staging.starts[phase];
      const kind = staging.kindAt(phase, node);
      if (!kind.functions.flow || kind.functions.flow.implicit) return [];
      const jacobianAt = jacobians.get(kind) ?? jacobianOf(staging.form, kind);
      jacobians.set(kind, jacobianAt);
      const Z = jacobianAt(snapshot, stage);
      const radius = roughRadius(Z);
      if (radius > (worst?.radius ?? STABLE_RADIUS) && radius < Infinity) worst = { Z, kind, node, radius };
    }
    if (!worst) return [];
    const { tableau, substeps } = worst.kind.functions.flow as Flow;
    const mode = unstableMode(tableau, dense(worst.Z));
    if (!mode) return [];
    const names = listed(mode.states.slice(0, 3).map((i) => worst.kind.columns[i].label));
    const clause = `the dynamics of ${names} are too stiff for the integrator, which is unstable: in stage ${worst.node}, a step is ${shortNumber(mode.radius, 2)} time constants long`;
    const sentence = inPhase(staging.form, phase, clause, true).replace(/^the /, "The ");
    return `${sentence}. Use integrator: "radau", or substeps: ${Math.ceil((substeps * mode.radius) / STABLE_RADIUS)}.`;
  });
}
