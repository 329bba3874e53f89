/** The values of the option `hessian`, and what each becomes for a given model. */
import type { Transcription } from "../transcribe/form.ts";
import { splitCost } from "./squares.ts";

export const HESSIANS = ["exact", "bfgs", "sr1", "gauss-newton", "structured-secant"] as const;
export type HessianName = (typeof HESSIANS)[number];

export const usesSquares = (name: HessianName): boolean => name === "gauss-newton" || name === "structured-secant";

function costsOf({ graph, kinds }: Transcription): { hasSquares: boolean; hasRest: boolean } {
  const splits = kinds.flatMap(({ functions: { states, controls, cost, flow } }) =>
    [cost, flow?.increments.at(-1) ?? graph.zero].map((node) => splitCost(graph, node, [...states, ...controls])),
  );
  return { hasSquares: splits.some(({ squares }) => squares.length), hasRest: splits.some(({ hasRest }) => hasRest) };
}

export function chooseHessian(form: Transcription, wanted?: HessianName): HessianName {
  if (!wanted) return "exact";
  if (!usesSquares(wanted)) return wanted;
  const { hasSquares, hasRest } = costsOf(form);
  if (!hasSquares) return "sr1";
  return hasRest ? "structured-secant" : wanted;
}
