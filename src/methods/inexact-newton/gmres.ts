/** GMRES, preconditioned on the right, so that the residual that it minimizes is the system's own. */
import { addScaled, dot, norm, scaled, type Vector } from "../steps/flat/vectors.ts";

type Operator = (v: Vector) => Vector;

/** Yields each approximation to the solution of K·x = b, at most `most` of them. */
export function* gmres(multiply: Operator, precondition: Operator, b: Vector, most: number): Generator<Vector> {
  const basis = [scaled(b, 1 / norm(b))];
  const directions: Vector[] = [];
  /** The columns of Hessenberg's matrix, after the rotations that make it triangular; and b, rotated likewise. */
  const columns: number[][] = [];
  const rotations: [cos: number, sin: number][] = [];
  const target = [norm(b)];
  for (let k = 0; k < most; k++) {
    directions.push(precondition(basis[k]));
    const next = multiply(directions[k]);
    const column = basis.map((earlier) => {
      const overlap = dot(earlier, next);
      addScaled(next, next, -overlap, earlier);
      return overlap;
    });
    const rest = norm(next);
    rotations.forEach(([cos, sin], i) => {
      [column[i], column[i + 1]] = [cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]];
    });
    const pivot = Math.hypot(column[k], rest);
    if (!(pivot > 0)) return;
    rotations.push([column[k] / pivot, rest / pivot]);
    target.push((-rest / pivot) * target[k]);
    target[k] *= column[k] / pivot;
    column[k] = pivot;
    columns.push(column);

    const [solution, left] = [new Float64Array(b.length), [...target]];
    for (let i = k; i >= 0; i--) {
      const share = left[i] / columns[i][i];
      for (let row = 0; row < i; row++) left[row] -= share * columns[i][row];
      addScaled(solution, solution, share, directions[i]);
    }
    yield solution;
    if (!(rest > Number.EPSILON * pivot)) return;
    basis.push(scaled(next, 1 / rest));
  }
}
