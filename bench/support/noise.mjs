// Seeded noise on a model's guess.

/** Numbers in [−1, 1), by Marsaglia's xorshift from a hash of the text. */
export function seededNoise(seed) {
  let state =
    [...seed].reduce((hash, character) => Math.imul(hash ^ character.charCodeAt(0), 16777619), 2166136261) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state / 2 ** 31;
  };
}

/** A guess that varies by less than this share of its size varies by rounding alone. */
const CONSTANT = 1e-12;

/** The range of a scalar's guess; its size if that is constant; and if it is zero, 1 or the room between its bounds. */
function spreadOf(values, { min, max }) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (high - low > CONSTANT * Math.abs(high)) return high - low;
  return Math.abs(high) || Math.min(1, max - min);
}

/**
 * A guess in which each entry is moved, at each node independently, by up to `share` of its spread.
 * With no stages, as for a parameter, there is one node.
 */
export function disturbed(guess, entries, stages, share, noise) {
  const path = Array.from({ length: stages + 1 }, (_, node) => guess(node / (stages || 1)));
  const spreads = entries.map((entry, i) =>
    spreadOf(
      path.map((values) => values[i]),
      entry,
    ),
  );
  const moved = path.map((values) => values.map((value, i) => value + share * spreads[i] * noise()));
  return (s) => moved[Math.round(s * stages)];
}
