/**
 * What is kept for each stage. Two neighbouring stages share a record, one in each lane of its slots.
 * A stage keeps its own copy of the next state and of the multipliers of its own states, so no pass over the
 * stages reads a neighbour. Everything is in the model's units; scales enter as weights.
 */
import type { Term } from "../graph/derivatives.ts";
import type { Node } from "../graph/graph.ts";
import { type Bound, flowSize, type StageFunctions } from "../graph/stage.ts";
import type { Allocator, Field, StoredMatrix } from "./memory.ts";
import { SLOT } from "./wasm/module.ts";

export interface Sizes {
  states: number;
  controls: number;
  /** States and controls. */
  unknowns: number;
  next: number;
  rows: number;
  slacks: number;
}

export function sizesOf(stage: StageFunctions): Sizes {
  return {
    states: stage.states.length,
    controls: stage.controls.length,
    unknowns: stage.states.length + stage.controls.length,
    next: flowSize(stage) + stage.next.length,
    rows: stage.rows.length,
    slacks: stage.rows.filter(({ equality }) => !equality).length,
  };
}

/** A point is (unknowns, slacks, next state). The equations are the dynamics and then the rows. */
export function allocateFields(record: Allocator, stage: StageFunctions) {
  const { states, unknowns, next, rows, slacks } = sizesOf(stage);
  const [point, equations, bounds] = [unknowns + slacks + next, next + rows, stage.bounds.length];
  return record.fields({
    /** 1 for a stage of the problem, 0 for padding or a stage already flown. */
    live: 1,
    stageData: stage.stageData.length,
    limits: bounds,
    /** The reciprocal of each row's scale; 0 switches the row off. */
    rowWeights: rows,
    point,
    /** y */
    multipliers: equations,
    /** The previous stage's y of its dynamics; in the first stage, the multipliers of the pinned states. */
    costates: states,
    /** z */
    boundMultipliers: bounds,
    /** λ */
    estimates: equations,
    /** c: value − next state, value − slack, or value. */
    residuals: equations,
    cost: 1,
    /** ∇f + Aᵀy by the unknowns. */
    stationarity: unknowns,
    // The stage's QP: min ½dᵀ(H + diagonal + Jᵀ·rowStiffness·J)d + gradientᵀd, with d⁺ = Fd + defects.
    diagonal: unknowns,
    rowStiffness: rows,
    gradient: unknowns,
    defects: next,
    // Two solutions of the QP, laid out alike.
    step: point,
    multiplierStep: equations,
    costateStep: states,
    bend: point,
    multiplierBend: equations,
    costateBend: states,
    trial: point,
    /** The best point so far, for when a limit ends the solve. */
    best: point,
    trialResiduals: equations,
  });
}

export type RecordFields = ReturnType<typeof allocateFields>;

/** Plain data, from which any thread can find its way around the records of one kind of stage. */
export interface KindLayout {
  sizes: Sizes;
  recordBytes: number;
  fields: RecordFields;
  bounds: Bound[];
  /** For each row, the index of its slack, or −1. */
  slackOf: number[];
  /** Of the equations. */
  jacobian: StoredMatrix;
  costGradient: StoredMatrix;
  /** The lower triangle, of the Lagrangian. */
  hessian: StoredMatrix;
  /** Static: the reciprocal scales of the unknowns and of the next state. */
  weights: Field;
  nextWeights: Field;
  /** Static: the values from which the unknowns are measured. */
  origins: Field;
  /** Static: how far each entry of the next state gives when the dynamics are soft; its scale squared, or 0. */
  compliances: Field;
}

export function slackIndices(stage: StageFunctions): number[] {
  let count = 0;
  return stage.rows.map(({ equality }) => (equality ? -1 : count++));
}

/** Gives a slot to each distinct entry that is not a constant. */
export function allocateMatrix(record: Allocator, terms: readonly Term[]): StoredMatrix {
  const offsets = new Map<Node, number>();
  return terms.map(({ row, column, node }) => {
    if (node.op === "constant") return { row, column, offset: -1, value: node.value };
    if (!offsets.has(node)) offsets.set(node, record.field(1).offset);
    return { row, column, offset: offsets.get(node) as number, value: 0 };
  });
}

/** The slots of a matrix, which lie side by side. */
export function slotsOf(matrix: StoredMatrix): Pick<Field, "offset" | "size"> {
  let [first, last] = [Infinity, -1];
  for (const { offset } of matrix) {
    if (offset >= 0 && offset < first) first = offset;
    if (offset > last) last = offset;
  }
  return last < 0 ? { offset: 0, size: 0 } : { offset: first, size: 1 + (last - first) / SLOT };
}
