import { describe, expect, test } from "vitest";
import { vectorFunction } from "../../../src/compiler/kernels/math/library.ts";
import { control, i32, local, V128, v128 } from "../../../src/compiler/kernels/wasm/instructions.ts";
import { createMemory, ModuleBuilder, SLOT } from "../../../src/compiler/kernels/wasm/module.ts";

const SAMPLES = 20_000;
/** Against `Math`, which may itself be an ulp off. */
const MOST_ULPS = 4;

/** Takes the argument lists of the two lanes, and returns the two results. */
function compiled(name) {
  const module = new ModuleBuilder();
  const at = module.reserve(3 * SLOT);
  const args = Array.from({ length: Math[name].length }, (_, i) => v128.load(i32.const(at), i * SLOT));
  const call = control.call(vectorFunction(module, name === "sin" || name === "cos" ? "sincos" : name), ...args);
  const write = (locals) => {
    const [result, unused] = [locals.add(V128), locals.add(V128)];
    const targets = { sin: [unused, result], cos: [result, unused] }[name] ?? [result];
    return [call, targets.map((index) => local.set(index, [])), v128.store(i32.const(at), 2 * SLOT, local.get(result))];
  };
  module.define({ parameters: [] }, write, "run");
  const memory = createMemory(module.statics, 0, false);
  const { run } = new WebAssembly.Instance(new WebAssembly.Module(module.encode(false)), { env: { memory } }).exports;
  const slots = new Float64Array(memory.buffer, at, 6);
  return (first, second = first) => {
    for (let i = 0; i < args.length; i++) slots.set([first[i], second[i]], 2 * i);
    run();
    return slots.slice(4);
  };
}

/** Park and Miller's generator; two draws fill a double. */
function seeded(seed) {
  const draw = () => {
    seed = (seed * 48271) % 2147483647;
    return seed / 2147483647;
  };
  return () => (draw() + draw() / 2 ** 31) % 1;
}

const uniform = (low, high) => (random) => low + (high - low) * random();
const whole = (low, high) => (random) => Math.round(uniform(low, high)(random));
const decades = (low, high) => (random) => 10 ** uniform(low, high)(random);
const signed = (size) => (random) => (random() < 0.5 ? -1 : 1) * size(random);
const near = (centre) => (random) => centre + signed(decades(-17, 0))(random);
const anySize = signed(decades(-324, 308.25));
const quarterTurns = (random) => (whole(-640_000, 640_000)(random) * Math.PI) / 2;

const EVERYWHERE = [[uniform(-1, 1)], [uniform(-30, 30)], [uniform(-760, 760)], [near(1)], [near(-1)], [anySize]];
const ANGLES = [[uniform(-7, 7)], [uniform(-2e6, 2e6)], [signed(decades(-324, 11))], [quarterTurns]];
const RANGES = {
  ...Object.fromEntries(
    "exp expm1 log log1p cbrt asin acos atan sinh cosh tanh asinh acosh atanh".split(" ").map((f) => [f, EVERYWHERE]),
  ),
  sin: ANGLES,
  cos: ANGLES,
  tan: ANGLES,
  atan2: [
    [uniform(-1, 1), uniform(-1, 1)],
    [anySize, anySize],
    [signed(decades(-324, -318)), signed(decades(-324, -318))],
    [signed(decades(307, 308.25)), signed(decades(307, 308.25))],
  ],
  pow: [
    [uniform(0, 3), uniform(-40, 40)],
    [uniform(-10, 10), whole(-30, 30)],
    [uniform(0.9999, 1.0001), uniform(-1e6, 1e6)],
    [anySize, uniform(-2, 2)],
    [anySize, anySize],
  ],
};

const SIZES = [
  0,
  5e-324,
  1e-310,
  2 ** -1022,
  1e-200,
  1e-17,
  0.5,
  1 - 2 ** -53,
  1,
  1 + 2 ** -52,
  2,
  3,
  709.7,
  710.4,
  745,
];
const HUGE = [2 ** 53 - 1, 2 ** 53, 1e200, Number.MAX_VALUE];
const withSigns = (sizes) => sizes.flatMap((size) => [size, -size]);

function specialArguments(name) {
  const values = [Number.NaN, ...withSigns([...SIZES, Infinity, ...(RANGES[name] === ANGLES ? [] : HUGE)])];
  return Math[name].length === 1 ? values.map((x) => [x]) : values.flatMap((x) => values.map((y) => [x, y]));
}

function sampledArguments(name, count) {
  const random = seeded(1);
  return RANGES[name].flatMap((range) => Array.from({ length: count }, () => range.map((draw) => draw(random))));
}

function ulps(actual, expected) {
  if (Object.is(actual, expected)) return 0;
  if (actual === expected || !Number.isFinite(actual - expected)) return Infinity;
  return Math.abs(actual - expected) / Math.max(2 ** (Math.floor(Math.log2(Math.abs(expected))) - 52), 5e-324);
}

function expectAgreement(name, argumentLists, mostUlps = MOST_ULPS) {
  const evaluate = compiled(name);
  const errors = argumentLists.map((args) => ulps(evaluate(args)[0], Math[name](...args)));
  const worst = errors.reduce((a, b) => Math.max(a, b));
  expect(worst, `${name}(${argumentLists[errors.indexOf(worst)]})`).toBeLessThanOrEqual(mostUlps);
}

describe.each(Object.keys(RANGES))("%s", (name) => {
  test("is within a few ulp of Math", () => expectAgreement(name, sampledArguments(name, SAMPLES)));

  test("treats special values as Math does", () => expectAgreement(name, specialArguments(name)));

  test("gives the same bits whatever the other lane holds", () => {
    const evaluate = compiled(name);
    const bits = (first, second) => new BigUint64Array(evaluate(first, second).buffer);
    const all = [...specialArguments(name), ...sampledArguments(name, 100)];
    const neighbours = [0.5, 1.5, 0, -1e300, Number.NaN].map((x) => [x, x]);
    const affected = all.filter((args) => {
      const [alone] = bits(args, args);
      return neighbours.some((other) => bits(args, other)[0] !== alone || bits(other, args)[1] !== alone);
    });
    expect(affected).toEqual([]);
  });
});

test("pow loses only a few more bits on its way to overflow and underflow", () => {
  const random = seeded(2);
  const bases = Array.from({ length: SAMPLES }, () => uniform(0.5, 2)(random));
  expectAgreement(
    "pow",
    bases.map((x) => [x, uniform(-750, 750)(random) / Math.log(x)]),
    32,
  );
});

test("the sine and cosine of a huge angle stay on the unit circle", () => {
  const [sin, cos] = [compiled("sin"), compiled("cos")];
  const random = seeded(3);
  for (const x of [...withSigns(HUGE), ...Array.from({ length: 1000 }, () => signed(decades(11, 308))(random))]) {
    const point = [sin([x])[0], cos([x])[0]];
    expect(Math.max(...point.map(Math.abs))).toBeLessThanOrEqual(1);
    expect(Math.hypot(...point)).toBeCloseTo(1, 14);
  }
});

test("a function is defined once in a module", () => {
  const module = new ModuleBuilder();
  expect(vectorFunction(module, "exp")).toBe(vectorFunction(module, "exp"));
});
