// Small closed loops, whose plants share no code with the guide.

/** Classical Runge–Kutta on a record of numbers and arrays. `rates` takes the state and the time. */
export function integrated(rates, state, t, duration, steps = 4) {
  const plus = (a, b, share) => (typeof a === "number" ? a + share * b : a.map((x, i) => x + share * b[i]));
  const along = (x, slope, share) =>
    Object.fromEntries(Object.keys(x).map((name) => [name, plus(x[name], slope[name], share)]));
  const h = duration / steps;
  let x = state;
  for (let time = t, step = 0; step < steps; step++, time += h) {
    const a = rates(x, time);
    const b = rates(along(x, a, h / 2), time + h / 2);
    const c = rates(along(x, b, h / 2), time + h / 2);
    const d = rates(along(x, c, h), time + h);
    x = along(along(along(along(x, a, h / 6), b, h / 3), c, h / 3), d, h / 6);
  }
  return x;
}

/**
 * Each update with the state that it was given. `disturb` may change the state in place, after each step.
 * The control is held for a step, unless the vehicle `followsPlan`.
 */
export function flyLoop(guide, { rates, start, steps, dt = 0.1, parametersAt, disturb, followsPlan }) {
  const log = [];
  for (let k = 0, state = start; k < steps; k++) {
    const t = k * dt;
    const update = guide.update({ t, state, parameters: parametersAt?.(t) });
    log.push({ t, state, update, status: update.status, iterations: update.iterations });
    if (t + dt > update.endsAt) break;
    const controlAt = (time) => (followsPlan ? update.controlAt(Math.min(time, t + 0.999 * dt)) : update.control);
    state = integrated((x, time) => rates({ ...x, ...controlAt(time), t: time }), state, t, dt);
    disturb?.(state, k);
  }
  return log;
}

export const pointMass = ({ v, a }) => ({ x: v, v: a });

export const BOTH_MODES = [{ realTime: false }, { realTime: true }];
