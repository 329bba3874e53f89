export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** A seeded source of numbers: Park and Miller's generator. */
export function seeded(seed) {
  let state = 1 + (((seed + 1) * 2654435761) % 2147483646);
  const unit = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const between = (low, high) => low + (high - low) * unit();
  const integer = (low, high) => Math.floor(between(low, high + 1));
  const vector = (size, low = -1, high = 1) => times(size, () => between(low, high));
  return {
    between,
    integer,
    vector,
    matrix: (rows, columns, size = 1) => times(rows, () => vector(columns, -size, size)),
    pick: (items) => items[integer(0, items.length - 1)],
    chance: (probability) => unit() < probability,
  };
}
