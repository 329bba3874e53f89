/**
 * Newton's method on the equations of one implicit step. Each lane stops by its own test, and is then left as it is, so a
 * stage's result does not depend on its neighbour. spec/implicit-stages.md gives the rules.
 */
import type { Graph, Node, Operand } from "../../graph/graph.ts";
import { times } from "../../graph/sparse.ts";
import type { FlowPoint } from "../../graph/stage.ts";
import { Block, kernel } from "../block.ts";
import { KERNEL_SIGNATURE } from "../emit.ts";
import { countDown, OWN_POINTERS } from "../loops.ts";
import { type Field, SCRATCH } from "../memory.ts";
import { type Code, control, I32, i32, local, v128 } from "../wasm/instructions.ts";
import type { Locals } from "../wasm/module.ts";
import type { Workshop } from "../workshop.ts";
import type { Collocation } from "./collocation.ts";
import { Elimination } from "./elimination.ts";
import { solved } from "./factors.ts";

/** A correction below this share of its variable leaves an error of about its square. */
const TOLERANCE = 1e-8;
/** As shares of a variable's scale: a correction that is rounding, and one that is so if the one before was no larger. */
const [ROUNDING, NOISE] = [1e-15, 1e-7];
/** A residual below this share of its terms is rounding, whatever the scales say. */
const CANCELLED = 1e-14;
/** Most steps need the first few. Further whole ones halve the error of a square that starts far off, as a fast reaction's does. */
const MOST = { first: 6, further: 24, damped: 60, halvings: 40 };

type FieldName = "start" | "step" | "held" | "weights" | "unknowns" | "residuals" | "base" | "direction" | Scalar;
/** The first four are 1 or 0: the lane is of a live stage, has not converged, is still worth an iteration, or is searching. */
type Scalar = "live" | "open" | "active" | "searching" | "lastSize" | "length" | "norm";

export class Newton {
  readonly elimination: Elimination;
  /** Solves the present substep. Its unknowns are NaN if that fails. FIRST points to room for the factors. */
  readonly solve: Code;
  /** Factors M at the present unknowns. */
  readonly factor: Code;
  private readonly graph: Graph;
  private readonly fields: Record<FieldName, Field>;

  constructor(
    private readonly workshop: Workshop,
    readonly equations: Collocation,
    mostUnrolled: number,
  ) {
    const { graph, scratch, module } = workshop;
    const { size, variables, held } = equations;
    this.graph = graph;
    this.fields = scratch.fields({
      ...{ start: variables.length, step: 1, held: held.length, weights: variables.length },
      ...{ unknowns: size, residuals: size, base: size, direction: size },
      ...{ live: 1, open: 1, active: 1, searching: 1, lastSize: 1, length: 1, norm: 1 },
    });
    const block = new Block(workshop);
    this.evaluate(block);
    this.elimination = new Elimination(
      workshop,
      block,
      equations.matrix(this.points(block)),
      equations.pivots(),
      mostUnrolled,
    );
    this.factor = this.elimination.kernels.map((run) => run(OWN_POINTERS));
    this.solve = control.call(
      module.define(KERNEL_SIGNATURE, (locals) => this.iteration(locals)),
      OWN_POINTERS,
    );
  }

  /** Takes in a stage, from a block that knows where its inputs are. `weights` are the variables' reciprocal scales. */
  enter(block: Block, live: Node, weights: readonly Node[]): void {
    const { fields, equations } = this;
    block.store(fields.start, equations.variables);
    block.store(fields.held, equations.held);
    // A memory that has no scales yet holds zeros.
    block.store(
      fields.weights,
      weights.map((weight) => this.graph.select(this.graph.less(0, weight), weight, 1)),
    );
    this.set(block, { step: 0, live });
  }

  /** The points of the present substep. */
  points(block: Block): FlowPoint[] {
    const { start, unknowns, step } = this.fields;
    return this.equations.points(block.load(start), block.load(unknowns), block.scalar(step));
  }

  /** The next substep starts from the last point of this one. */
  moveOn(block: Block): void {
    block.store(this.fields.start, this.points(block).at(-1)?.states ?? []);
    this.set(block, { step: this.graph.add(block.scalar(this.fields.step), 1) });
  }

  /** Whole steps first. Where they fail, damped ones from the same start. */
  private iteration(locals: Locals): Code {
    const { workshop, fields, graph } = this;
    const run = (write: (block: Block) => void): Code => kernel(workshop, write)(OWN_POINTERS);
    const any = (flag: Scalar): Code => v128.anyTrue(v128.load(local.get(SCRATCH), fields[flag].offset));
    const whileAny = (flag: Scalar, most: number, body: Code): Code => {
      const left = locals.add(I32);
      return [
        local.set(left, i32.const(most)),
        control.doWhile(body, control.select(any(flag), countDown(left), i32.const(0))),
      ];
    };
    // The correction takes the place of the residuals.
    const correct = run((block) => {
      const factors = this.elimination.factors((field) => block.scalar(field));
      block.store(fields.residuals, solved(graph, factors, block.load(fields.residuals)));
    });
    const step = run((block) => this.step(block));
    const search = [run((block) => this.evaluate(block)), correct, run((block) => this.shorten(block))];
    const whole = [this.factor, correct, step];
    const excuse = run((block) => this.excuse(block));
    const damped = [
      excuse,
      this.factor,
      correct,
      run((block) => this.remember(block)),
      step,
      whileAny("searching", MOST.halvings, search),
    ];
    return [
      run((block) => this.begin(block, "live")),
      whileAny("active", MOST.first, whole),
      control.when(any("active"), whileAny("active", MOST.further, [excuse, whole])),
      control.when(any("open"), [
        run((block) => this.begin(block, "open")),
        whileAny("active", MOST.damped, damped),
        run((block) => this.move(block, this.is(block, "open"), () => Number.NaN)),
      ]),
    ];
  }

  private evaluate(block: Block): void {
    const { equations, fields } = this;
    block.bind(equations.held, fields.held);
    block.store(fields.residuals, equations.residuals(this.points(block), block.load(fields.unknowns)));
  }

  /** Puts every point at the step's start, in the lanes that have the flag. */
  private begin(block: Block, flag: Scalar): void {
    const { stateCount, pointCount } = this.equations;
    const [start, open] = [block.load(this.fields.start), block.scalar(this.fields[flag])];
    const first = (_: Node, i: number): Operand =>
      i < stateCount * pointCount ? 0 : start[Math.floor(i / pointCount)];
    this.move(block, flag === "live" ? this.graph.one : this.is(block, flag), first);
    this.set(block, { open, active: open, lastSize: Infinity });
  }

  /** Adds the whole correction, and judges it. */
  private step(block: Block): void {
    const { graph: g, equations, fields } = this;
    const [corrections, weights] = [block.load(fields.residuals), block.load(fields.weights)];
    const changes = weights.map((weight, j) =>
      g.mul(weight, g.sum(equations.ofVariable(corrections, j).map((entry) => g.abs(entry)))),
    );
    const isSmall = this.allowances(block).reduce((all, allowed, j) => g.and(all, g.less(changes[j], allowed)), g.one);
    const size = g.sum(changes);
    const isNumber = g.less(size, Infinity);
    const isNoise = g.and(g.less(size, NOISE), g.less(g.mul(0.9, block.scalar(fields.lastSize)), size));
    const isDone = g.or(isSmall, isNoise);
    const isActive = this.is(block, "active");
    const flagOf = (condition: Node): Node => g.select(condition, 1, 0);
    const goesOn = g.and(isActive, g.and(isNumber, g.not(isDone)));
    this.move(block, isActive, (value, i) => g.add(value, corrections[i]));
    this.set(block, {
      open: g.select(g.and(isActive, isDone), 0, block.scalar(fields.open)),
      active: flagOf(goesOn),
      searching: flagOf(g.and(goesOn, g.less(NOISE, size))),
      lastSize: size,
    });
  }

  /** For each variable, the scaled correction that may end the iteration. Its distance from 0 counts only up to its scale. */
  private allowances(block: Block): Node[] {
    const { graph: g, fields } = this;
    const [start, weights] = [block.load(fields.start), block.load(fields.weights)];
    const [{ states: end }] = this.points(block).slice(-1);
    return weights.map((weight, j) => {
      const [first, change] = [start[j], g.sub(end[j], start[j])].map((value) => g.mul(weight, g.abs(value)));
      return g.add(g.mul(TOLERANCE, g.add(change, g.apply("smaller", first, 1))), g.mul(ROUNDING, g.add(first, 1)));
    });
  }

  /** Ends the lanes whose residuals are rounding. A variable that is itself only rounding never settles by its own size. */
  private excuse(block: Block): void {
    const { graph: g, equations, fields } = this;
    block.bind(equations.held, fields.held);
    const points = this.points(block);
    const terms = equations.terms(points);
    const isDone = equations
      .residuals(points, block.load(fields.unknowns))
      .reduce(
        (all, residual, i) => g.and(all, g.apply("le", g.sub(g.abs(residual), g.mul(CANCELLED, terms[i])), 0)),
        g.and(this.is(block, "active"), g.less(g.sum(terms), Infinity)),
      );
    this.set(block, {
      open: g.select(isDone, 0, block.scalar(fields.open)),
      active: g.select(isDone, 0, block.scalar(fields.active)),
    });
  }

  private remember(block: Block): void {
    const { fields } = this;
    block.store(fields.base, block.load(fields.unknowns));
    block.store(fields.direction, block.load(fields.residuals));
    this.set(block, { length: 1, norm: this.norm(block) });
  }

  /** Halves the step unless the old factors give a shorter correction at its end: a test that no scale of F can sway. */
  private shorten(block: Block): void {
    const { graph: g, fields } = this;
    const [base, direction, length] = [
      block.load(fields.base),
      block.load(fields.direction),
      block.scalar(fields.length),
    ];
    const isShorter = g.less(this.norm(block), g.mul(g.sub(1, g.mul(0.25, length)), block.scalar(fields.norm)));
    const goesOn = g.and(this.is(block, "searching"), g.not(isShorter));
    const half = g.mul(0.5, length);
    this.move(block, goesOn, (_, i) => g.add(base[i], g.mul(half, direction[i])));
    const isStuck = g.and(goesOn, g.less(half, 2 ** (1 - MOST.halvings)));
    this.set(block, {
      searching: g.select(goesOn, 1, 0),
      active: g.select(isStuck, 0, block.scalar(fields.active)),
      length: half,
    });
  }

  /** Of the correction, in the variables' scales. */
  private norm(block: Block): Node {
    const { graph: g, fields, equations } = this;
    const [corrections, weights] = [block.load(fields.residuals), block.load(fields.weights)];
    const scaled = times(equations.size, (i) => g.mul(corrections[i], weights[Math.floor(i / equations.pointCount)]));
    return g.apply("sqrt", g.dot(scaled, scaled));
  }

  /** Changes the unknowns in the lanes where the condition holds. */
  private move(block: Block, condition: Node, moved: (value: Node, index: number) => Operand): void {
    const { unknowns } = this.fields;
    block.store(
      unknowns,
      block.load(unknowns).map((value, i) => this.graph.select(condition, moved(value, i), value)),
    );
  }

  private is(block: Block, flag: Scalar): Node {
    return this.graph.less(0, block.scalar(this.fields[flag]));
  }

  private set(block: Block, values: Partial<Record<FieldName, Operand>>): void {
    for (const [name, value] of Object.entries(values)) block.store(this.fields[name as FieldName], [value]);
  }
}
