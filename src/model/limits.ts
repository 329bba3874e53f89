import { ModelError } from "./error.ts";

/** The largest sizes accepted. They lie well above real use, so that a slip is refused before it exhausts memory. */
export const LIMITS = Object.freeze({
  /** Over all phases. */
  stages: 1_000_000,
  /** Scalar states, controls and free parameters in one phase, or variables in `minimize`. */
  variables: 2_000,
  /** Scalar states in one phase. A stage's work grows with their cube, and its code with their square. */
  states: 500,
  /** Scalar fixed parameters in one phase. */
  fixedParameters: 100_000,
  substeps: 1_000,
  threads: 256,
  tableDimensions: 6,
  /** On one axis of a table. */
  axisPoints: 200_000,
  /** In the whole grid of a table. */
  tablePoints: 4_000_000,
  fileBytes: 64 * 2 ** 20,
  /** In a table file. */
  fileLines: 1_000_000,
  fileColumns: 10_000,
});

export { NO_LIMIT } from "../../runtime/layout.ts";

/** Refuses a count above its limit. `subject` starts the message, as in `The table has` or `stages is`. */
export function checkLimit(subject: string, count: number, limit: number, noun = ""): void {
  if (count <= limit) return;
  const amount = `${withCommas(count)} ${noun}`.trim();
  throw new ModelError(`${subject} ${amount}, above the limit of ${withCommas(limit)}. Use fewer.`);
}

function withCommas(count: number): string {
  return count.toLocaleString("en-US");
}
