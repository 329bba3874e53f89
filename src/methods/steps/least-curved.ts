/** Inverse iteration on the last factorization, which converges to the direction that curves least. */
import type { Totals } from "../../compiler/kernels/settings-and-totals.ts";
import type { StagedProgram } from "../../processors/program.ts";

/** A negative curvature that a round deepens by less than this share is near enough to the least. */
const SETTLED = 0.05;

/** For each entry of a flat vector of the gradient: its place in one of the step, and its reciprocal scale. */
interface Unknowns {
  first: number;
  places: Int32Array;
  weights: Float64Array;
}

function unknownsOf({ records, start }: StagedProgram): Unknowns {
  const ofKinds = records.kinds.map((kind) => records.readStatic(kind.weights));
  const [gradients, steps] = [records.offsets("gradient"), records.offsets("step")];
  const weights = records.vector("gradient");
  const places = new Int32Array(weights.length);
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const own = ofKinds[records.kindOf[stage]];
    for (let j = 0; j < own.length; j++) {
      places[gradients[stage] + j] = steps[stage] + j;
      weights[gradients[stage] + j] = own[j];
    }
  }
  return { first: gradients[start.stage], places, weights };
}

/** Fixed and irregular, so that it has a part along every direction. */
function seed({ first, places, weights }: Unknowns, step: Float64Array): void {
  for (let i = first, bits = 1; i < places.length; i++) {
    bits = (Math.imul(bits, 1664525) + 1013904223) | 0;
    step[places[i]] = bits / 2 ** 31 / weights[i];
  }
}

function pose({ first, places, weights }: Unknowns, step: Float64Array, size: number, gradient: Float64Array): void {
  for (let i = first; i < places.length; i++) gradient[i] = (-step[places[i]] * weights[i] * weights[i]) / size;
}

/** Of the scaled solution d of (H + θ)d = −g: its largest entry, and its Rayleigh quotient −gᵀd / dᵀd. */
function measure({ first, places, weights }: Unknowns, step: Float64Array, gradient: Float64Array) {
  let [size, work, squares] = [0, 0, 0];
  for (let i = first; i < places.length; i++) {
    const scaled = step[places[i]] * weights[i];
    size = Math.max(size, Math.abs(scaled));
    work -= gradient[i] * step[places[i]];
    squares += scaled * scaled;
  }
  return { size, quotient: work / squares };
}

/** Returns a function that leaves the direction in the records as the step, times a factor on its relative size of 1, and measures it. */
export function leastCurved(program: StagedProgram, mostRounds: number): ((factor: number) => Totals) | undefined {
  const { records } = program;
  const [gradient, step, unknowns] = [records.vector("gradient"), records.vector("step"), unknownsOf(program)];
  records.write("defects", 0);
  seed(unknowns, step);
  let size = 1;
  for (let round = 0, last = Infinity; round < mostRounds; round++) {
    pose(unknowns, step, size, gradient);
    records.write("gradient", gradient);
    program.solve();
    const found = measure(unknowns, records.read("step", step), gradient);
    size = found.size;
    if (!(size > 0)) return undefined;
    const curvature = found.quotient - program.get("damping");
    if (curvature < 0 && last - curvature < -SETTLED * curvature) break;
    last = curvature;
  }
  return (factor) => {
    records.write("step", step);
    program.multiply("step", factor / size);
    records.write("multiplierStep", 0);
    records.write("costateStep", 0);
    return program.measureStep();
  };
}
