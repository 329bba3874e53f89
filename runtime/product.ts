import { Doubles } from "./doubles";
import { TILE } from "./layout";

function plus(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

/**
 * C += AᵀB, in tiles of four by four held in registers. The rows of A are `aWidth` apart, and those of B and C `width`.
 * Entries of C that fill up a tile receive rubbish. With `lowerOnly`, tiles above the diagonal are skipped.
 */
export function addTiledProduct(
  C: Doubles,
  A: Doubles,
  aWidth: i32,
  B: Doubles,
  width: i32,
  rows: i32,
  columns: i32,
  depth: i32,
  lowerOnly: bool,
): void {
  if (!depth) return;
  const stride: usize = width << 3;
  const aStride: usize = aWidth << 3;
  for (let row = 0; row < rows; row += TILE) {
    for (let column = 0, end = lowerOnly ? row + TILE : columns; column < end; column += TILE) {
      const c0 = C.from(row * width + column).address;
      const c1 = c0 + stride;
      const c2 = c1 + stride;
      const c3 = c2 + stride;
      let left0 = v128.load(c0);
      let right0 = v128.load(c0, 16);
      let left1 = v128.load(c1);
      let right1 = v128.load(c1, 16);
      let left2 = v128.load(c2);
      let right2 = v128.load(c2, 16);
      let left3 = v128.load(c3);
      let right3 = v128.load(c3, 16);
      let a = A.from(row).address;
      let b = B.from(column).address;
      const bEnd = b + depth * stride;
      do {
        const left = v128.load(b);
        const right = v128.load(b, 16);
        let factor = v128.load64_splat(a);
        left0 = plus(left0, factor, left);
        right0 = plus(right0, factor, right);
        factor = v128.load64_splat(a, 8);
        left1 = plus(left1, factor, left);
        right1 = plus(right1, factor, right);
        factor = v128.load64_splat(a, 16);
        left2 = plus(left2, factor, left);
        right2 = plus(right2, factor, right);
        factor = v128.load64_splat(a, 24);
        left3 = plus(left3, factor, left);
        right3 = plus(right3, factor, right);
        a += aStride;
        b += stride;
      } while (b !== bEnd);
      v128.store(c0, left0);
      v128.store(c0, right0, 16);
      v128.store(c1, left1);
      v128.store(c1, right1, 16);
      v128.store(c2, left2);
      v128.store(c2, right2, 16);
      v128.store(c3, left3);
      v128.store(c3, right3, 16);
    }
  }
}
