/** Plain operations on flat vectors, and a sparse matrix that multiplies them. */

export type Vector = Float64Array;

export function dot(a: Vector, b: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export const norm = (a: Vector): number => Math.sqrt(dot(a, a));

/** ‖a‖₁ */
export function sumOfSizes(a: Vector): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += Math.abs(a[i]);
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

/** A new vector, factor·a. */
export const scaled = (a: Vector, factor: number): Vector => {
  const product = new Float64Array(a.length);
  return addScaled(product, product, factor, a);
};

/** A new vector: a, then b. */
export function joined(a: Vector, b: Vector): Vector {
  const whole = new Float64Array(a.length + b.length);
  whole.set(a);
  whole.set(b, a.length);
  return whole;
}

/** The largest change of any entry of x, as a share of its scale or of itself, whichever is more. */
export function relativeSize(step: Vector, x: Vector): number {
  let size = 0;
  for (let j = 0; j < x.length; j++) size = Math.max(size, Math.abs(step[j]) / Math.max(1, Math.abs(x[j])));
  return size;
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

  copy(): SparseMatrix {
    const copy = new SparseMatrix(this.rows, this.columns);
    copy.values.set(this.values);
    return copy;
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

  /** ‖M‖₁‖M‖∞, which is at least ‖M‖₂². */
  squaredNormBound(): number {
    const largestSum = (lines: Int32Array): number => {
      const sums = new Float64Array(1 + lines.reduce((a, b) => Math.max(a, b), 0));
      for (let i = 0; i < lines.length; i++) sums[lines[i]] += Math.abs(this.values[i]);
      return largest(sums);
    };
    return largestSum(this.rows) * largestSum(this.columns);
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
