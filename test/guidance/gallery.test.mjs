import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { checkedProblem } from "../../src/model/check-model.ts";
import { Solved } from "../../src/solution/solution.ts";
import { compiled } from "../support/solvers.mjs";
import { integrated } from "./loops.mjs";

const names = readdirSync(new URL("../../problems", import.meta.url)).flatMap(
  (file) => file.match(/^(.*)\.ts$/)?.[1] ?? [],
);
const models = await Promise.all(names.map(async (name) => (await import(`../../problems/${name}.ts`)).default));
const isPinned = ({ entries }) => entries.some(({ final }) => final !== undefined);
const withPinnedEnd = names
  .map((name, i) => ({ name, model: models[i], phases: checkedProblem(models[i]).phases }))
  .filter(({ phases: [{ states, functions, integrator }, second] }) => {
    // The plant here is an explicit integrator.
    return !second && functions.dynamics && integrator !== "radau" && states.some(isPinned);
  });

const times = (factor, record) =>
  Object.fromEntries(Object.entries(record).map(([name, x]) => [name, x.map?.((each) => factor * each) ?? factor * x]));

test.each(withPinnedEnd)("$name ends with controls 5% off, and its last plan is true", async ({ model, phases }) => {
  const [{ states, functions, substeps, stages }] = phases;
  const guide = (await compiled(model)).guidance({ keptPlans: 1 });
  const { values, time, duration } = guide.nominal.phases[0];
  const flyStage = ({ controlAt, stageEndsAt }, state, from, factor) => {
    const rates = (x, t) => {
      const controls = times(factor, controlAt(Math.min(t, stageEndsAt - 1e-7 * (stageEndsAt - from))));
      return functions.dynamics({ ...guide.nominal.parameters, ...x, ...controls, t });
    };
    return integrated(rates, state, from, stageEndsAt - from, 2 * substeps);
  };
  /** Of the pinned entries, over each state's largest size. */
  const distance = (from, to) =>
    Math.max(
      ...states.flatMap(({ name, entries }) => {
        const size = Math.max(...[...values[name]].flat().map(Math.abs));
        const [a, b] = [from, to].map((record) => [record?.[name]].flat());
        return entries.map(({ final }, i) => (final === undefined ? 0 : Math.abs(a[i] - (b[i] ?? final)) / size));
      }),
    );

  // Near the end, a plan with relaxed kinks wastes fuel to come nearer, and then says that it is unfinished.
  const mostUnsettled = Solved.snapshotOf(guide.nominal).relaxation ? stages / 4 : 4;

  for (const factor of [0.95, 1.05]) {
    guide.reset();
    let [state, t, update] = [Object.fromEntries(states.map(({ name }) => [name, values[name][0]])), time[0], null];
    const statuses = [];
    let hasLeftBounds = false;
    for (;;) {
      update = guide.update({ t, state });
      if (statuses.push(update.status) > 1.1 * stages || update.stageEndsAt >= update.endsAt) break;
      [state, t] = [flyStage(update, state, t, factor), update.stageEndsAt];
      hasLeftBounds ||= states.some(({ name, entries }) =>
        entries.some(({ min, max }, i) => !([state[name]].flat()[i] >= min && [state[name]].flat()[i] <= max)),
      );
    }
    expect(update.stageEndsAt).toBe(update.endsAt);
    // A lander that is too weak to stop above the ground may climb and come down again.
    expect(update.endsAt - time[0]).toBeLessThan((hasLeftBounds ? 2.5 : 1.3) * duration);
    expect(statuses.filter((status) => status === "unfinished" || status === "last-good").length).toBeLessThan(
      mostUnsettled,
    );
    if (update.status !== "converged" && update.status !== "nearest-miss") continue;
    const promised = update.plan.at(update.endsAt);
    expect(distance(flyStage(update, state, t, 1), promised)).toBeLessThan(5e-3);
    if (update.status === "converged") expect(distance(promised)).toBeLessThan(1e-5);
    else expect(update.plan.violation).toBeGreaterThan(0);
  }
});
