// What the three receding-horizon loops share. Each has a plant that differs from its model, and is struck on the way.

/** One classical Runge–Kutta step of x' = f(x), on plain arrays. */
export function rk4(f, x, h) {
  const along = (slope, share) => x.map((value, i) => value + share * h * slope[i]);
  const a = f(x);
  const b = f(along(a, 0.5));
  const c = f(along(b, 0.5));
  const d = f(along(c, 1));
  return x.map((value, i) => value + (h / 6) * (a[i] + 2 * b[i] + 2 * c[i] + d[i]));
}

/** A plant's motion over one period. */
export const inFourSteps = (f, x, h) => [0, 1, 2, 3].reduce((y) => rk4(f, y, h / 4), x);

export const halfSquares = (values) => 0.5 * values.reduce((sum, value) => sum + value ** 2, 0);
export const weighted = (weights, errors, factor = 1) => errors.map((e, i) => Math.sqrt(factor * weights[i]) * e);

/** Each measurement of a loop under a guide, with the control that it got. */
export function flyLoop({ steps, dt, start, plant, parametersAt }, guide) {
  const log = [];
  for (let i = 0, state = start; i < steps; i++) {
    const measurement = { t: i * dt, state, parameters: parametersAt?.(i * dt) };
    const { control } = guide.update(measurement);
    log.push({ measurement, control });
    state = plant(state, control, measurement.t);
  }
  return log;
}
