/** Longer names are not typing slips, and comparing them takes quadratic time. */
const LONGEST_NAME = 100;

/** ` Did you mean "x"?` for the candidate that `name` most likely misspells, or "" if none is close. */
export function suggest(name: string, candidates: Iterable<string>): string {
  if (name.length > LONGEST_NAME) return "";
  const typed = name.toLowerCase();
  let best: string | undefined;
  let least = Infinity;
  for (const candidate of candidates) {
    if (candidate === name || candidate.length > LONGEST_NAME) continue;
    const known = candidate.toLowerCase();
    const distance = editDistance(typed, known);
    const isSlip = distance <= Math.max(1, typed.length / 3) && distance < Math.max(typed.length, known.length);
    const isShortening =
      Math.min(typed.length, known.length) >= 3 && (known.startsWith(typed) || typed.startsWith(known));
    if ((isSlip || isShortening) && distance < least) [best, least] = [candidate, distance];
  }
  return best === undefined ? "" : ` Did you mean ${JSON.stringify(best)}?`;
}

/** The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b. */
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      if (isSwap) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}
