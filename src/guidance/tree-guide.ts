/**
 * A guide for phases that branch. A core solves from the present stage to the end of its chain, so each way through the
 * tree has a core of its own, whose chain ends in that way. What is left behind keeps the ends of its last plan.
 */
import { attempt } from "../engine/attempt.ts";
import type { Engine } from "../engine/engine.ts";
import type { CheckedPhase } from "../model/checked.ts";
import { ModelError } from "../model/error.ts";
import { depthFirst, parentsOf, pathsOf } from "../model/phase-tree.ts";
import { Solved, Trajectory } from "../solution/solution.ts";
import type { Solution, StoredSolution } from "../solution/types.ts";
import { FLIGHT } from "./core/core.ts";
import { takeOver } from "./core/take-over.ts";
import type { CoreGuide } from "./guide.ts";
import { checkMeasurement, checkPhaseIndex } from "./measurement.ts";
import type { AnyMeasurement, GuidanceOptions, Guide } from "./types.ts";
import type { Update } from "./update.ts";

/** One way through the tree. Both lists hold the user's indices; `order` is that of the guide's chain. */
interface Route {
  path: number[];
  order: number[];
  guide: CoreGuide;
}

/** Before each phase of the path come the branches that it leaves behind. So all that follow it are its descendants. */
function orderFor(path: readonly number[], parents: readonly number[]): number[] {
  return path.flatMap((phase) => {
    const siblings = [...parents.keys()].filter((other) => other !== phase && parents[other] === parents[phase]);
    return [...siblings.flatMap((sibling) => [sibling, ...depthFirst(parents, sibling)]), phase];
  });
}

function reordered({ phases, restart, ...rest }: StoredSolution, order: readonly number[]): StoredSolution {
  const inOrder = <Item>(items: readonly Item[]): Item[] => order.map((index) => items[index]);
  return { ...rest, phases: inOrder(phases), restart: restart && { ...restart, phases: inOrder(restart.phases) } };
}

export class TreeGuide implements Guide {
  readonly nominal: Solution;
  private readonly phases: CheckedPhase[];
  private readonly routes: Route[];
  private route!: Route;
  private last?: Update;

  constructor(
    planner: Engine,
    options: GuidanceOptions,
    guideFor: (order: readonly number[], options: GuidanceOptions) => CoreGuide,
  ) {
    this.nominal = new Trajectory(
      ...attempt(planner, { ...options, maxIterations: undefined, timeLimitMs: Infinity }, false),
    );
    this.phases = planner.staging.form.phases.map(({ phase }) => phase as CheckedPhase);
    const parents = parentsOf(this.phases);
    const stored = this.nominal.status === "optimal" ? this.nominal.toJSON() : undefined;
    const { initial, onIteration } = options;
    this.routes = pathsOf(this.phases).map((path) => {
      const order = orderFor(path, parents);
      const guide = guideFor(order, {
        ...options,
        starts: undefined,
        warmStart: stored && reordered(stored, order),
        // It is for the first phase in a chain. In another place, that phase is measured or taken from the first plan.
        initial: order[0] === 0 ? initial : undefined,
        onIteration: onIteration && ((iteration) => !this.routes || onIteration(iteration)),
      });
      return { path, order, guide };
    });
    this.reset();
  }

  reset(): void {
    const [first] = this.routes;
    this.last = undefined;
    this.route = this.entered(first, first.path[0]);
  }

  prepare(t: number, parameters?: unknown): void {
    this.route.guide.prepare(t, parameters);
  }

  update(measurement: AnyMeasurement): Update {
    const began = performance.now();
    const { phase: given } = checkMeasurement(measurement);
    const phase = given === undefined ? undefined : this.reachable(checkPhaseIndex(given, this.phases));
    const route = phase === undefined || this.route.path.includes(phase) ? this.route : this.turnedTo(phase);
    const named = phase === undefined ? measurement : { ...measurement, phase: route.order.indexOf(phase) };
    const update = route.guide.update(named, began);
    this.route = route;
    this.last = Object.assign(update, { phase: route.order[update.phase] });
    return update;
  }

  private reachable(phase: number): number {
    const { phases, last } = this;
    let above: CheckedPhase | undefined = phases[phase];
    while (last && above && above !== phases[last.phase]) above = above.parent;
    if (!last || above) return phase;
    throw new ModelError(
      `The measurement names ${phases[phase].label}, which does not follow ${phases[last.phase].label}, the current one. Call reset() for a new flight.`,
    );
  }

  /** The first route through the phase, with the time and the parameters of the present one, which stays as it is. */
  private turnedTo(phase: number): Route {
    const route = this.entered(this.routes.find(({ path }) => path.includes(phase)) as Route, phase);
    const [from, to] = [this.route.guide.core, route.guide.core];
    to.flight[FLIGHT.t] = from.flight[FLIGHT.t];
    for (const [{ entries }, first] of to.engine.staging.form.fixedParameters)
      to.accepted.set(from.accepted.subarray(first, first + entries.length), first);
    return route;
  }

  private entered(route: Route, phase: number): Route {
    const { guide, order, path } = route;
    guide.reset();
    guide.core.flight[FLIGHT.phase] = order.indexOf(path[0]);
    takeOver(guide.core, order.indexOf(phase), Solved.snapshotOf((this.last?.plan ?? this.nominal) as Trajectory));
    return route;
  }
}
