/** How far the Hessian is from convex. It is block diagonal, so that is the worst over the stages' blocks. */
import type { FlatProgram } from "../steps/flat/flat-program.ts";
import type { Vector } from "../steps/flat/vectors.ts";

/** The shift is found to this share, and from above. A smaller one than the second, times the block's size, is rounding. */
const [ACCURACY, ROUNDING] = [1e-3, 1e-13];

/** Whether Cholesky's factorization of block + shift·I succeeds. Both matrices are lower triangles, by rows. */
function isConvex(block: Vector, size: number, shift: number, factor: Vector): boolean {
  for (let i = 0; i < size; i++) {
    for (let j = 0; j <= i; j++) {
      let sum = block[i * size + j] + (i === j ? shift : 0);
      for (let k = 0; k < j; k++) sum -= factor[i * size + k] * factor[j * size + k];
      if (i === j && !(sum > 0)) return false;
      factor[i * size + j] = i === j ? Math.sqrt(sum) : sum / factor[j * size + j];
    }
  }
  return true;
}

/** max(0, −λmin) of the scaled H + diagonal. A block that the shift so far already serves costs one factorization. */
export function convexifyingShift({ frame }: FlatProgram, diagonal: Vector): number {
  const { records, layout, weights, pinned } = frame;
  const widest = Math.max(...records.kinds.map(({ sizes }) => sizes.unknowns));
  const [block, factor] = [new Float64Array(widest ** 2), new Float64Array(widest ** 2)];
  let shift = 0;
  for (let stage = layout.firstStage; stage < records.stageCount; stage++) {
    const [first, size] = [layout.firstVariable[stage - layout.firstStage], records.kind(stage).sizes.unknowns];
    const { rows, columns, values } = records.matrix(stage, "hessian");
    block.fill(0, 0, size * size);
    let enough = 0;
    for (let k = 0; k < values.length; k++) {
      const [i, j] = [first + rows[k], first + columns[k]];
      const entry = pinned[i] || pinned[j] ? 0 : values[k] / (weights[i] * weights[j]);
      block[rows[k] * size + columns[k]] = entry;
      enough += Math.abs(entry);
    }
    for (let i = 0; i < size; i++) block[i * size + i] += diagonal[first + i];
    let failed = Math.max(shift, ROUNDING * enough);
    if (!(enough > 0) || isConvex(block, size, failed, factor)) continue;
    while (enough > (1 + ACCURACY) * failed) {
      const middle = Math.sqrt(failed * enough);
      if (isConvex(block, size, middle, factor)) enough = middle;
      else failed = middle;
    }
    shift = enough;
  }
  return shift;
}
