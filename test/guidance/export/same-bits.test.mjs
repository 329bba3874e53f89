// Node flies a closed loop. The exported JavaScript and C get its measurements, and must give all that it gave.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { compile } from "apsis";
import { beforeAll, describe, expect, test } from "vitest";
import { checkedProblem } from "../../../src/model/check-model.ts";
import { doublesIn, fixture, galleryFile, hasCompiler, sanitizerFlags, workshop } from "./support.mjs";

const { folder, run, apsisExport, cc } = workshop();

const STATUSES = { "refused-measurement": -1, converged: 0, "nearest-miss": 1, unfinished: 2, "last-good": 3 };

/**
 * An update comes every `stride` stages, from a state that a disturbance has moved by the share `push`. `flags` are the
 * C compiler's. The plane's C is slow to compile, and is left to `npm run check:targets` unless PLANE_IN_C is set.
 */
const FLIGHTS = [
  {
    name: "descent",
    file: galleryFile("powered-descent"),
    flags: "-O0",
    stride: 6.5,
    push: 1e-3,
    parametersAt: (step) => ({ wind: [0.05 * Math.sin(step), 0.1, 0] }),
  },
  {
    name: "plane",
    file: galleryFile("aerospace-plane"),
    flags: process.env.PLANE_IN_C && "-O0",
    stride: 2.5,
    push: 1e-5,
    parametersAt: (step) => ({ densityFactor: 1 + 1e-4 * step }),
  },
  {
    name: "ferry",
    file: fixture("ferry.mjs"),
    flags: sanitizerFlags(),
    stride: 0.7,
    push: 1e-2,
    parametersAt: (step) => ({ "/* @words */": 0.1 - 0.01 * step, guide_t: [1 + 0.01 * step, 2] }),
  },
  { name: "heater", file: fixture("heater.mjs"), flags: "-O0", stride: 1, push: 0.05, realTime: true },
];
const MOST_UPDATES = 30;

const mapValues = (record, change) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
const scaled = (value, factor) => (Array.isArray(value) ? value.map((entry) => entry * factor) : value * factor);

/** A solution in Node rounds a node's time to a whole number that is a few bits away. */
const coarse = (time) => Number(time.toPrecision(11));

/** What a guide says of one measurement. `later` is a time before the next. */
function answerOf(guide, { later, ...measurement }, names) {
  guide.prepare(measurement.t, measurement.parameters);
  const update = guide.update(measurement);
  const { status, control, iterations, phase, stageEndsAt, phaseEndsAt, endsAt } = update;
  const plan = update.plan.phases.map(({ time, values }) => ({
    time: time.map(coarse),
    values: Object.fromEntries(Object.entries(values).filter(([name]) => names.includes(name))),
  }));
  const steered = update.controlAt(later, measurement.state);
  return [{ status, control, iterations, phase, stageEndsAt, phaseEndsAt, endsAt, steered, plan }, update];
}

function flyInNode(guide, { stride, push, parametersAt, realTime }, { states, controls }) {
  const log = [];
  for (let [t, plan] = [0, guide.nominal]; log.length < (realTime ? 8 : MOST_UPDATES); ) {
    const present = plan.phases.find(({ time }) => t < time.at(-1));
    if (!present) break;
    const period = (stride * present.duration) / (present.time.length - 1);
    const planned = Object.entries(plan.at(t)).filter(([name]) => states.includes(name));
    const state = mapValues(Object.fromEntries(planned), (value) => scaled(value, 1 + push * Math.sin(7 * log.length)));
    const measurement = { t, state, parameters: parametersAt?.(log.length), later: t + period / 3 };
    const [answer, update] = answerOf(guide, measurement, [...states, ...controls]);
    log.push({ measurement, answer });
    // Every phase gets an update, however short it is.
    const isLast = update.plan.phases.length === 1;
    [t, plan] = [isLast ? t + period : Math.min(t + period, update.phaseEndsAt + period / 100), update.plan];
  }
  return log;
}

describe.for(FLIGHTS)("$name", (flight) => {
  const { name, file, flags, realTime = false } = flight;
  const options = realTime ? " --horizon receding --real-time" : "";
  let [log, names, createGuide] = [];

  beforeAll(async () => {
    const { default: model } = await import(file);
    const { phases } = checkedProblem(model);
    const namesOf = (group) => [...new Set(phases.flatMap((phase) => phase[group].map((variable) => variable.name)))];
    names = { states: namesOf("states"), controls: namesOf("controls") };
    const solver = await compile(model, { threads: 1 });
    log = flyInNode(solver.guidance({ horizon: realTime ? "receding" : "shrinking", realTime }), flight, names);
    await apsisExport(file, `--target js --out ${name}${options}`);
    ({ createGuide } = await import(pathToFileURL(join(folder, name, "guide.js")).href));
    expect(new Set(log.map(({ answer }) => answer.phase)).size).toBe(phases.length);
    expect(log.filter(({ answer }) => answer.iterations > 0).length).toBeGreaterThan(5);
  }, 60_000);

  test("JavaScript gives Node's answers, with a NaN refused before each", async () => {
    const guide = await createGuide();
    for (const { measurement, answer } of log) {
      const lost = guide.update({ ...measurement, state: mapValues(measurement.state, (value) => scaled(value, NaN)) });
      expect(lost.status).toBe("refused-measurement");
      expect(Object.values(lost.control).flat().every(Number.isFinite)).toBe(true);
      expect(answerOf(guide, measurement, [...names.states, ...names.controls])[0]).toEqual(answer);
    }
  });

  if (!flags) return;
  test.skipIf(!hasCompiler)("so does C", { timeout: 180_000 }, async () => {
    await apsisExport(file, `--target c --out ${name}${options}`);
    await cc(`${flags} -I${name} -o ${name}/replay`, fixture("replay.c"), `${name}/guide.c`);
    const guide = await createGuide();
    const firstOf = (key) => guide.nominal.phases.find(({ values }) => values[key]).values[key][0];
    const laidOut = (group, record) => names[group].flatMap((key) => record[key] ?? [firstOf(key)].flat().fill(0));
    /** For each place in C's array, that of the same entry among the phase's own variables, counted from 1. */
    const placesOf = (group, values) => {
      let place = 0;
      const own = Object.entries(values).filter(([key]) => names[group].includes(key));
      return laidOut(group, Object.fromEntries(own.map(([key, [first]]) => [key, [first].flat().map(() => ++place)])));
    };

    const wanted = log.flatMap(({ measurement, answer }) => {
      const { status, phase, stageEndsAt, phaseEndsAt, endsAt, control, steered } = answer;
      const { phases } = answerOf(guide, measurement, [])[1].plan;
      // The plan and its gains are those of the JavaScript guide, which the test above compares with Node's.
      const [{ gains, values }] = phases;
      const [rows, columns] = [placesOf("controls", values), placesOf("states", values)];
      const nodeOf = (values, node) => mapValues(values, (series) => series[node]);
      return [
        [STATUSES[status], phase, stageEndsAt, phaseEndsAt, endsAt],
        laidOut("controls", control),
        laidOut("controls", steered),
        rows.flatMap((row) => columns.map((column) => gains?.[0][row - 1]?.[column - 1] ?? 0)),
        ...phases.flatMap(({ time, values }) =>
          time.map((t, node) => [
            t,
            ...["states", "controls"].flatMap((group) => laidOut(group, nodeOf(values, node))),
          ]),
        ),
      ].flat();
    });
    const input = log.flatMap(({ measurement: { t, later, state, parameters } }) =>
      [t, later, laidOut("states", state), ...Object.values(parameters ?? {})].flat(),
    );
    const output = await run(`./${name}/replay`, [], Buffer.from(Float64Array.from(input).buffer));
    expect(doublesIn(output)).toEqual(Float64Array.from(wanted));
  });
});
