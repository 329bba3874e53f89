import { factorRecord } from "../../compiler/kernels/factor-record.ts";
import { indexOf } from "../../compiler/kernels/memory.ts";
import type { Plan } from "./plan.ts";

/**
 * K of the stages from `from` up to `to`, as the last factorization left it: du = K·dx, by rows.
 * The plan must have one partition, since the gains of any but the last hold only for a given end costate.
 */
export function readGains({ layout, partitions }: Plan, heap: Float64Array, from: number, to: number): number[][] {
  const gains: number[][] = [];
  for (const { kind, first, count, factor } of partitions[0].segments) {
    if (first + count <= from || first >= to) continue;
    const { K, bytes } = factorRecord(layout.kinds[kind].sizes, 0);
    for (let stage = Math.max(first, from); stage < Math.min(first + count, to); stage++) {
      const at = ((factor + (stage - first) * bytes) >>> 3) + indexOf(K);
      const gain: number[] = [];
      for (let i = 0; i < K.size; i++) gain.push(heap[at + i]);
      gains.push(gain);
    }
  }
  return gains;
}
