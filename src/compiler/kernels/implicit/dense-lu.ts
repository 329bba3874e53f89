/** LU factors of a dense matrix in loops, for blocks too large to write out. Each lane is a matrix of its own. */
import { times } from "../../graph/sparse.ts";
import { countDown, repeat, shifted } from "../loops.ts";
import { type Code, control, f64x2, I32, i32, local, V128, v128 } from "../wasm/instructions.ts";
import { type ModuleBuilder, SLOT } from "../wasm/module.ts";

/** The one parameter: the address of the pivot, which is at first that of the matrix. */
const PIVOT = 0;

/**
 * The index of a function that overwrites a row-major A with L below its diagonal, U above it, and 1/Uₖₖ on it.
 * With `exchangesRows`, each lane brings its own largest entry to the pivot. An identity matrix must then follow A in
 * memory, and becomes the P of PA = LU.
 */
export function denseLu(module: ModuleBuilder, size: number, exchangesRows: boolean): number {
  const { get, set } = local;
  const rowBytes = size * SLOT;
  const move = (pointer: number, bytes: number): Code => set(pointer, shifted(pointer, bytes));
  return module.once(`LU ${size} ${exchangesRows}`, () =>
    module.define({ parameters: [I32] }, (locals) => {
      const [top, left, below, rows, upper, lower, columns] = times(7, () => locals.add(I32));
      const [reciprocal, factor, isLarger, a, b] = times(5, () => locals.add(V128));
      const eachRowBelow = (body: Code): Code => [
        set(below, get(PIVOT)),
        set(rows, get(left)),
        control.doWhile([move(below, rowBytes), body], countDown(rows)),
      ];
      const exchange = (offset: number): Code => [
        set(a, v128.load(get(upper), offset)),
        set(b, v128.load(get(lower), offset)),
        v128.store(get(upper), offset, v128.select(get(isLarger), get(b), get(a))),
        v128.store(get(lower), offset, v128.select(get(isLarger), get(a), get(b))),
      ];
      const raiseIfLarger = (): Code => [
        set(isLarger, f64x2.lt(f64x2.abs(v128.load(get(PIVOT))), f64x2.abs(v128.load(get(below))))),
        control.when(v128.anyTrue(get(isLarger)), [
          set(upper, get(top)),
          set(lower, i32.add(get(top), i32.sub(get(below), get(PIVOT)))),
          repeat(locals, size, [exchange(0), exchange(size * rowBytes), move(upper, SLOT), move(lower, SLOT)]),
        ]),
      ];
      const invertPivot = v128.store(
        get(PIVOT),
        0,
        local.tee(reciprocal, f64x2.div(module.constant(1), v128.load(get(PIVOT)))),
      );
      const subtractEntry = [
        move(upper, SLOT),
        move(lower, SLOT),
        v128.store(get(lower), 0, f64x2.sub(v128.load(get(lower)), f64x2.mul(get(factor), v128.load(get(upper))))),
      ];
      const subtractRow = [
        v128.store(get(below), 0, local.tee(factor, f64x2.mul(v128.load(get(below)), get(reciprocal)))),
        set(upper, get(PIVOT)),
        set(lower, get(below)),
        set(columns, get(left)),
        control.doWhile(subtractEntry, countDown(columns)),
      ];
      const eliminateColumn = [
        exchangesRows ? eachRowBelow(raiseIfLarger()) : [],
        invertPivot,
        eachRowBelow(subtractRow),
        move(top, rowBytes),
        move(PIVOT, rowBytes + SLOT),
      ];
      return [
        set(top, get(PIVOT)),
        set(left, i32.const(size - 1)),
        control.doWhile(eliminateColumn, countDown(left)),
        invertPivot,
      ];
    }),
  );
}
