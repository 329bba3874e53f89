/** The dense kernel of large flows: C += AᵀB on row-major matrices, in tiles of four rows by two slots held in registers. */
import { TILE } from "../../../runtime/layout.ts";
import { times } from "../graph/sparse.ts";
import { countDown, shifted } from "./loops.ts";
import { type Code, control, f64x2, I32, i32, local, V128, v128 } from "./wasm/instructions.ts";
import { type ModuleBuilder, SLOT } from "./wasm/module.ts";

/** The parameters. Addresses and row strides are in bytes, and DEPTH is at least 1. LOWER_ONLY skips tiles above the diagonal. */
const [C, C_STRIDE, A, A_STRIDE, B, B_STRIDE, ROWS, COLUMNS, DEPTH, LOWER_ONLY] = times(10, (i) => i);

/** The function's index. A slot holds the same entry of two stages. The columns of A and B are `columnBytes` apart. */
export function laneProduct(module: ModuleBuilder, columnBytes: number): number {
  const { get, set } = local;
  const plus = (target: number, bytes: Code): Code => set(target, i32.add(get(target), bytes));
  const at = (base: Code, index: number, bytes = columnBytes): Code =>
    i32.add(base, i32.mul(get(index), i32.const(bytes)));
  const signature = { parameters: times(10, () => I32 as typeof I32) };
  return module.once(`product ${columnBytes}`, () =>
    module.define(signature, (locals) => {
      const [row, column, end, a, b, c, left] = times(7, () => locals.add(I32));
      const [factor, ...fromB] = times(3, () => locals.add(V128));
      const sums = times(TILE, () => times(2, () => locals.add(V128)));
      const eachOfC = (act: (sum: number, offset: number) => Code): Code => [
        set(c, at(i32.add(get(C), i32.mul(get(row), get(C_STRIDE))), column, SLOT)),
        sums.map((line) => [line.map((sum, j) => act(sum, j * SLOT)), plus(c, get(C_STRIDE))]),
      ];
      const oneDeeper = [
        fromB.map((value, j) => set(value, v128.load(get(b), j * columnBytes))),
        sums.map((line, i) => [
          set(factor, v128.load(get(a), i * columnBytes)),
          line.map((sum, j) => set(sum, f64x2.add(get(sum), f64x2.mul(get(factor), get(fromB[j]))))),
        ]),
        plus(a, get(A_STRIDE)),
        plus(b, get(B_STRIDE)),
      ];
      const tile = [
        eachOfC((sum, offset) => set(sum, v128.load(get(c), offset))),
        set(a, at(get(A), row)),
        set(b, at(get(B), column)),
        set(left, get(DEPTH)),
        control.doWhile(oneDeeper, countDown(left)),
        eachOfC((sum, offset) => v128.store(get(c), offset, get(sum))),
      ];
      const tileRow = [
        set(column, i32.const(0)),
        set(end, control.select(get(LOWER_ONLY), shifted(row, TILE), get(COLUMNS))),
        control.doWhile(tile, i32.ltU(countDown(column, -2), get(end))),
      ];
      return control.doWhile(tileRow, i32.ltU(countDown(row, -TILE), get(ROWS)));
    }),
  );
}
