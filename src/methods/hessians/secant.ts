/** A step s and the change y that it made in a gradient, with room to work. Only the first `size` entries count. */
export class Secant {
  size: number;
  readonly s: Float64Array;
  readonly y: Float64Array;
  /** Reciprocal scales, in which lengths and angles are measured. */
  readonly weights: Float64Array;
  /** What the matrix predicts for y. */
  readonly predicted: Float64Array;

  constructor(capacity: number) {
    this.size = capacity;
    this.s = new Float64Array(capacity);
    this.y = new Float64Array(capacity);
    this.weights = new Float64Array(capacity).fill(1);
    this.predicted = new Float64Array(capacity);
  }

  /** Sets `predicted` to Bs, and returns sᵀBs. */
  predict(B: Float64Array): number {
    const { size, s, predicted } = this;
    for (let i = 0; i < size; i++) {
      let sum = 0;
      for (let j = 0; j < size; j++) sum += B[i * size + j] * s[j];
      predicted[i] = sum;
    }
    return this.along(predicted);
  }

  /** sᵀv */
  along(v: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += this.s[i] * v[i];
    return sum;
  }

  stepLength(): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += (this.s[i] * this.weights[i]) ** 2;
    return Math.sqrt(sum);
  }

  gradientLength(v: Float64Array): number {
    let sum = 0;
    for (let i = 0; i < this.size; i++) sum += (v[i] / this.weights[i]) ** 2;
    return Math.sqrt(sum);
  }

  /** Of the angle between s and a change of gradient; NaN if either is zero. */
  cosine(v: Float64Array): number {
    return this.along(v) / (this.stepLength() * this.gradientLength(v));
  }

  /** B += factor·vvᵀ */
  addOuter(B: Float64Array, factor: number, v: Float64Array): void {
    const { size } = this;
    for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) B[i * size + j] += factor * (v[i] * v[j]);
  }
}
