/** What a message says of a solve's tries. */
import { counted, listed } from "../../solution/wording.ts";

export const FROM_GUESS = "from the guess";
export const FROM_RANDOM_GUESS = "from random guess";

/** `attempt` names the try whose ending stands, and `others` the rest of the first start's. */
export function triesSentences(attempt: string, others: readonly string[], starts: number, optima: number): string[] {
  if (starts > 1 && optima) {
    const found = optima === 1 ? "1 distinct optimum" : `${optima} distinct optima, and this is the best`;
    return [`${counted(starts, "start")} found ${found}.`];
  }
  const isRandom = (label: string): boolean => label.startsWith(FROM_RANDOM_GUESS);
  const random = Math.max(others.filter(isRandom).length, starts - 1);
  const guesses = `from ${random === 1 ? "a random guess" : `${random} random guesses`}`;
  const failed = [...(random ? [guesses] : []), ...others.filter((label) => !isRandom(label))];
  if (!failed.length) return [];
  const source = attempt === FROM_GUESS ? [] : [`This is the try ${attempt}.`];
  return [...source, `Other tries did no better: ${listed(failed)}.`];
}
