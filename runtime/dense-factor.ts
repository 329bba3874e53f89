/** The factorization of one stage as in `src/compiler/kernels/riccati.ts`, by loops: for large stages, and soft dynamics. */

import { addScaled, clear, copy, Doubles, dot, doublesAt, packed, triangle } from "./doubles";
import { SMALLEST_PIVOT } from "./layout";
import { addTiledProduct } from "./product";
import { Entry, Partition, problem, Sweeps, valueOfEntry } from "./tables";

const ENTRY_BYTES = offsetof<Entry>();

/** False if a pivot is not positive. `before` is the header that receives P and T. */
export function factorStage(sweeps: Sweeps, partition: Partition, record: usize, factor: usize, before: Doubles): bool {
  if (problem.softness[0] !== 0 && !soften(sweeps, partition, factor)) return false;
  formProducts(sweeps, partition.work, record, factor);
  if (!factorControls(sweeps, doublesAt(partition.work + sweeps.workM), doublesAt(factor + sweeps.L))) return false;
  eliminateControls(sweeps, partition, factor, before);
  return true;
}

/** S += weight·zzᵀ, from the diagonal rightward. */
function addSquare(S: Doubles, weight: f64, z: Doubles, size: i32): void {
  for (let i = 0; i < size; i++) addScaled(S.from(i * size + i), weight * z[i], z.from(i), size - i);
}

/**
 * Lets the next state give way by D times its costate: P ← P(I + DP)⁻¹, T ← T(I + DP)⁻¹, S += T(D⁻¹ + P)⁻¹Tᵀ.
 * Each entry of D is one more control, and is eliminated by an update of rank one.
 */
function soften(sweeps: Sweeps, partition: Partition, factor: usize): bool {
  const tracked = sweeps.tracked;
  const next = sweeps.kind.next;
  const P = doublesAt(factor);
  const T = doublesAt(factor + sweeps.T);
  const column = doublesAt(partition.work + sweeps.workP);
  const row = doublesAt(partition.work + sweeps.workTF);
  for (let k = 0; k < next; k++) {
    const compliance = problem.softness[0] * sweeps.kind.compliances[2 * k];
    if (compliance === 0) continue;
    const ratio = 1 + compliance * P[packed(k, k)];
    if (!(ratio > SMALLEST_PIVOT)) return false;
    const inverse = compliance / ratio;
    for (let i = 0; i < next; i++) column[i] = P[packed(i, k)];
    copy(row, T.from(k * tracked), tracked);
    for (let i = 0; i < next; i++) {
      addScaled(P.from(triangle(i)), -inverse * column[i], column, i + 1);
      addScaled(T.from(i * tracked), -inverse * column[i], row, tracked);
    }
    // The same for line k, without its cancellation.
    for (let i = 0; i < next; i++) P[packed(i, k)] = column[i] / ratio;
    for (let i = 0; i < tracked; i++) T[k * tracked + i] = row[i] / ratio;
    addSquare(partition.S, inverse, row, tracked);
  }
  return true;
}

/** The lower triangle of M = H + diagonal + Jᵀ·rowStiffness·J + FᵀPF, and TF. */
function formProducts(sweeps: Sweeps, work: usize, record: usize, factor: usize): void {
  const kind = sweeps.kind;
  const width = sweeps.width;
  const unknowns = kind.unknowns;
  const next = kind.next;
  const F = doublesAt(work + sweeps.workF);
  const PF = doublesAt(work + sweeps.workPF);
  const M = doublesAt(work + sweeps.workM);
  const P = doublesAt(work + sweeps.workP);
  clear(F, i32(sweeps.workP - sweeps.workF) >> 3);
  scatter(F, width, kind.F, kind.J, record);
  scatter(M, width, kind.H, kind.entriesEnd, record);
  for (let j = 0; j < unknowns; j++) M[j * width + j] += doublesAt(record + kind.diagonal)[2 * j];
  foldRows(sweeps, work, record);
  for (let i = 0; i < next; i++) {
    const line = doublesAt(factor).from(triangle(i));
    copy(P.from(i * width), line, i + 1);
    for (let j = 0; j < i; j++) P[j * width + i] = line[j];
  }
  addTiledProduct(PF, P, width, F, width, next, unknowns, next, false);
  addTiledProduct(M, F, width, PF, width, unknowns, unknowns, next, true);
  const TF = doublesAt(work + sweeps.workTF);
  const tracked = sweeps.tracked;
  addTiledProduct(TF, doublesAt(factor + sweeps.T), tracked, F, width, tracked, unknowns, next, false);
}

function scatter(target: Doubles, width: i32, first: usize, end: usize, record: usize): void {
  for (let at = first; at < end; at += ENTRY_BYTES) {
    const entry = changetype<Entry>(at);
    target[entry.row * width + entry.column] = valueOfEntry(entry, record);
  }
}

/** A row with few entries is folded entry by entry; the others go through one dense product. */
function foldRows(sweeps: Sweeps, work: usize, record: usize): void {
  const kind = sweeps.kind;
  const width = sweeps.width;
  const M = doublesAt(work + sweeps.workM);
  const J = doublesAt(work + sweeps.workJ);
  const stiffJ = doublesAt(work + sweeps.workStiffJ);
  let depth = 0;
  for (let first = kind.J, end = first; first < kind.H; first = end) {
    const row = changetype<Entry>(first).row;
    while (end < kind.H && changetype<Entry>(end).row === row) end += ENTRY_BYTES;
    const stiffness = doublesAt(record + kind.rowStiffness)[2 * row];
    if (3 * i32((end - first) / ENTRY_BYTES) > kind.unknowns) {
      const line = J.from(depth * width);
      clear(line, width);
      scatter(line, 0, first, end, record);
      for (let j = 0; j < width; j++) stiffJ[depth * width + j] = stiffness * line[j];
      depth++;
      continue;
    }
    for (let a = first; a < end; a += ENTRY_BYTES) {
      const line = M.from(changetype<Entry>(a).column * width);
      const stiff = stiffness * valueOfEntry(changetype<Entry>(a), record);
      for (let b = first; b <= a; b += ENTRY_BYTES) {
        line[changetype<Entry>(b).column] += stiff * valueOfEntry(changetype<Entry>(b), record);
      }
    }
  }
  addTiledProduct(M, J, width, stiffJ, width, kind.unknowns, kind.unknowns, depth, true);
}

/** Muu = LDLᵀ */
function factorControls(sweeps: Sweeps, M: Doubles, L: Doubles): bool {
  const states = sweeps.kind.states;
  for (let i = 0; i < sweeps.kind.controls; i++) {
    const row = M.from((states + i) * sweeps.width + states);
    const own = L.from(triangle(i));
    for (let j = 0; j < i; j++) {
      const other = L.from(triangle(j));
      row[j] -= dot(row, other, j);
      own[j] = row[j] * other[j];
    }
    const pivot = row[i] - dot(row, own, i);
    if (!(pivot > SMALLEST_PIVOT * abs(row[i]))) return false;
    own[i] = 1 / pivot;
  }
  return true;
}

function eliminateControls(sweeps: Sweeps, partition: Partition, factor: usize, before: Doubles): void {
  const width = sweeps.width;
  const tracked = sweeps.tracked;
  const states = sweeps.kind.states;
  const controls = sweeps.kind.controls;
  const L = doublesAt(factor + sweeps.L);
  const K = doublesAt(factor + sweeps.K);
  const M = doublesAt(partition.work + sweeps.workM);
  const TF = doublesAt(partition.work + sweeps.workTF);
  const Y = doublesAt(partition.work + sweeps.workY);
  const scaledY = doublesAt(partition.work + sweeps.workScaledY);
  const Z = doublesAt(partition.work + sweeps.workZ);
  for (let i = 0; i < controls; i++) {
    const y = Y.from(i * width);
    const z = Z.from(i * width);
    const inverse = L[packed(i, i)];
    copy(y, M.from((states + i) * width), states);
    for (let j = 0; j < tracked; j++) z[j] = TF[j * width + states + i];
    for (let k = 0; k < i && states + tracked > 0; k++) {
      addScaled(y, -L[packed(i, k)], Y.from(k * width), states);
      addScaled(z, -L[packed(i, k)], Z.from(k * width), tracked);
    }
    for (let j = 0; j < states; j++) scaledY[i * width + j] = -inverse * y[j];
    copy(K.from(i * states), scaledY.from(i * width), states);
    addSquare(partition.S, inverse, z, tracked);
  }
  for (let i = controls - 1; i > 0 && states > 0; i--) {
    for (let k = 0; k < i; k++) addScaled(K.from(k * states), -L[packed(i, k)], K.from(i * states), states);
  }
  addTiledProduct(M, Y, width, scaledY, width, states, states, controls, true);
  addTiledProduct(TF, Z, width, scaledY, width, tracked, states, controls, false);
  const T = before.from(triangle(states) + states);
  for (let i = 0; i < states; i++) {
    copy(before.from(triangle(i)), M.from(i * width), i + 1);
    for (let j = 0; j < tracked; j++) T[i * tracked + j] = TF[j * width + i];
  }
}
