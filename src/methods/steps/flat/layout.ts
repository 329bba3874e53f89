/**
 * Numbers the variables (each stage's unknowns, then its slacks) and the equations (its dynamics, then its rows) from
 * the first stage onward, and says where each is in the vectors that `Records` reads and writes.
 */
import type { StagedProgram } from "../../../processors/program.ts";

export const [STATE, CONTROL, SLACK] = [0, 1, 2];

const LISTS = [
  /** By variable: STATE, CONTROL or SLACK, and its places in `point` and, but for a slack, in `gradient`. */
  "role",
  "inPoint",
  "inGradient",
  /** By variable: its lower and upper bound's places in `limits`, or −1. */
  "lowerBound",
  "upperBound",
  /** By equation: the variable that it is set equal to (a next state or a slack), or −1. */
  "target",
  /** The equations of the dynamics; and for each, the places of its copy of the next state, and of that state's costate. */
  "dynamics",
  "copyInPoint",
  "inCostates",
  /** The other equations. */
  "rows",
  /** The entries of A: those of the stages' Jacobians in order, then a −1 for each target. */
  "jacobianRows",
  "jacobianColumns",
  /** Which of those belong to the rows' own Jacobian, J. */
  "rowEntries",
  "hessianRows",
  "hessianColumns",
  /** By stage, counted from the first. */
  "firstVariable",
] as const;

export type FlatLayout = Record<(typeof LISTS)[number], Int32Array> & { firstStage: number };

const layouts = new WeakMap<StagedProgram, FlatLayout>();

/** Kept from one solve to the next, for as long as the first stage stays. */
export function layoutOf(program: StagedProgram): FlatLayout {
  const known = layouts.get(program);
  const layout = known?.firstStage === program.start.stage ? known : numbered(program);
  layouts.set(program, layout);
  return layout;
}

function numbered({ records, start }: StagedProgram): FlatLayout {
  const lists = Object.fromEntries(LISTS.map((name) => [name, [] as number[]]));
  const [points, gradients, limits, costates] = (["point", "gradient", "limits", "costates"] as const).map((name) =>
    records.offsets(name),
  );
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const { sizes, bounds, slackOf, jacobian, hessian } = records.kind(stage);
    const [variable, equation, count] = [lists.role.length, lists.target.length, sizes.unknowns + sizes.slacks];
    lists.firstVariable.push(variable);
    for (let j = 0; j < count; j++) {
      lists.role.push(j < sizes.states ? STATE : j < sizes.unknowns ? CONTROL : SLACK);
      lists.inPoint.push(points[stage] + j);
      lists.inGradient.push(j < sizes.unknowns ? gradients[stage] + j : -1);
      lists.lowerBound.push(-1);
      lists.upperBound.push(-1);
    }
    for (const [i, bound] of bounds.entries())
      (bound.sign > 0 ? lists.lowerBound : lists.upperBound)[variable + bound.variable] = limits[stage] + i;
    for (let i = 0; i < sizes.next; i++) {
      lists.dynamics.push(lists.target.length);
      lists.target.push(variable + count + i);
      lists.copyInPoint.push(points[stage] + count + i);
      lists.inCostates.push(costates[stage + 1] + i);
    }
    for (const slack of slackOf) {
      lists.rows.push(lists.target.length);
      lists.target.push(slack < 0 ? -1 : variable + sizes.unknowns + slack);
    }
    for (const { row, column } of jacobian) {
      if (row >= sizes.next) lists.rowEntries.push(lists.jacobianRows.length);
      lists.jacobianRows.push(equation + row);
      lists.jacobianColumns.push(variable + column);
    }
    for (const { row, column } of hessian) {
      lists.hessianRows.push(variable + row);
      lists.hessianColumns.push(variable + column);
    }
  }
  lists.target.forEach((variable, equation) => {
    if (variable < 0) return;
    lists.jacobianRows.push(equation);
    lists.jacobianColumns.push(variable);
  });
  const packed = Object.fromEntries(LISTS.map((name) => [name, Int32Array.from(lists[name])]));
  return { ...packed, firstStage: start.stage } as FlatLayout;
}
