// As gallery.test.mjs, for the models whose plant needs an implicit integrator.
import { flight, fly, phase } from "apsis";
import { expect, test, vi } from "vitest";

const specs = vi.hoisted(() => new WeakMap());
vi.mock("apsis", async (original) => {
  const apsis = await original();
  const remembered = (spec) => {
    const model = apsis.phase(spec);
    specs.set(model, spec);
    return model;
  };
  return { ...apsis, phase: remembered };
});

function withControlsTimes(factor, spec) {
  const scaled = (x) => x.map?.(scaled) ?? factor * x;
  const felt = (record) => ({
    ...record,
    ...Object.fromEntries(Object.keys(spec.controls).map((name) => [name, scaled(record[name])])),
  });
  const fields = ["dynamics", "equations"].filter((field) => spec[field]);
  return phase({ ...spec, ...Object.fromEntries(fields.map((field) => [field, (now) => spec[field](felt(now))])) });
}

const cases = ["drone-motors", "gantry-crane"].flatMap((name) => [0.95, 1.05].map((factor) => [name, factor]));

test.each(cases)("%s ends near its target with controls %f times as strong", async (name, factor) => {
  const model = (await import(`../../problems/${name}.ts`)).default;
  const truth = { model: withControlsTimes(factor, specs.get(model)) };
  const { status, duration, nominal, statuses, miss } = await fly(flight({ model, truth }));
  expect(status).toBe("completed");
  expect(duration).toBeLessThan(1.3 * nominal.phases[0].duration);
  expect(statuses.unfinished + statuses["last-good"]).toBeLessThan(4);
  expect(Math.hypot(...miss.r.map((entry) => entry ?? 0))).toBeLessThan(0.5);
});
