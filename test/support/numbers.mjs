/** Finite differences, and a distance between arrays. */

/** The largest difference between two nested arrays, relative to the expected entries where those exceed 1. */
export function distance(actual, expected) {
  const [found, wanted] = [actual, expected].map((entries) => [entries].flat(Infinity));
  if (found.length !== wanted.length) return Infinity;
  const size = wanted.reduce((most, entry) => Math.max(most, Math.abs(entry)), 1);
  return found.reduce((most, entry, i) => Math.max(most, Math.abs(entry - wanted[i]) / size), 0);
}

/** The derivative of `fn` by entry j, with an error of the fourth order. */
function derivative(fn, x, j, step) {
  const at = (steps) => fn(x.with(j, x[j] + steps * step));
  return (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
}

export const gradient = (fn, x, step = 1e-4) => x.map((_, j) => derivative(fn, x, j, step));

export const jacobian = (fn, x, step) => fn(x).map((_, i) => gradient((at) => fn(at)[i], x, step));

export const hessian = (fn, x, step = 1e-3) => x.map((_, j) => gradient((at) => derivative(fn, at, j, step), x, step));

export const dot = (left, right) => left.reduce((sum, entry, i) => sum + entry * right[i], 0);

export const zeros = (rows, columns) => Array.from({ length: rows }, () => new Array(columns).fill(0));
