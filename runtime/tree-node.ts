import { Doubles } from "./doubles";
import { NODE_VECTORS, NODE_WORDS } from "./layout";
import { problem } from "./tables";

/**
 * A run of stages reduced to one: from the state x it costs ½xᵀPx + pᵀx, and it ends at Tx + e − Sν for the costate ν.
 * These boundary blocks are all that processors exchange. They follow the words.
 */
@unmanaged
export class TreeNode {
  /** Counts the children that are ready; the second to arrive does the merge. It comes first, at the node's address. */
  arrivals: i32;
  /** The number of rows of Z. */
  rank: i32;
  /** Whether the run's reduced Hessian was positive definite. */
  convex: bool;
  /** Of the root: whether a partition has failed in this factorization, so that the others can stop. */
  isAbandoned: bool;

  get p(): Doubles {
    return changetype<Doubles>(this).from(NODE_WORDS);
  }

  get e(): Doubles {
    return this.p.from(problem.widest);
  }

  get P(): Doubles {
    return this.matrix(0);
  }

  get T(): Doubles {
    return this.matrix(1);
  }

  get S(): Doubles {
    return this.matrix(2);
  }

  /** Of a merged node, or of the root's free states: the factor that later solves need. */
  get Z(): Doubles {
    return this.matrix(3);
  }

  private matrix(index: i32): Doubles {
    return this.p.from(problem.widest * (NODE_VECTORS + index * problem.widest));
  }
}

function nodeAt(index: i32): TreeNode {
  return changetype<TreeNode>(problem.tree + index * problem.nodeBytes);
}

/** The partitions from `from` up to `to`: a leaf, or the node of the boundary in their middle. */
export function nodeOver(from: i32, to: i32): TreeNode {
  return nodeAt(to - from === 1 ? from : problem.partitionCount + ((from + to) >> 1));
}

/** Holds the Cholesky factor for the free initial states, and the verdict on the whole problem. */
export function root(): TreeNode {
  return nodeAt(problem.partitionCount);
}
