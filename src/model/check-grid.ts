/** A phase's nodes, as shares of its duration. */
import { ModelError } from "./error.ts";
import { checkCount, checkFinite, type Fields, isList, wrongValue } from "./fields.ts";
import { checkLimit, LIMITS } from "./limits.ts";

/** A computed end, such as a sum of ten tenths, may miss 0 or 1 by this much. */
const ROUNDING = 1e-12;

/** The number of stages, and the nodes if they are declared. `where` gives the start of a message about a field. */
export function checkStages(where: (field: string) => string, fields: Fields): { stages: number; grid?: number[] } {
  if (fields.grid === undefined) return { stages: checkCount(where("stages"), fields.stages, LIMITS.stages) };
  const grid = checkGrid(where("grid"), fields.grid);
  const stages = checkCount(where("stages"), fields.stages ?? grid.length - 1, LIMITS.stages);
  if (stages === grid.length - 1) return { stages, grid };
  throw new ModelError(
    `${where("stages")} is ${stages}, but the ${grid.length} nodes of grid make ${grid.length - 1}. Leave stages out, or make them agree.`,
  );
}

function checkGrid(where: string, given: unknown): number[] {
  if (!isList(given) || given.length < 2) throw wrongValue(where, given, "an array of nodes that rise from 0 to 1");
  checkLimit(`${where} has`, given.length - 1, LIMITS.stages, "stages");
  const grid = Array.from(given, (share, node) => checkFinite(`${where}[${node}]`, share));
  for (const [node, end] of [0, grid.length - 1].map((node, end) => [node, end])) {
    if (Math.abs(grid[node] - end) > ROUNDING) {
      throw new ModelError(
        `${where} ${end ? "ends" : "begins"} at ${grid[node]}. Its nodes are shares of the duration, in order from 0 to 1.`,
      );
    }
    grid[node] = end;
  }
  const node = grid.findIndex((share, node) => share <= grid[node - 1]);
  if (node < 0) return grid;
  throw new ModelError(
    `${where} is out of order: grid[${node}] is ${grid[node]}, after ${grid[node - 1]}. Each node must lie above the one before.`,
  );
}

/** Another number of stages, as dense in each place as the grid's own. */
export function withStages(grid: readonly number[], stages: number): number[] {
  return Array.from({ length: stages + 1 }, (_, node) => {
    const place = (node * (grid.length - 1)) / stages;
    const before = Math.floor(place);
    return place === before ? grid[before] : grid[before] + (place - before) * (grid[before + 1] - grid[before]);
  });
}
