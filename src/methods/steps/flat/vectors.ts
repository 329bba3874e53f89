/** Plain operations on flat vectors, and a sparse matrix that multiplies them. */

export type Vector = Float64Array;

export function dot(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** ‖a‖∞; NaN if any entry is. */
export function largest(a: Vector): number {
  let most = 0;
  for (let i = 0; i < a.length; i++) most = Math.max(most, Math.abs(a[i]));
  return most;
}

/** target = a + factor·b. The target may be either of them. */
export function addScaled(target: Vector, a: Vector, factor: number, b: Vector): Vector {
  for (let i = 0; i < a.length; i++) target[i] = a[i] + factor * b[i];
  return target;
}

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(value, most));

/** A list of entries. Each product adds to its target, and returns it. */
export class SparseMatrix {
  readonly values: Vector;

  constructor(
    readonly rows: Int32Array,
    readonly columns: Int32Array,
  ) {
    this.values = new Float64Array(rows.length);
  }

  /** target += M·v */
  addProduct(target: Vector, v: Vector): Vector {
    const { rows, columns, values } = this;
    for (let i = 0; i < values.length; i++) target[rows[i]] += values[i] * v[columns[i]];
    return target;
  }

  /** target += Mᵀ·v */
  addTransposedProduct(target: Vector, v: Vector): Vector {
    const { rows, columns, values } = this;
    for (let i = 0; i < values.length; i++) target[columns[i]] += values[i] * v[rows[i]];
    return target;
  }

  /** target += M·v, for a symmetric M of which this is one triangle. */
  addSymmetricProduct(target: Vector, v: Vector): Vector {
    const { rows, columns, values } = this;
    for (let i = 0; i < values.length; i++) {
      const row = rows[i];
      const column = columns[i];
      target[row] += values[i] * v[column];
      if (row !== column) target[column] += values[i] * v[row];
    }
    return target;
  }
}
