/** Lays traced phases end to end, as one chain of stages. */

import type { Parameter } from "../../model/checked.ts";
import { depthFirst, parentsOf } from "../../model/phase-tree.ts";
import type { Node } from "../graph/graph.ts";
import type { Sign } from "../graph/signs.ts";
import type { TracedEnds } from "./ends.ts";
import { type Column, type PhaseForm, type StageKind, type Transcription, UNBOUNDED } from "./form.ts";
import { Joints } from "./joints.ts";
import { PhaseParts } from "./phase-parts.ts";
import { PhaseStages } from "./phase-stages.ts";
import { type RowFacts, RowMaker } from "./rows.ts";
import { columnsOf, type TracedPhase } from "./traced-phase.ts";

/** With its phases in the user's order. */
interface TracedProblem {
  phases: TracedPhase[];
  ends: TracedEnds;
  freeColumns: Map<Parameter, Column[]>;
  /** When each phase begins, by the guess. */
  starts: number[];
}

/** Returns its place among the data. */
export function addData({ graph, data, defaults }: Transcription, value: number): number {
  data.push(graph.input());
  return defaults.push(value) - 1;
}

/** `steady` are the inputs that are no unknowns, and `positive` those besides the columns that are never negative. */
export function factsOf(
  columns: readonly Column[],
  fixed: ReadonlySet<Node>,
  steady: readonly Node[],
  positive: readonly Node[],
): RowFacts {
  const byNode = new Map(columns.map((column) => [column.node, column]));
  const signOf = ({ min, max }: Column): Sign => (min >= 0 ? 1 : max <= 0 ? -1 : 0);
  return {
    varies: (input) => !fixed.has(input) && !steady.includes(input),
    // Bounds on states hold only at the nodes, so they say nothing of the sign in between.
    sign: (input) => (positive.includes(input) ? 1 : byNode.has(input) ? signOf(byNode.get(input) as Column) : 0),
    isFixedParameter: (input) => fixed.has(input),
    isChosen: (input) => byNode.has(input) && byNode.get(input)?.role !== "linear",
    isHeldControl: (input) => byNode.get(input)?.role === "control",
  };
}

/** `bare` has the fixed parameters as its data, and no stages. `order` lists the phases along the chain. */
export function layOutChain(bare: Transcription, whole: TracedProblem, order: readonly number[]): Transcription {
  const form: Transcription = { ...bare, kinds: [], phases: [], data: [...bare.data], defaults: [...bare.defaults] };
  const { graph } = form;
  const fixed = new Set(form.data);
  const [traced, starts] = [order.map((i) => whole.phases[i]), order.map((i) => whole.starts[i])];
  const phases = traced.map(({ phase }) => phase);
  const parents = parentsOf(phases);
  const meanings = new Map(
    [...whole.ends.meanings].map(([input, value]) => [input, { ...value, phase: order.indexOf(value.phase) }]),
  );
  // A free parameter rides along from the first phase that declares it to the last.
  const rides = Array.from(whole.freeColumns, ([parameter, columns]) => {
    const declares = (phase: (typeof phases)[number]): boolean => phase.parameters.includes(parameter);
    return { columns, first: phases.findIndex(declares), last: phases.findLastIndex(declares) };
  });
  const joints = new Joints(graph, traced, parents, rides, fixed);
  joints.link({ ...whole.ends, meanings }, new RowMaker(graph, factsOf([], fixed, [], [])));

  const downward = depthFirst(parents);
  const startsFree = phases.map(() => false);
  for (const i of downward) startsFree[i] = Boolean(startsFree[parents[i]] || phases[i].parent?.duration.free);
  const stageData = [graph.input(), graph.input(), graph.input()];
  const layouts = traced.map((phase, i) => {
    const { duration } = phase.phase;
    const durations = duration.free ? columnsOf(graph, duration, "duration") : [];
    const unknowns = [...joints.riding(i), ...durations];
    const startIsFree = startsFree[i];
    const data = {
      startData: startIsFree ? undefined : addData(form, starts[i]),
      durationData: duration.free ? undefined : addData(form, duration.guess(0)[0]),
    };
    const start = data.startData === undefined ? graph.input() : form.data[data.startData];
    const clock = { start, duration: durations[0]?.node ?? form.data[data.durationData as number], stageData };
    const steady = [
      phase.k,
      ...stageData,
      ...form.data.slice(fixed.size),
      ...(startIsFree || duration.free ? [] : [phase.t]),
    ];
    const times = form.start < 0 ? [] : [phase.t, clock.start];
    const facts = factsOf([...phase.controls, ...unknowns], fixed, steady, [
      ...times,
      phase.k,
      clock.duration,
      ...stageData,
    ]);
    // The problem's first states are pinned by leaving them out of the unknowns.
    const pinsAtStart = [...phase.states, ...phase.controls].filter(({ role }) => i > 0 || role === "control");
    const linked = {
      initial: joints.readAt({ phase: i, end: "initial" }),
      final: joints.readAt({ phase: i, end: "final" }),
    };
    return { data, clock, unknowns, parts: new PhaseParts(graph, phase, facts, unknowns, pinsAtStart, linked) };
  });

  // A start time that is no datum is a column, where the phase or one that follows it reads the time.
  const readsTime = layouts.map(({ parts }, i) => parts.reads.has(traced[i].t));
  for (const i of downward.toReversed()) if (parents[i] >= 0) readsTime[parents[i]] ||= readsTime[i];
  const startColumns = layouts.map(({ clock }, i): Column[] => {
    if (!startsFree[i] || !readsTime[i]) return [];
    const column: Column = { role: "start", label: "start time", node: clock.start, ...UNBOUNDED };
    joints.startAfterParent(i, column);
    return [column];
  });
  const stages = layouts.map(({ clock, unknowns, parts }, i) => {
    const constants = [...unknowns, ...startColumns[i], ...joints.carried(i)];
    return new PhaseStages(graph, i, traced[i], parts, constants, clock, joints);
  });
  stages.forEach((phase, i) => {
    const kinds = [...phase.stageKinds(), phase.lastKind(stages[i + 1]?.states ?? [])];
    const places = kinds.map((kind): [StageKind["place"], number] => [kind.place, form.kinds.push(kind) - 1]);
    form.phases.push({
      phase: phases[i],
      states: phase.states,
      t: traced[i].t,
      k: traced[i].k,
      ...layouts[i].data,
      ...(Object.fromEntries(places) as Pick<PhaseForm, "last">),
    });
  });
  return form;
}
