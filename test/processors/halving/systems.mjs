/** Random dynamic QPs, their solution by stage halving, and their solution as one dense system. */
import { EigenvalueDecomposition, Matrix, solve } from "ml-matrix";
import { Graph } from "../../../src/compiler/graph/graph.ts";
import { buildKernels } from "../../../src/compiler/kernels/build.ts";
import { assign } from "../../../src/processors/assignment.ts";
import { makePlan } from "../../../src/processors/halving/plan.ts";
import { StagedProgram } from "../../../src/processors/program.ts";
import { dot, zeros } from "../../support/numbers.mjs";
import { times } from "../../support/random.mjs";

/** Kinds of stage of the given sizes, whose F, J and H are all stage data. */
export function familyOf(shapes, options = {}) {
  const graph = new Graph();
  const stages = shapes.map(({ states, controls, next, rows }) => {
    const w = times(states + controls, () => graph.input());
    const [F, J, H] = [next, rows, w.length].map((height) => times(height, () => w.map(() => graph.input())));
    const applied = (matrix) => matrix.map((row) => graph.dot(row, w));
    return {
      states: w.slice(0, states),
      controls: w.slice(states),
      stageData: [F, J, H].flat(2),
      next: applied(F),
      cost: graph.mul(0.5, graph.dot(w, applied(H))),
      rows: applied(J).map((node) => ({ node, equality: true })),
      bounds: [],
    };
  });
  const kernels = buildKernels(graph, stages, [], { sharedMemory: false, partitioned: true, ...options });
  return { shapes, kernels, module: new WebAssembly.Module(kernels.bytes) };
}

/** A chain of kinds whose sizes fit, and which ends in no state. */
export function randomKinds(random, { shapes }, count) {
  const kinds = [];
  while (kinds.length < count) {
    const before = shapes[kinds.at(-1)];
    const fits = ({ states }) => !before || states === before.next;
    const isLast = kinds.length === count - 1;
    kinds.push(shapes.indexOf(random.pick(shapes.filter((shape) => fits(shape) && !(isLast && shape.next)))));
  }
  return kinds;
}

/** `growth` is added to the diagonal of the dynamics, and `bend` is taken off that of each Hessian. */
export function randomSystem(random, { shapes }, kinds, { growth = 0, bend = 0, stiffness = 1, softness = 0 } = {}) {
  const compliances = shapes.map(({ next }) => times(next, () => (random.chance(0.3) ? 0 : random.between(0.2, 2))));
  const stages = kinds.map((kind) => {
    const { states, controls, next, rows } = shapes[kind];
    const size = states + controls;
    const spread = 1 / Math.sqrt(size || 1);
    const root = random.matrix(size, size, spread);
    const J = random.matrix(rows, size);
    if (rows > 1 && random.chance(0.5)) J[1] = J[0].map((entry) => -2 * entry);
    return {
      ...shapes[kind],
      size,
      F: random.matrix(next, size, spread).map((row, i) => row.map((entry, j) => entry + (i === j ? growth : 0))),
      J,
      H: root.map((a, i) => root.map((b, j) => dot(a, b) - (i === j ? bend : 0))),
      diagonal: random.vector(size, 0.1, 0.5),
      rowStiffness: random.vector(rows, 0, stiffness),
      D: compliances[kind].map((compliance) => softness * compliance),
    };
  });
  const system = { kinds, stages, softness, compliances };
  return withNewLoads(random, startedAt(random, system, 0));
}

export const withNewLoads = (random, system) => ({
  ...system,
  stages: system.stages.map((stage) => ({
    ...stage,
    gradient: random.vector(stage.size),
    defects: random.vector(stage.next),
  })),
});

/** None, all or some of the first states are free. */
export function startedAt(random, system, first) {
  const share = random.pick([0, 0.5, 1]);
  return { ...system, first, free: times(system.stages[first].states, (i) => i).filter(() => random.chance(share)) };
}

export function programFor({ shapes, kernels, module }, kinds, partitions, shift = 1e4) {
  const runs = [];
  for (const kind of kinds) {
    if (runs.at(-1)?.kind === kind) runs.at(-1).count++;
    else runs.push({ kind, count: 1 });
  }
  const work = shapes.map(() => 1);
  const plan = makePlan(kernels.layout, runs, work, partitions);
  const program = new StagedProgram(assign(module, kernels.statics, plan, false), []);
  for (const field of plan.layout.kinds.flatMap(({ weights, nextWeights }) => [weights, nextWeights])) {
    program.records.writeStatic(field, new Array(field.size).fill(1));
  }
  program.start.shift = shift;
  program.set("objectiveWeight", 1);
  return program;
}

function write({ records }, { stages }, names) {
  for (const name of names) records.write(name, Float64Array.from(stages.flatMap((stage) => stage[name])));
}

/** Whether stage halving finds the reduced Hessian positive definite. */
export function factorByHalving(program, system) {
  const { records } = program;
  records.write("stageData", Float64Array.from(system.stages.flatMap(({ F, J, H }) => [F, J, H].flat(2))));
  for (const [i, kind] of records.kinds.entries()) records.writeStatic(kind.compliances, system.compliances[i]);
  program.set("softness", system.softness);
  program.start.moveTo(system.first, system.free);
  program.linearize();
  write(program, system, ["diagonal", "rowStiffness"]);
  return program.factor();
}

export function solveByHalving(program, system) {
  write(program, system, ["gradient", "defects"]);
  program.solve();
  const read = (name, from, count) =>
    system.stages
      .map((stage, k) => times(count(stage), (i) => program.records.get(k, name, from(stage) + i)))
      .slice(system.first);
  const [none, size, next, states] = [() => 0, (s) => s.size, (s) => s.next, (s) => s.states];
  return {
    unknowns: read("step", none, size),
    nextStates: read("step", size, next),
    multipliers: read("multiplierStep", none, next),
    costates: read("costateStep", none, states),
  };
}

const foldedHessian = ({ H, J, diagonal, rowStiffness }) =>
  H.map((line, i) =>
    line.map((entry, j) =>
      J.reduce((sum, row, r) => sum + rowStiffness[r] * row[i] * row[j], entry + (i === j ? diagonal[i] : 0)),
    ),
  );

/** Solves  Ww + g + Fᵀy − costate = 0  and  Fw + c − Dy − x⁺ = 0,  with each first state or else its costate zero. */
export function solveDense({ stages: all, first, free }) {
  const stages = all.slice(first);
  let count = 0;
  const take = (size) => times(size, () => count++);
  const costates = [take(stages[0].states), ...stages.map(({ next }) => take(next))];
  const unknowns = [...stages.map(({ size }) => take(size)), []];
  const [K, loads] = [zeros(count, count), new Array(count).fill(0)];
  for (const [i, row] of costates[0].entries()) K[row][free.includes(i) ? row : unknowns[0][i]] = 1;
  stages.forEach((stage, k) => {
    const [w, y, W] = [unknowns[k], costates[k + 1], foldedHessian(stage)];
    w.forEach((row, i) => {
      for (const [j, column] of w.entries()) K[row][column] = W[i][j];
      for (const [j, column] of y.entries()) K[row][column] = K[column][row] = stage.F[j][i];
      if (i < stage.states) K[row][costates[k][i]] = -1;
      loads[row] = -stage.gradient[i];
    });
    y.forEach((row, i) => {
      K[row][unknowns[k + 1][i]] = -1;
      K[row][row] = -stage.D[i];
      loads[row] = -stage.defects[i];
    });
  });
  const solution = count ? solve(new Matrix(K), Matrix.columnVector(loads)).to1DArray() : [];
  const valuesOf = (lists) => lists.map((places) => places.map((place) => solution[place]));
  return {
    unknowns: valuesOf(unknowns.slice(0, -1)),
    nextStates: valuesOf(stages.map(({ next }, k) => unknowns[k + 1].slice(0, next))),
    multipliers: valuesOf(costates.slice(1)),
    costates: valuesOf(costates.slice(0, -1)),
  };
}

/** Of the Hessian in the free first states, the controls, and the amounts by which soft dynamics give way. */
export function leastEigenvalue({ stages: all, first, free }) {
  const stages = all.slice(first);
  const count = stages.reduce((sum, { controls, D }) => sum + controls + D.filter(Boolean).length, free.length);
  if (!count) return Infinity;
  let used = 0;
  const fresh = (isUnknown) => (isUnknown ? zeros(1, count)[0].with(used++, 1) : zeros(1, count)[0]);
  const combination = (weights, rows) =>
    times(count, (j) => rows.reduce((sum, row, i) => sum + weights[i] * row[j], 0));
  const reduced = Matrix.zeros(count, count);
  let x = times(stages[0].states, (i) => fresh(free.includes(i)));
  for (const stage of stages) {
    const w = [...x, ...times(stage.controls, () => fresh(true))];
    if (w.length) reduced.add(new Matrix(w).transpose().mmul(new Matrix(foldedHessian(stage)).mmul(new Matrix(w))));
    x = stage.F.map((row, i) => {
      if (stage.D[i]) reduced.set(used, used, 1 / stage.D[i]);
      return combination([...row, 1], [...w, fresh(stage.D[i])]);
    });
  }
  return Math.min(...new EigenvalueDecomposition(reduced, { assumeSymmetric: true }).realEigenvalues);
}
