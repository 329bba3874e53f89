import { DOUBLE, roundUp } from "../kernels/memory.ts";

const nodeBytes = (n: number): number => roundUp((4 * n * n + 2 * n + 2) * DOUBLE, 128);

/** A leaf for each partition, and a node for each boundary between two. */
export const treeBytes = (n: number, partitions: number): number => 2 * partitions * nodeBytes(n);

/**
 * A run of stages reduced to one, in shared memory: from the state x it costs ½xᵀPx + pᵀx, and it ends at
 * Tx + e − Sν for the costate ν. These boundary blocks are all that processors exchange. States are padded to size n.
 */
export class TreeNode {
  readonly P: Float64Array;
  readonly T: Float64Array;
  readonly S: Float64Array;
  readonly p: Float64Array;
  readonly e: Float64Array;
  /** Of a merged node, or of the root's free states: the factor that later solves need. */
  readonly Z: Float64Array;
  /** Counts the children that are ready; the second to arrive does the merge. */
  readonly arrivals: Int32Array;
  private readonly state: Int32Array;

  constructor(buffer: ArrayBufferLike, tree: number, index: number, n: number) {
    const address = tree + index * nodeBytes(n);
    const numbers = (first: number, count: number) => new Float64Array(buffer, address + (2 + first) * DOUBLE, count);
    this.arrivals = new Int32Array(buffer, address, 1);
    this.state = new Int32Array(buffer, address + DOUBLE, 2);
    [this.p, this.e] = [numbers(0, n), numbers(n, n)];
    [this.P, this.T, this.S, this.Z] = [0, 1, 2, 3].map((i) => numbers(2 * n + i * n * n, n * n));
  }

  /** The number of rows of Z. */
  get rank(): number {
    return this.state[0];
  }

  set rank(value: number) {
    this.state[0] = value;
  }

  /** Whether the run's reduced Hessian was positive definite. */
  get convex(): boolean {
    return this.state[1] === 1;
  }

  set convex(value: boolean) {
    this.state[1] = Number(value);
  }
}
