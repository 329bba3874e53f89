/**
 * The two solving sweeps of `kernels/riccati.ts` for one stage, by loops: for very large stages, and soft dynamics.
 * With a softened P and T, the defect becomes c − Dp, and the next state gives way by D(costate − p).
 */
import { triangle } from "../kernels/factor-record.ts";
import { indexOf, type StageBlocks, type StageStep } from "./stage-blocks.ts";

abstract class DenseSolve implements StageStep {
  protected readonly heap: Float64Array;
  /** Vectors over the unknowns, and over the next state. */
  protected readonly w: Float64Array;
  protected readonly after: Float64Array;
  protected readonly costate: Float64Array;

  constructor(protected readonly blocks: StageBlocks) {
    this.heap = blocks.heap;
    this.w = new Float64Array(blocks.sizes.unknowns);
    this.after = new Float64Array(blocks.sizes.next);
    this.costate = new Float64Array(blocks.sizes.next);
  }

  abstract run(record: number, scratch: number, factor: number, other: number, softness: number): void;

  /** after ← c − Dp */
  protected loadDefects(record: number, factor: number, softness: number): void {
    const { blocks, heap, after } = this;
    const [c, p] = [record + indexOf(blocks.kind.fields.defects), factor + blocks.own.p];
    for (let i = 0; i < after.length; i++) after[i] = heap[c + 2 * i] - softness * blocks.compliance(i) * heap[p + i];
  }

  /** costate += P·after + p */
  protected addCostToGo(factor: number): void {
    const { blocks, heap, after, costate } = this;
    for (let i = 0, at = factor + blocks.own.P; i < after.length; i++) {
      let sum = heap[factor + blocks.own.p + i];
      for (let j = 0; j < i; j++, at++) {
        sum += heap[at] * after[j];
        costate[j] += heap[at] * after[i];
      }
      costate[i] += sum + heap[at++] * after[i];
    }
  }

  /** w += Fᵀ·costate */
  protected pullBack(): void {
    const { w, costate } = this;
    const { rows, columns, values } = this.blocks.F;
    for (let i = 0; i < values.length; i++) w[columns[i]] += values[i] * costate[rows[i]];
  }

  /** after += Fw */
  protected pushForward(): void {
    const { w, after } = this;
    const { rows, columns, values } = this.blocks.F;
    for (let i = 0; i < values.length; i++) after[rows[i]] += values[i] * w[columns[i]];
  }

  /** The controls in w ← −Muu⁻¹ times them. */
  protected negativeSolve(factor: number): void {
    const { heap, w } = this;
    const { states, controls } = this.blocks.sizes;
    const L = factor + this.blocks.own.L;
    for (let i = 0; i < controls; i++) {
      for (let j = 0, row = L + triangle(i); j < i; j++) w[states + i] -= heap[row + j] * w[states + j];
    }
    for (let i = 0; i < controls; i++) w[states + i] *= -heap[L + triangle(i) + i];
    for (let i = controls - 1; i > 0; i--) {
      for (let j = 0, row = L + triangle(i); j < i; j++) w[states + j] -= heap[row + j] * w[states + i];
    }
  }
}

export class DenseBackward extends DenseSolve {
  run(record: number, scratch: number, factor: number, before: number, softness: number): void {
    const { blocks, heap, w, after } = this;
    const { own, tracked } = blocks;
    const { states, controls, next } = blocks.sizes;
    blocks.F.read(heap, record);
    this.loadDefects(record, factor, softness);
    this.costate.fill(0);
    this.addCostToGo(factor);
    for (let j = 0, g = record + indexOf(blocks.kind.fields.gradient); j < w.length; j++) w[j] = heap[g + 2 * j];
    this.pullBack();
    for (let j = 0; j < states; j++) {
      for (let i = 0; i < controls; i++) w[j] += heap[factor + own.K + i * states + j] * w[states + i];
      heap[before + blocks.before.p + j] = w[j];
      w[j] = 0;
    }
    this.negativeSolve(factor);
    for (let i = 0; i < controls; i++) heap[factor + own.k + i] = w[states + i];
    if (!tracked) return;
    this.pushForward();
    for (let j = 0, T = factor + own.T, e = scratch + indexOf(blocks.carry.e); j < next; j++) {
      for (let i = 0; i < tracked; i++) heap[e + i] += heap[T++] * after[j];
    }
  }
}

export class DenseForward extends DenseSolve {
  run(record: number, scratch: number, factor: number, target: number, softness: number): void {
    const { blocks, heap, w, after, costate } = this;
    const { own, tracked, carry } = blocks;
    const { fields } = blocks.kind;
    const { states, controls, unknowns, slacks, next } = blocks.sizes;
    const [x, carried, nu] = [
      scratch + indexOf(carry.x),
      scratch + indexOf(carry.costate),
      scratch + indexOf(carry.nu),
    ];
    blocks.F.read(heap, record);
    for (let j = 0, T = factor + own.T; j < next; j++) {
      costate[j] = 0;
      for (let i = 0; i < tracked; i++) costate[j] += heap[T++] * heap[nu + i];
    }
    w.fill(0);
    if (tracked) {
      this.pullBack();
      this.negativeSolve(factor);
    }
    for (let j = 0; j < states; j++) {
      w[j] = heap[x + j];
      heap[target + indexOf(fields.costateStep) + 2 * j] = heap[carried + j];
    }
    for (let i = 0; i < controls; i++) {
      w[states + i] += heap[factor + own.k + i];
      for (let j = 0; j < states; j++) w[states + i] += heap[factor + own.K + i * states + j] * w[j];
    }
    this.loadDefects(record, factor, softness);
    this.pushForward();
    this.addCostToGo(factor);
    const step = target + indexOf(fields.step);
    for (let j = 0; j < unknowns; j++) heap[step + 2 * j] = w[j];
    for (let i = 0; i < next; i++) {
      const give = softness * blocks.compliance(i) * (costate[i] - heap[factor + own.p + i]);
      heap[x + i] = heap[step + 2 * (unknowns + slacks + i)] = after[i] - give;
      heap[carried + i] = heap[target + indexOf(fields.multiplierStep) + 2 * i] = costate[i];
    }
  }
}
