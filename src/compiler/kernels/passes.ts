/** The vector work of an iteration, stage by stage. spec/method.md derives the formulas. */
import type { Node } from "../graph/graph.ts";
import { multiply, transposed } from "../graph/sparse.ts";
import type { StageView } from "./stage-view.ts";

/** z stays within this factor of μ / gap, so that Σ cannot stray without limit from the barrier's own curvature. */
const MULTIPLIER_RANGE = 1e10;

/** A row whose gradient vanishes is still measured against this share of its scale. */
const LEAST_ROW_SHARE = 1e-2;

/** After the derivatives: keeps the residuals and the cost. */
export function keepValues(stage: StageView): void {
  const { values, cost } = stage.outputs();
  stage.store("residuals", stage.each("sub", values, stage.targets(stage.load("point"))));
  stage.store("cost", [cost]);
}

/** The optimality errors and the merit's parts, from the linearization in the record. */
export function measure(stage: StageView): void {
  const { graph: g } = stage;
  const { unknowns, states, next } = stage.kind.sizes;
  const [point, y, z] = [stage.load("point"), stage.load("multipliers"), stage.load("boundMultipliers")];
  const [weights, equationWeights] = [stage.weights(), stage.equationWeights()];
  const [residuals, [cost]] = [stage.load("residuals"), stage.load("cost")];
  const values = stage.each("add", residuals, stage.targets(point));
  const costates = stage.load("costates");
  const gradient = stage.costGradient();
  const stationarity = multiply(g, transposed(stage.jacobian()), y, unknowns).map((pull, j) =>
    g.sub(g.add(gradient[j], pull), j < states ? costates[j] : 0),
  );
  stage.store("stationarity", stationarity);
  stage.reportMerit(point, residuals, cost);
  stage.report("multiplierWork", stage.each("mul", residuals, y));

  const equationScales = equationWeights.map((weight, i) =>
    i < next ? g.div(1, weight) : stage.unweighted(g.one, weight),
  );
  const scales = [...weights.map((weight) => g.div(1, weight)), ...stage.ofSlacks(equationScales.slice(next))];
  const forces = [...stationarity, ...stage.ofSlacks(y.slice(next)).map((multiplier) => g.neg(multiplier))];
  const errors = stage.absolute(stage.each("mul", stage.each("sub", forces, stage.overBounds(z, true)), scales));
  stage.report("dualError", errors);
  stage.report("dualSum", errors);
  stage.report("gradientSum", stage.absolute(stage.each("mul", gradient, scales)));
  stage.report("leverage", stage.absolute(stage.each("mul", gradient, stage.displacements())));
  stage.report("meritTerms", stage.absolute([...stage.each("mul", y, values), ...stage.each("mul", gradient, point)]));
  stage.report("localViolation", localViolations(stage, residuals, scales));
  stage.report("multiplierSum", [
    ...stage.absolute(stage.each("mul", y, equationScales)),
    // Net, because two limits that nearly meet have huge multipliers that cancel.
    ...stage.absolute(stage.each("mul", stage.overBounds(z, true), scales)),
  ]);
  stage.report("magnitude", stage.absolute(stage.each("mul", weights, stage.displacements())));

  const rounding = stage.roundingProducts();
  const products = stage.each("sub", stage.each("mul", z, stage.gaps(point)), rounding);
  const offCenter = stage.absolute(stage.each("sub", products, stage.setting("barrier")));
  stage.report("complementarity", stage.each("sub", products, rounding));
  stage.report("complementaritySum", products);
  stage.report("centrality", stage.each("sub", offCenter, rounding));

  const shifts = stage.each("sub", stage.load("estimates"), y);
  const give = [
    ...compliances(stage),
    ...equationScales.slice(next).map((s) => g.div(g.mul(s, s), stage.setting("stiffness"))),
  ];
  const shifted = stage.each("add", residuals, stage.each("mul", give, shifts));
  stage.report("shiftedViolation", stage.absolute(stage.each("mul", shifted, equationWeights)));
}

function localViolations(stage: StageView, residuals: readonly Node[], scales: readonly Node[]): Node[] {
  const { graph: g } = stage;
  const { next, rows } = stage.kind.sizes;
  const sizes = stage.rowJacobian().map((term) => ({ ...term, node: g.abs(term.node) }));
  const gradients = multiply(g, sizes, scales, rows);
  return stage.load("rowWeights").map((weight, row) => {
    const share = g.apply("larger", LEAST_ROW_SHARE, g.mul(gradients[row], weight));
    return g.div(g.abs(g.mul(residuals[next + row], weight)), share);
  });
}

/** D of the dynamics. */
const compliances = (stage: StageView): Node[] =>
  stage.each("mul", stage.block.load(stage.kind.compliances), stage.setting("softness"));

/** One row of the Newton system, with its slack eliminated: dy = stiffness·Jd + load. */
interface FoldedRow {
  stiffness: Node;
  load: Node;
  /** The slack's step, from Jd. */
  slackStep?: (change: Node) => Node;
}

/**
 * From  Jd − ds − dy/E = −(residual + shift/E)  and  Σ·ds − dy = −force, where E is the row's weight² / δ.
 * `forces` has an entry for each slack.
 */
function foldRows(
  stage: StageView,
  residuals: readonly Node[],
  shifts: readonly Node[],
  forces: readonly Node[],
): FoldedRow[] {
  const { graph: g } = stage;
  const curvatures = stage.barrierCurvature().slice(stage.kind.sizes.unknowns);
  return stage.load("rowWeights").map((weight, row) => {
    const slack = stage.kind.slackOf[row];
    const E = g.mul(g.mul(weight, weight), stage.setting("stiffness"));
    const load = g.add(g.mul(E, residuals[row]), shifts[row]);
    if (slack < 0) return { stiffness: E, load };
    const [sigma, force] = [curvatures[slack], forces[slack]];
    const share = g.select(g.less(0, weight), g.div(1, g.add(sigma, E)), 0);
    return {
      stiffness: g.mul(g.mul(E, sigma), share),
      load: g.mul(g.add(g.mul(sigma, load), g.mul(E, force)), share),
      slackStep: (change) => g.mul(g.sub(g.add(g.mul(E, change), load), force), share),
    };
  });
}

function newtonRows(stage: StageView, estimates: readonly Node[]): FoldedRow[] {
  const { next, unknowns } = stage.kind.sizes;
  const y = stage.load("multipliers").slice(next);
  const forces = stage
    .each("add", stage.barrierPush().slice(unknowns), stage.ofSlacks(y))
    .map((sum) => stage.graph.neg(sum));
  return foldRows(stage, stage.load("residuals").slice(next), stage.each("sub", estimates.slice(next), y), forces);
}

const rowLoads = (stage: StageView, rows: readonly FoldedRow[]): Node[] =>
  multiply(
    stage.graph,
    transposed(stage.rowJacobian()),
    rows.map(({ load }) => load),
    stage.kind.sizes.unknowns,
  );

/** Sets up the QP of the Newton step. */
export function poseNewton(stage: StageView): void {
  const { graph: g } = stage;
  const y = stage.load("multipliers");
  const adopt = g.less(0, stage.setting("adopt"));
  const estimates = stage.load("estimates").map((old, i) => g.select(adopt, y[i], old));
  const rows = newtonRows(stage, estimates);
  const weights = stage.weights();
  const damping = stage.each("mul", stage.each("mul", weights, weights), stage.setting("damping"));
  const gradient = stage.each("sub", stage.load("stationarity"), stage.barrierPush());
  const give = stage.each("mul", compliances(stage), stage.each("sub", estimates, y));
  stage.store("diagonal", stage.each("add", damping, stage.barrierCurvature()));
  stage.store(
    "rowStiffness",
    rows.map(({ stiffness }) => stiffness),
  );
  stage.store("gradient", stage.each("add", gradient, rowLoads(stage, rows)));
  stage.store("defects", stage.each("add", give, stage.load("residuals")));
  stage.store("estimates", estimates);
}

/** The QP's solution with the slacks' steps filled in, and Jd. */
function withSlacks(stage: StageView, name: "step" | "bend", rows: readonly FoldedRow[]): [Node[], Node[]] {
  const { unknowns, slacks } = stage.kind.sizes;
  const solved = stage.load(name);
  const changes = multiply(stage.graph, stage.rowJacobian(), solved, rows.length);
  const slackSteps = rows.flatMap(({ slackStep }, row) => slackStep?.(changes[row]) ?? []);
  stage.store(name, slackSteps, unknowns);
  return [solved.toSpliced(unknowns, slacks, ...slackSteps), changes];
}

/** dz = μ/gap − z − (z/gap)·dgap */
function boundMultiplierSteps(stage: StageView, step: readonly Node[]): Node[] {
  const { graph: g } = stage;
  const [inverse, changes, central] = [stage.inverseGaps(), stage.gapChanges(step), stage.centralProducts()];
  return stage
    .load("boundMultipliers")
    .map((z, i) => g.sub(g.mul(g.sub(central[i], g.mul(z, changes[i])), inverse[i]), z));
}

/** Completes the Newton step, and measures it for the search. */
export function expandStep(stage: StageView): void {
  const { graph: g } = stage;
  const { unknowns, next } = stage.kind.sizes;
  const estimates = stage.load("estimates");
  const rows = newtonRows(stage, estimates);
  const [step, rowChanges] = withSlacks(stage, "step", rows);
  stage.store(
    "multiplierStep",
    rows.map(({ stiffness, load }, row) => g.add(g.mul(stiffness, rowChanges[row]), load)),
    next,
  );

  const negated = (values: Node[]): Node[] => values.map((value) => g.neg(value));
  const [displacements, weights] = [stage.displacements(), stage.weights()];
  stage.report("gapUse", negated(stage.each("mul", stage.gapChanges(step), stage.inverseGaps())));
  stage.report(
    "multiplierUse",
    negated(stage.each("div", boundMultiplierSteps(stage, step), stage.load("boundMultipliers"))),
  );
  stage.report(
    "stepSize",
    weights.map((weight, j) =>
      g.div(g.abs(g.mul(step[j], weight)), g.apply("larger", 1, g.abs(g.mul(displacements[j], weight)))),
    ),
  );

  const dynamicChanges = stage.each(
    "sub",
    stage.each("mul", compliances(stage), stage.load("multiplierStep")),
    stage.load("defects"),
  );
  const changes = [...dynamicChanges, ...stage.each("sub", rowChanges, stage.targets(step).slice(next))];
  const scaled = stage.each("mul", changes, stage.equationWeights());
  const slopes = stage.each("mul", scaled, stage.each("mul", stage.load("residuals"), stage.equationWeights()));
  const squares = stage.each("mul", scaled, scaled);
  const halfHessian = stage.block
    .matrix(stage.kind.hessian)
    .map((term) => (term.row === term.column ? { ...term, node: g.mul(0.5, term.node) } : term));
  stage.report("slope", [g.sub(g.dot(stage.costGradient(), step), g.dot(stage.barrierPush(), step))]);
  stage.report("curvature", [
    g.mul(2, g.dot(multiply(g, halfHessian, step, unknowns), step)),
    g.dot(stage.each("mul", stage.barrierCurvature(), step), step),
  ]);
  stage.report("estimateSlope", stage.each("mul", changes, estimates));
  stage.report("dynamicSlope", slopes.slice(0, next));
  stage.report("rowSlope", slopes.slice(next));
  stage.report("dynamicCurvature", squares.slice(0, next));
  stage.report("rowCurvature", squares.slice(next));
}

const straightTrial = (stage: StageView): Node[] =>
  stage.each("add", stage.load("point"), stage.each("mul", stage.load("step"), stage.setting("length")));

/** trial = point + length·step + bendLength·bend */
export function placeTrial(stage: StageView): void {
  const { graph: g } = stage;
  const bendLength = stage.setting("bendLength");
  // The bend may be left over from a point where it was not finite.
  const bend = stage.load("bend").map((entry) => g.select(g.apply("eq", bendLength, 0), 0, g.mul(bendLength, entry)));
  stage.store("trial", stage.each("add", straightTrial(stage), bend));
}

/**
 * A slack costs nothing to move, so at a trial point each takes a Newton step on the merit, toward its row's value.
 * It keeps half of each gap; the barrier's curvature is taken there, so that the merit cannot rise.
 */
function followedSlacks(stage: StageView, placed: readonly Node[], values: readonly Node[]): Node[] {
  const { graph: g } = stage;
  const { unknowns, next } = stage.kind.sizes;
  const gaps = stage.gaps(placed);
  const pushes = gaps.map((gap) => g.div(stage.setting("barrier"), gap));
  const [push, curvature] = [stage.overBounds(pushes, true), stage.overBounds(stage.each("div", pushes, gaps), false)];
  const [rowValues, estimates] = [values, stage.load("estimates")].map((all) => stage.ofSlacks(all.slice(next)));
  return stage.ofSlacks(stage.load("rowWeights")).map((weight, slack) => {
    const variable = unknowns + slack;
    const E = g.mul(g.mul(weight, weight), stage.setting("stiffness"));
    const force = g.sum([g.mul(E, g.sub(rowValues[slack], placed[variable])), estimates[slack], push[variable]]);
    let move = g.select(g.less(0, weight), g.div(force, g.add(E, g.mul(4, curvature[variable]))), 0);
    stage.kind.bounds.forEach((bound, i) => {
      if (bound.variable === variable)
        move = g.apply(bound.sign > 0 ? "larger" : "smaller", g.mul(-0.5 * bound.sign, gaps[i]), move);
    });
    return g.add(placed[variable], move);
  });
}

/** After the values at the trial point: lets the slacks follow, and reports the merit's parts. */
export function measureTrial(stage: StageView): void {
  const { graph: g } = stage;
  const { unknowns, slacks } = stage.kind.sizes;
  const { values, cost } = stage.outputs();
  const placed = stage.load("trial");
  const trial = placed.toSpliced(unknowns, slacks, ...followedSlacks(stage, placed, values));
  const residuals = stage.each("sub", values, stage.targets(trial));
  stage.store("trial", trial.slice(unknowns, unknowns + slacks), unknowns);
  stage.store("trialResiduals", residuals);
  stage.reportMerit(trial, residuals, cost);
  const straight = stage.each("mul", stage.load("residuals"), g.sub(1, stage.setting("length")));
  stage.report(
    "deviation",
    stage.absolute(stage.each("mul", stage.each("sub", residuals, straight), stage.equationWeights())),
  );
}

/** c(trial) − c − A(trial − point): what the linear model of the equations missed. */
function misses(stage: StageView): Node[] {
  const move = stage.each("sub", stage.load("trial"), stage.load("point"));
  const residuals = stage.load("residuals");
  const linear = stage.each(
    "sub",
    multiply(stage.graph, stage.jacobian(), move, residuals.length),
    stage.targets(move),
  );
  return stage.each("sub", stage.each("sub", stage.load("trialResiduals"), residuals), linear);
}

function bendRows(stage: StageView): FoldedRow[] {
  const missed = misses(stage).slice(stage.kind.sizes.next);
  const zeros = missed.map(() => stage.graph.zero);
  return foldRows(stage, missed, zeros, zeros);
}

/** Sets up the QP of the second-order correction, on the same matrix. */
export function poseBend(stage: StageView): void {
  stage.store("gradient", rowLoads(stage, bendRows(stage)));
  stage.store("defects", misses(stage).slice(0, stage.kind.sizes.next));
}

export function expandBend(stage: StageView): void {
  const [bend] = withSlacks(stage, "bend", bendRows(stage));
  const uses = stage.each("div", stage.gapChanges(bend), stage.gaps(straightTrial(stage)));
  stage.report(
    "gapUse",
    uses.map((use) => stage.graph.neg(use)),
  );
}

/** Moves to the trial point, and steps the multipliers. */
export function accept(stage: StageView): void {
  const { graph: g } = stage;
  const trial = stage.load("trial");
  const stepped = (now: Node[], step: Node[], length: Node): Node[] =>
    stage.each("add", now, stage.each("mul", step, length));
  const z = stepped(
    stage.load("boundMultipliers"),
    boundMultiplierSteps(stage, stage.load("step")),
    stage.setting("dualLength"),
  );
  const least = stage.each("mul", stage.load("boundMultipliers"), stage.setting("dualKept"));
  const central = stage.gaps(trial).map((gap) => g.div(stage.setting("barrier"), gap));
  stage.store(
    "boundMultipliers",
    z.map((entry, i) =>
      g.apply(
        "smaller",
        g.mul(MULTIPLIER_RANGE, central[i]),
        g.apply("larger", g.div(central[i], MULTIPLIER_RANGE), g.apply("larger", least[i], entry)),
      ),
    ),
  );
  stage.store("multipliers", stepped(stage.load("multipliers"), stage.load("multiplierStep"), stage.setting("length")));
  stage.store("costates", stepped(stage.load("costates"), stage.load("costateStep"), stage.setting("length")));
  const [remember, point] = [g.less(0, stage.setting("remember")), stage.load("point")];
  stage.store(
    "best",
    stage.load("best").map((best, i) => g.select(remember, point[i], best)),
  );
  stage.store("point", trial);
}
