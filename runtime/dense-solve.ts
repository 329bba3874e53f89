/**
 * The two solving sweeps of `src/compiler/kernels/riccati.ts` for one stage, by loops: for very large stages, and soft dynamics.
 * With a softened P and T, the defect becomes c − Dp, and the next state gives way by D(costate − p).
 * Each uses three rows of the partition's work: `w` over the unknowns, and `after` and `costate` over the next state.
 */
import { addScaled, clear, copy, Doubles, dot, doublesAt, triangle } from "./doubles";
import { addApplied, addTransposed } from "./matrices";
import { Entry, Kind, Partition, problem, Sweeps, valueOfEntry } from "./tables";

/** D of entry i of the next state. */
function complianceOf(kind: Kind, i: i32): f64 {
  return problem.softness[0] * kind.compliances[2 * i];
}

/** after ← c − Dp */
function loadDefects(kind: Kind, record: usize, p: Doubles, after: Doubles): void {
  const c = doublesAt(record + kind.defects);
  for (let i = 0; i < kind.next; i++) after[i] = c[2 * i] - complianceOf(kind, i) * p[i];
}

/** costate += P·after + p */
function addCostToGo(size: i32, P: Doubles, p: Doubles, after: Doubles, costate: Doubles): void {
  for (let i = 0; i < size; i++) {
    const row = P.from(triangle(i));
    addScaled(costate, after[i], row, i);
    costate[i] += p[i] + dot(row, after, i + 1);
  }
}

/** w += Fᵀ·costate */
function pullBack(kind: Kind, record: usize, costate: Doubles, w: Doubles): void {
  for (let at = kind.F, end = kind.J; at < end; at += offsetof<Entry>()) {
    const entry = changetype<Entry>(at);
    w[entry.column] += valueOfEntry(entry, record) * costate[entry.row];
  }
}

/** after += Fw */
function pushForward(kind: Kind, record: usize, w: Doubles, after: Doubles): void {
  for (let at = kind.F, end = kind.J; at < end; at += offsetof<Entry>()) {
    const entry = changetype<Entry>(at);
    after[entry.row] += valueOfEntry(entry, record) * w[entry.column];
  }
}

/** u ← −Muu⁻¹u */
function negativeSolve(controls: i32, L: Doubles, u: Doubles): void {
  for (let i = 0; i < controls; i++) u[i] -= dot(L.from(triangle(i)), u, i);
  for (let i = 0; i < controls; i++) u[i] *= -L[triangle(i) + i];
  for (let i = controls - 1; i > 0; i--) addScaled(u, -u[i], L.from(triangle(i)), i);
}

/** `before` is the header that receives p. */
export function backwardStage(
  sweeps: Sweeps,
  partition: Partition,
  record: usize,
  factor: usize,
  before: Doubles,
): void {
  const kind = sweeps.kind;
  const states = kind.states;
  const w = doublesAt(partition.work);
  const u = w.from(states);
  const after = w.from(sweeps.width);
  const costate = after.from(sweeps.width);
  const p = doublesAt(factor + sweeps.p);
  loadDefects(kind, record, p, after);
  clear(costate, kind.next);
  addCostToGo(kind.next, doublesAt(factor), p, after, costate);
  for (let j = 0; j < kind.unknowns; j++) w[j] = doublesAt(record + kind.gradient)[2 * j];
  pullBack(kind, record, costate, w);
  addTransposed(states, w, 1, doublesAt(factor + sweeps.K), u, kind.controls, states);
  copy(before.from(triangle(states)), w, states);
  negativeSolve(kind.controls, doublesAt(factor + sweeps.L), u);
  copy(doublesAt(factor + sweeps.k), u, kind.controls);
  if (!sweeps.tracked) return;
  clear(w, states);
  pushForward(kind, record, w, after);
  addTransposed(sweeps.tracked, partition.e, 1, doublesAt(factor + sweeps.T), after, kind.next, sweeps.tracked);
}

/** `target` is the record, moved to the solution wanted. */
export function forwardStage(sweeps: Sweeps, partition: Partition, record: usize, factor: usize, target: usize): void {
  const kind = sweeps.kind;
  const states = kind.states;
  const w = doublesAt(partition.work);
  const u = w.from(states);
  const after = w.from(sweeps.width);
  const costate = after.from(sweeps.width);
  const p = doublesAt(factor + sweeps.p);
  clear(costate, kind.next);
  clear(w, kind.unknowns);
  if (sweeps.tracked) {
    addApplied(sweeps.tracked, costate, doublesAt(factor + sweeps.T), partition.nu, kind.next, sweeps.tracked);
    pullBack(kind, record, costate, w);
    negativeSolve(kind.controls, doublesAt(factor + sweeps.L), u);
  }
  copy(w, partition.x, states);
  for (let j = 0; j < states; j++) doublesAt(target + kind.costateStep)[2 * j] = partition.costate[j];
  addScaled(u, 1, doublesAt(factor + sweeps.k), kind.controls);
  addApplied(states, u, doublesAt(factor + sweeps.K), w, kind.controls, states);
  loadDefects(kind, record, p, after);
  pushForward(kind, record, w, after);
  addCostToGo(kind.next, doublesAt(factor), p, after, costate);
  const step = doublesAt(target + kind.step);
  for (let j = 0; j < kind.unknowns; j++) step[2 * j] = w[j];
  for (let i = 0; i < kind.next; i++) {
    partition.x[i] = after[i] - complianceOf(kind, i) * (costate[i] - p[i]);
    partition.costate[i] = costate[i];
    step[2 * (kind.unknowns + kind.slacks + i)] = partition.x[i];
    doublesAt(target + kind.multiplierStep)[2 * i] = costate[i];
  }
}
