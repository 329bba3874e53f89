import type { StoredSolution } from "./types.ts";

export const FORMAT = "apsis-solution";
export const VERSION = 1;

export function loadSolution(json: string | object): StoredSolution {
  return typeof json === "string" ? JSON.parse(json) : (json as StoredSolution);
}
