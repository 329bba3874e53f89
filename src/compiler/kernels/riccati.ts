/** One stage of the Riccati sweep, written out for the stage's sizes and sparsity. spec/stage-halving.md has the algebra. */

import { SMALLEST_PIVOT } from "../../../runtime/layout.ts";
import type { Term } from "../graph/derivatives.ts";
import type { Graph, Node } from "../graph/graph.ts";
import { multiply, rowsOf, times, transposed } from "../graph/sparse.ts";
import type { Block } from "./block.ts";
import { allocateHeader, type Carry, type FactorRecord, factorRecord, packed } from "./factor-record.ts";
import { type Line, Lines } from "./lines.ts";
import { Allocator, DOUBLE, type Field, part, SECOND } from "./memory.ts";
import type { KindLayout } from "./record.ts";
import { SPREAD, SWAP } from "./shuffle.ts";

/** With fewer, the shuffles cost more than two entries in each register save. */
const FEWEST_STATES_IN_PAIRS = 5;

/** LDLᵀ: the unit lower triangle packed by rows, with 1/D on its diagonal. */
class Factors {
  constructor(
    private readonly graph: Graph,
    readonly entries: Node[],
  ) {}

  /** L⁻¹b */
  lower(b: readonly Node[]): Node[] {
    const solved: Node[] = [];
    for (const [i, entry] of b.entries())
      solved.push(this.graph.sub(entry, this.graph.dot(solved, this.entries.slice(packed(i, 0)))));
    return solved;
  }

  /** −D⁻¹b */
  negativeScaled(b: readonly Node[]): Node[] {
    return b.map((entry, i) => this.graph.neg(this.graph.mul(entry, this.entries[packed(i, i)])));
  }

  /** L⁻ᵀb */
  upper(b: readonly Node[]): Node[] {
    const solved = [...b];
    for (let i = b.length - 2; i >= 0; i--) {
      const later = solved.slice(i + 1);
      solved[i] = this.graph.sub(
        b[i],
        this.graph.dot(
          later,
          later.map((_, j) => this.entries[packed(i + 1 + j, i)]),
        ),
      );
    }
    return solved;
  }

  /** −(LDLᵀ)⁻¹b */
  negativeSolve(b: readonly Node[]): Node[] {
    return this.upper(this.negativeScaled(this.lower(b)));
  }
}

const lowerTriangle = <T>(size: number, entry: (i: number, j: number) => T): T[] =>
  times(size, (i) => times(i + 1, (j) => entry(i, j))).flat();

/** The three kernels. FIRST points to the stage's factor record. */
export class RiccatiStage {
  private readonly graph: Graph;
  private readonly own: FactorRecord;
  /** F = [A B], and its columns. */
  private readonly F: Term[];
  private readonly columns: Term[][];

  constructor(
    private readonly block: Block,
    private readonly kind: KindLayout,
    private readonly carry: Carry,
    private readonly tracked: number,
  ) {
    this.graph = block.graph;
    this.own = factorRecord(kind.sizes, tracked);
    this.F = rowsOf(block.matrix(kind.jacobian), 0, kind.sizes.next);
    this.columns = times(kind.sizes.unknowns, (j) => this.F.filter(({ column }) => column === j));
  }

  /**
   * M = W + FᵀPF,  Muu = LDLᵀ,  Y = L⁻¹Mux,  K = −Muu⁻¹Mux,  P ← Mxx − YᵀD⁻¹Y;
   * Z = L⁻¹(TB)ᵀ,  T ← TA − ZᵀD⁻¹Y,  S += ZᵀD⁻¹Z. SECOND points to the header that receives P and T.
   */
  factor(): void {
    const { graph: g, block, own, tracked } = this;
    const { states, controls, next } = this.kind.sizes;
    const lines = new Lines(block, next >= FEWEST_STATES_IN_PAIRS ? 2 : 1);
    const M = this.rowsOfM(lines);
    const ofStates = Math.ceil(states / lines.width);

    const factors = new Factors(g, []);
    const failures: Node[] = [];
    for (let i = 0; i < controls; i++) {
      const entries = times(i + 1, (j) => lines.entry(M[states + i].slice(ofStates), j));
      const row = factors.lower(entries.slice(0, i));
      const scaled = factors.negativeScaled(row);
      const pivot = g.add(entries[i], g.dot(row, scaled));
      factors.entries.push(...scaled.map((entry) => g.neg(entry)), g.div(1, pivot));
      failures.push(g.select(g.less(g.mul(SMALLEST_PIVOT, g.abs(entries[i])), pivot), 0, 1));
    }
    // These three are by groups of states, and then by control.
    const Y = times(ofStates, (at) => factors.lower(times(controls, (i) => M[states + i][at])));
    const scaledY = Y.map((group) => factors.negativeScaled(group));
    const K = scaledY.map((group) => factors.upper(group));
    const lineOf = (groups: Node[][], control: number): Line => groups.map((group) => group[control]);
    const columnOf = (groups: Node[][], state: number): Node[] =>
      times(controls, (i) => lines.entry(lineOf(groups, i), state));
    const before = this.headerBefore();
    block.store(own.L, factors.entries);
    for (let i = 0; i < states; i++) {
      const column = columnOf(Y, i);
      const line = M[i].map((entry, at) => g.add(entry, g.dot(column, scaledY[at])));
      lines.store(part(before.P, packed(i, 0), i + 1), line);
    }
    for (let i = 0; i < controls; i++) lines.store(part(own.K, i * states, states), lineOf(K, i));
    block.store(this.carry.failures, [g.add(block.scalar(this.carry.failures), g.sum(failures))]);

    const T = this.endRows();
    const Z = T.map((row) => factors.lower(times(controls, (i) => this.timesColumn(row, states + i))));
    block.storePairs(
      before.T,
      times(states, (j) =>
        T.map((row, i) => g.add(this.timesColumn(row, j), g.dot(Z[i], columnOf(scaledY, j)))),
      ).flat(),
    );
    for (let i = 0; i < tracked; i++) {
      const first = i >> 1;
      const line = part(this.carry.S, i * tracked + 2 * first, tracked - 2 * first);
      const scaled = factors.negativeScaled(
        Z[first].map((pair) => (pair === g.zero ? pair : g.call(SPREAD[i & 1], [pair]))),
      );
      block.storePairs(
        line,
        block.loadPairs(line).map((pair, j) => g.sub(pair, g.dot(Z[first + j], scaled))),
      );
    }
  }

  /** q = g + Fᵀ(Pc + p),  k = −Muu⁻¹qu,  p ← qx + Kᵀqu,  e += T(c + Bk). SECOND points to the header that receives p. */
  backward(): void {
    const { graph: g, block, own } = this;
    const { states, controls, next } = this.kind.sizes;
    const c = block.load(this.kind.fields.defects);
    const pull = this.costateAt(c);
    const q = block.load(this.kind.fields.gradient).map((entry, j) => g.add(entry, this.timesColumn(pull, j)));
    const qu = q.slice(states);
    const K = block.load(own.K);
    const k = new Factors(g, block.load(own.L)).negativeSolve(qu);
    block.store(
      this.headerBefore().p,
      times(states, (j) =>
        g.add(
          q[j],
          g.dot(
            qu,
            times(controls, (i) => K[i * states + j]),
          ),
        ),
      ),
    );
    block.store(own.k, k);
    const drift = multiply(g, this.F, [...times(states, () => g.zero), ...k], next).map((entry, i) =>
      g.add(entry, c[i]),
    );
    const e = block.loadPairs(this.carry.e);
    block.storePairs(
      this.carry.e,
      this.endRows().map((row, i) => g.add(e[i], g.dot(row, drift))),
    );
  }

  /** u = Kx + k − Muu⁻¹BᵀTᵀν,  x ← Ax + Bu + c,  costate ← Px + p + Tᵀν. SECOND is the record, moved to the solution wanted. */
  forward(withCostates: boolean): void {
    const { graph: g, block, own, carry } = this;
    const { fields, sizes } = this.kind;
    const { states, controls, next } = sizes;
    const target = (field: Field): Field => ({ ...field, pointer: SECOND });
    const x = block.load(part(carry.x, 0, states));
    const nu = block.loadPairs(carry.nu);
    const T = this.endRows();
    const halfPulls = times(next, (j) =>
      g.dot(
        T.map((row) => row[j]),
        nu,
      ),
    );
    const bothLanes = (pair: Node): Node => (pair === g.zero ? pair : g.add(pair, g.call(SWAP, [pair])));
    const steer = new Factors(g, block.load(own.L)).negativeSolve(
      times(controls, (i) => bothLanes(this.timesColumn(halfPulls, states + i))),
    );
    const K = block.load(own.K);
    const u = block.load(own.k).map((k, i) => g.add(g.add(k, steer[i]), g.dot(x, K.slice(i * states))));
    const c = block.load(fields.defects);
    const free = multiply(g, this.F, [...x, ...u.map(() => g.zero)], next);
    const forced = multiply(g, this.F, [...x.map(() => g.zero), ...u], next);
    const after = c.map((defect, i) => g.add(g.add(defect, free[i]), forced[i]));
    block.store(target(fields.step), [...x, ...u]);
    block.store(carry.x, after);
    block.store(target(part(fields.step, sizes.unknowns + sizes.slacks)), after);
    if (!withCostates) return;
    const costate = this.costateAt(after).map((entry, i) => g.add(entry, bothLanes(halfPulls[i])));
    block.store(target(fields.costateStep), block.load(part(carry.costate, 0, states)));
    block.store(carry.costate, costate);
    block.store(target(fields.multiplierStep), costate);
  }

  /** The rows of M = W + FᵀPF, as far as its diagonal. A control's line has the groups of the states, and then its own. */
  private rowsOfM(lines: Lines): Line[] {
    const { graph: g, columns } = this;
    const { states, unknowns, next } = this.kind.sizes;
    const P = lines.symmetric(this.own.P, next);
    const W = this.stageHessian();
    const all = times(unknowns, (j) => j);
    const groups = [...lines.groups(all.slice(0, states)), ...lines.groups(all.slice(states))];
    const byGroup = times(Math.ceil(next / lines.width), (at) => P.map((line) => line[at]));
    const FP = all.map((j) => byGroup.map((group) => this.timesColumn(group, j)));
    const PF = groups.map((group) =>
      times(next, (i) =>
        lines.zip(
          group.map((j) => FP[j][Math.floor(i / lines.width)]),
          i % lines.width,
        ),
      ),
    );
    const work = groups.map((group) => group.reduce((sum, j) => sum + columns[j].length, 0) / group.length);
    return groups.flatMap((rows, a) =>
      rows.map((row, place) =>
        groups.slice(0, a + 1).map((group, b) => {
          // By symmetry, the sparser columns of F may multiply.
          const product =
            work[a] <= work[b] + (lines.width - 1) / 2
              ? this.timesColumn(PF[b], row)
              : lines.zip(
                  group.map((j) => this.timesColumn(PF[a], j)),
                  place,
                );
          return g.add(lines.join(group.flatMap((j) => (j <= row ? W[packed(row, j)] : []))), product);
        }),
      ),
    );
  }

  /** W = H + diagonal + Jᵀ·rowStiffness·J, packed. */
  private stageHessian(): Node[] {
    const { graph: g, block, kind } = this;
    const { unknowns, next, rows } = kind.sizes;
    const terms = lowerTriangle(unknowns, (): Node[] => []);
    for (const { row, column, node } of block.matrix(kind.hessian)) terms[packed(row, column)].push(node);
    for (const [j, entry] of block.load(kind.fields.diagonal).entries()) terms[packed(j, j)].push(entry);
    const J = transposed(rowsOf(block.matrix(kind.jacobian), next, next + rows));
    block.load(kind.fields.rowStiffness).forEach((stiffness, row) => {
      const line = J.filter(({ column }) => column === row);
      for (const a of line) {
        for (const b of line)
          if (b.row <= a.row) terms[packed(a.row, b.row)].push(g.mul(g.mul(stiffness, a.node), b.node));
      }
    });
    return terms.map((entry) => g.sum(entry));
  }

  /** Px + p */
  private costateAt(x: readonly Node[]): Node[] {
    const p = this.block.load(this.own.p);
    const P = new Lines(this.block, 1).symmetric(this.own.P, x.length);
    return P.map((row, i) => this.graph.add(p[i], this.graph.dot(row, x)));
  }

  private timesColumn(row: readonly Node[], column: number): Node {
    return this.graph.sum(this.columns[column].map((term) => this.graph.mul(row[term.row], term.node)));
  }

  /** The rows of T, two at a time: one in each lane, where all else has the same number in both. */
  private endRows(): Node[][] {
    const [entries, pairs] = [this.block.loadPairs(this.own.T), this.tracked / 2];
    return times(pairs, (i) => times(this.kind.sizes.next, (j) => entries[j * pairs + i]));
  }

  private headerBefore(): Record<"P" | "p" | "T", Field> {
    return allocateHeader(new Allocator(SECOND, DOUBLE), this.kind.sizes.states, this.tracked);
  }
}

/** About how many multiplications it takes to write out the factorization of a stage, and one solve. */
export function riccatiWork({ sizes, jacobian }: KindLayout): { factor: number; solve: number } {
  const { states, controls, unknowns, next } = sizes;
  const rowLengths = new Array<number>(next + sizes.rows).fill(0);
  for (const { row } of jacobian) rowLengths[row]++;
  const inF = rowLengths.slice(0, next).reduce((sum, length) => sum + length, 0);
  const folding = rowLengths.slice(next).reduce((sum, length) => sum + length ** 2 / 2, 0);
  return {
    factor: inF * (next + unknowns / 2) + folding + (unknowns ** 3 - states ** 3) / 6,
    solve: next ** 2 + inF + controls * unknowns,
  };
}
