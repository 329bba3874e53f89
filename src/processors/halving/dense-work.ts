import { TILE } from "../../../runtime/layout.ts";
import { DOUBLE, roundUp } from "../../compiler/kernels/memory.ts";
import type { Sizes } from "../../compiler/kernels/record.ts";

/** The solving sweeps use the first rows for their vectors. */
const LEAST_ROWS = 3;

/** The working matrices of the dense sweeps in `runtime/`, by their offsets. Each has rows `width` doubles apart. */
export function denseWork({ unknowns, next, controls, rows }: Sizes, tracked: number) {
  const width = roundUp(Math.max(unknowns, next, tracked, 1), TILE);
  let height = 0;
  const take = (count: number): number => {
    height += count;
    return (height - count) * width * DOUBLE;
  };
  const offsets = {
    workF: take(next),
    workPF: take(roundUp(next, TILE)),
    workM: take(roundUp(unknowns, TILE)),
    workTF: take(roundUp(tracked, TILE)),
    workP: take(next),
    workY: take(controls),
    workScaledY: take(controls),
    workZ: take(controls),
    workJ: take(rows),
    workStiffJ: take(rows),
  };
  return { width, offsets, bytes: Math.max(height, LEAST_ROWS) * width * DOUBLE };
}
