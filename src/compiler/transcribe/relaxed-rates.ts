/**
 * Kinks in the dynamics, such as fuel that flows as |u|. An auxiliary that is at least the kink takes its place, which
 * is a relaxation. So each stage has a datum for each of them, which puts the kink itself back unless it is negative.
 */
import type { Graph, Node } from "../graph/graph.ts";
import { signOf } from "../graph/signs.ts";
import { type Flow, unrollFlow } from "../graph/stage.ts";
import { inputsOf, pairs, reachable, template } from "../graph/walk.ts";
import { KINKS } from "./conditional-kinks.ts";
import type { Column, Row } from "./form.ts";
import type { Step } from "./integrals.ts";
import { factsWithin, type InputFacts, isKeptFromZero, type Kink, KinkLifter, normKinks } from "./kinks.ts";
import { joined, kinkPart, type Part } from "./rows.ts";

/** A kink that moves within a stage needs an auxiliary at each point. Past this many they cost more than they bring. */
const MOST_POINTS = 16;

const ARITHMETIC: ReadonlySet<string> = new Set(["add", "sub", "neg", "mul", "div"]);

type Place = [Node, Node][];

/** A rate with its kinks, inner ones first. Each is the largest of its pieces times `sign`; a norm has no pieces. */
interface KinkedRate {
  rate: Node;
  kinks: { node: Node; sign: 1 | -1; pieces: Node[] }[];
}

interface Context {
  states: readonly Column[];
  /** Only a state with a limit or a price can draw an optimum to a kink. */
  matters(state: Column): boolean;
  priced: ReadonlySet<Node>;
  /** Those that hold in every stage. */
  pathRows: readonly Row[];
}

/** The step with its kinks relaxed, and the data that each stage then needs besides its clock. */
export function withRelaxedRates(
  graph: Graph,
  facts: InputFacts,
  { flow, next, part }: Step,
  { states, matters, priced, pathRows }: Context,
): Step & { stageData: Node[] } {
  const relaxer = new RateRelaxer(graph, flow ? factsWithin(flow, facts) : facts, states, pathRows);
  const rates = flow?.increments ?? next;
  const suspects = mayHaveKinks(rates);
  const relaxed = rates.map((rate, i) => {
    if (i >= states.length || !suspects.has(rate) || !matters(states[i])) return rate;
    const [{ node }, first] = [states[i], relaxer.parts.length];
    const own = relaxer.relaxed(states[i], rate, flow);
    for (const column of joined(relaxer.parts.slice(first)).auxiliaries)
      column.invitesWaste = !priced.has(node) && inputsOf(rates.toSpliced(i, 1)).has(node);
    return own;
  });
  return {
    ...(flow ? { flow: { ...flow, increments: relaxed }, next } : { next: relaxed }),
    part: joined([part, ...relaxer.parts]),
    stageData: relaxer.stageData,
  };
}

/** The nodes from which arithmetic alone leads down to a kink, a root or a choice. One pass spares a search of each rate. */
function mayHaveKinks(roots: readonly Node[]): Set<Node> {
  const found = new Set<Node>();
  for (const node of reachable(roots)) {
    const leads = ARITHMETIC.has(node.op) && node.args.some((arg) => found.has(arg));
    if (leads || KINKS.has(node.op) || node.op === "sqrt" || node.op === "select") found.add(node);
  }
  return found;
}

class RateRelaxer {
  readonly stageData: Node[] = [];
  readonly parts: Part[] = [];
  /** What stands for each kink, once it is at its place. */
  private readonly standIns = new Map<Node, Node>();

  constructor(
    private readonly graph: Graph,
    private readonly facts: InputFacts,
    private readonly states: readonly Column[],
    private readonly pathRows: readonly Row[],
  ) {}

  /** `rate` is the state's increment in the flow, or with no flow its next value. */
  relaxed(state: Column, rate: Node, flow: Flow | undefined): Node {
    const kinked = this.kinkedRate(rate);
    if (!kinked) return rate;
    const moving = inputsOf(kinked.kinks.map(({ node }) => node));
    const flowing = [...this.states.map(({ node }) => node), ...(flow?.implicit?.algebraics ?? [])];
    const movesWithStates = flowing.some((node) => moving.has(node));
    if (!flow || !(movesWithStates || moving.has(flow.fraction))) return this.relaxedAt(state, kinked, []);
    if (flow.tableau.b.length * flow.substeps > MOST_POINTS) return rate;
    if (!movesWithStates) return this.byFraction(state, kinked, flow);
    return flow.implicit || inputsOf(flow.increments).has(state.node) ? rate : this.averaged(state, kinked, flow);
  }

  /** Undefined unless it has kinks, which all push the state one way: a dead band would leave it free. */
  private kinkedRate(rate: Node): KinkedRate | undefined {
    const { graph, facts } = this;
    const lifter = new KinkLifter(graph, facts, rate, (norm) => !isKeptFromZero(norm, this.pathRows));
    const kinks: KinkedRate["kinks"] = [];
    const pushes = new Set<number>();
    const collect = (sum: Node, side: number): void => {
      for (const [node, weight] of lifter.kinksIn(sum)) {
        const sign = node.op === "min" ? -1 : 1;
        const branches = node.op === "sqrt" ? [] : lifter.branches(node, sign);
        // A wrong presumption costs time, never truth.
        const push = side * sign * (signOf(weight, (input) => facts.sign(input) || 1) || 1);
        pushes.add(push);
        for (const [branch, inner] of branches) collect(branch, push * inner);
        kinks.push({ node, sign, pieces: branches.map(([branch, inner]) => graph.mul(inner, branch)) });
      }
    };
    collect(lifter.root, 1);
    return pushes.size === 1 ? { rate: lifter.root, kinks } : undefined;
  }

  /** Each kink with what stands for it at one place in the stage. */
  private standInsAt(state: Column, { kinks }: KinkedRate, place: Place): Place {
    const found: Place = [];
    for (const { node, sign, pieces } of kinks) {
      const [exact] = template(this.graph, [node])(place);
      const parts = template(this.graph, pieces.length ? pieces : node.args)([...place, ...found]);
      const lifted = (): Kink[] =>
        pieces.length ? [{ size: this.graph.input(), pieces: parts }] : normKinks(this.graph, this.facts, parts[0]);
      const standIn = this.standIns.get(exact) ?? this.standIn(state, exact, sign, lifted());
      this.standIns.set(exact, standIn);
      found.push([node, standIn]);
    }
    return found;
  }

  private relaxedAt(state: Column, kinked: KinkedRate, place: Place): Node {
    return template(this.graph, [kinked.rate])([...place, ...this.standInsAt(state, kinked, place)])[0];
  }

  /** While the kink itself is in use, the auxiliary idles between two limits, and the datum is their size (0 for 1). */
  private standIn(state: Column, exact: Node, sign: 1 | -1, kinks: Kink[]): Node {
    const { graph } = this;
    const { size } = kinks[kinks.length - 1];
    const datum = graph.input();
    const isRelaxed = graph.less(datum, 0);
    const room = graph.select(graph.less(0, datum), datum, 1);
    const parts = kinks.map((kink) => this.partOf(state, kink));
    const { rows, auxiliaries } = parts.pop() as Part;
    const idle = (i: number): Node => (i % 2 ? graph.add(room, size) : graph.sub(room, size));
    auxiliaries[0].relaxedBy = datum;
    this.stageData.push(datum);
    this.parts.push(...parts, {
      rows: rows.map((row, i) => ({ ...row, node: graph.select(isRelaxed, row.node, idle(i)) })),
      auxiliaries,
      costs: [],
    });
    return graph.select(isRelaxed, graph.mul(sign, size), exact);
  }

  /** For kinks that move with a linear control or the time: the flow picks the stand-ins by its fraction. */
  private byFraction(state: Column, kinked: KinkedRate, { tableau, substeps, fraction }: Flow): Node {
    const { graph } = this;
    const all = Array.from({ length: substeps }, (_, step) => tableau.c.map((c) => (step + c) / substeps));
    const fractions = [...new Set(all.flat())].sort((a, b) => a - b);
    const found = fractions.map((at) => this.standInsAt(state, kinked, [[fraction, graph.constant(at)]]));
    const chosen = kinked.kinks.map(({ node }, kink): [Node, Node] => [
      node,
      found
        .map((standIns) => standIns[kink][1])
        .reduce((earlier, standIn, i) =>
          graph.select(graph.less(fraction, (fractions[i - 1] + fractions[i]) / 2), earlier, standIn),
        ),
    ]);
    return template(graph, [kinked.rate])(chosen)[0];
  }

  /** For kinks that move with the states. Nothing in the flow reads this one, so its mean rate over the stage serves. */
  private averaged(state: Column, kinked: KinkedRate, flow: Flow): Node {
    const { graph } = this;
    const nodes = this.states.map(({ node }) => node);
    const terms = unrollFlow(graph, flow, nodes).points.map((point, i) => {
      const weight = flow.tableau.b[i % flow.tableau.b.length] / flow.substeps;
      const place = pairs([...nodes, flow.fraction], [...point.states, point.fraction]);
      return weight ? graph.mul(weight, this.relaxedAt(state, kinked, place)) : 0;
    });
    const mean: Kink = { size: graph.input(), pieces: [graph.sum(terms)], role: "entry" };
    this.parts.push(this.partOf(state, mean));
    return mean.size;
  }

  private partOf({ label }: Column, kink: Kink): Part {
    return kinkPart(this.graph, "dynamics", `the dynamics of ${label}`, kink);
  }
}
