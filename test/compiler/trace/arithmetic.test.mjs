import { minimize, phase, solve } from "apsis";
import { describe, expect, test } from "vitest";
import { seeded, times } from "../../support/random.mjs";
import { expectFaithful } from "./support.mjs";

/** `fn` of each point as the generated code computes it: a step from the data of stage k. */
async function generated(fn, points) {
  const [xs, ys, zs] = [0, 1, 2].map((i) => points.map((point) => point[i] ?? 0));
  const size = fn(xs[0], ys[0], zs[0]).length;
  const { status, message, phases } = await solve(
    phase({
      states: { value: { size, initial: 0 } },
      controls: { u: {} },
      parameters: { xs, ys, zs },
      stages: points.length,
      step: ({ xs, ys, zs, k }) => ({ value: fn(xs[k], ys[k], zs[k]) }),
      runningCost: ({ u }) => u * u,
    }),
  );
  expect(status, message).toBe("optimal");
  return phases[0].values.value.slice(1);
}

async function expectGenerated(fn, points) {
  const found = await generated(fn, points);
  points.forEach(([x, y = 0, z = 0], i) => {
    fn(x, y, z).forEach((wanted, j) => {
      if (!(Math.abs(found[i][j] - wanted) < 1e-7 * (1 + Math.abs(wanted))))
        expect.fail(`value ${j} of ${fn} at (${[x, y, z]}) is ${wanted}, but generated as ${found[i][j]}`);
    });
  });
}

describe("generated code agrees with JavaScript", () => {
  test("on the sign of a zero", () => {
    const angles = (x, y) => [
      0 - y,
      -y,
      -y + 0,
      -y - x,
      -y + -x,
      -(y + x),
      0 - -y,
      y * -1 - -0,
      -0,
      Math.round(-y / 9),
    ];
    const fn = (x, y) => [...angles(x, y).map((rise) => Math.atan2(rise, -1 - x * x)), Math.atan(1 / (0 - y))];
    return expectGenerated(fn, [
      [0, 0],
      [3, -3],
      [-2, 2],
      [1, 0],
    ]);
  });

  test("on remainders", () => {
    const random = seeded(1);
    const steps = [0.1, -0.1, 0.3, 2 * Math.PI, 1 / 3, 24];
    const points = times(200, (i) => [
      steps[i % 6] * random.integer(-1e3, 1e3) * (i % 4 ? 1 : 1e9),
      random.pick(steps),
    ]);
    return expectGenerated((x, y) => [x % y, x % 0.1, x % Infinity, (x / 10) % 1], [[1, 0.1], [6, 0.1], ...points]);
  });

  test("on whole logarithms, powers and roundings", () => {
    const fn = (x, y) => [
      Math.floor(Math.log10(x)),
      Math.ceil(Math.log10(x)),
      Math.floor(Math.log2(2 ** y)),
      Math.floor(Math.cbrt(y * y * y)),
      Math.round(0.5 - 2 ** -54 * Math.abs(y)),
    ];
    return expectGenerated(
      fn,
      times(31, (i) => [Number(`1e${i - 15}`), 2 * i - 29]),
    );
  });

  test("on bitwise operators", () => {
    const fn = (x) => [x | 0, ~~x, ~x, x >> 1, x >>> 3, x << 4, x & 7, 1 & x, x ^ 0];
    return expectGenerated(
      fn,
      [0, 2.7, -2.7, 13, -13, 2 ** 31, -(2 ** 31) - 1, 2 ** 40 + 5].map((x) => [x]),
    );
  });
});

test("a remainder and a logarithm keep their slopes at whole numbers", async () => {
  const { values } = await minimize({
    variables: { a: { guess: 1000 }, b: { guess: 7.2 }, c: { guess: 3.1 } },
    objective: ({ a, b, c }) => (Math.log10(a) - 2) ** 2 + ((b % 3) - 1.5) ** 2 + ((10 % c) - 0.4) ** 2,
  });
  expect([values.a / 100, values.b, values.c].map((value) => value.toFixed(5))).toEqual([
    "1.00000",
    "7.50000",
    "3.20000",
  ]);
});

/** A small program of x, y and z. Its numbers are multiples of small powers of 2, so zeros and ties are common and exact. */
function programOf(random) {
  const names = ["x", "y", "z"];
  const expression = (depth) => {
    if (depth === 0) return random.chance(0.75) ? random.pick(names) : random.pick(["0", "1", "2", "(-3)", "0.5"]);
    const [a, b] = times(2, () => expression(random.integer(0, depth - 1)));
    return random.pick([
      () => `(${a} ${random.pick(["+", "-"])} ${b})`,
      () => `(${random.pick(["0 - ", "-", "0 + -", "3 * ", "y * "])}${a})`.replace("y * ", "y * y + "),
      () => `(${a} % ${random.pick(["2", "0.75", "0.1", "-3"])} > 0.05 ? 1 : ${b})`,
      () => `Math.${random.pick(["abs", "floor", "ceil", "trunc", "round", "sign"])}(${a})`,
      () => `Math.${random.pick(["min", "max"])}(${a}, ${b})`,
      () => `(${test(depth - 1)} ? ${a} : ${b})`,
      () => `(${a} ${random.pick(["| 0", ">> 1", "& 3"])})`,
      () => `([1, ${a}, 4][${b}] ?? 7)`,
      () => `(${a} || ${b})`,
    ])();
  };
  const test = (depth) => `${expression(depth)} ${random.pick(["<", "<=", ">", "===", "!=="])} ${expression(0)}`;
  const statement = (depth) =>
    random.pick([
      () => `${random.pick(names)} ${random.pick(["=", "+=", "-="])} ${expression(2)};`,
      () => `list[${test(0)} ? list0 : 0] = ${expression(1)};`.replace("list0", random.integer(0, 2)),
      () => (depth ? `if (${test(1)}) { ${statement(depth - 1)} } else { ${statement(0)} }` : ""),
      () =>
        depth
          ? `for (let i = 0; i < 2; i++) { if (${test(0)}) ${random.pick(["break", "continue"])}; ${statement(0)} }`
          : "",
    ])();
  const body = times(3, () => statement(1)).join(" ");
  const result = `${expression(3)}, list.reduce((a, b) => a + b), list.length, x, y, z`;
  return new Function("x", "y", "z", `const list = [0, x]; ${body} return [${result}];`);
}

test("generated programs trace to what JavaScript computes", () => {
  let refused = 0;
  for (let seed = 0; seed < 300; seed++) {
    const program = programOf(seeded(seed));
    try {
      expectFaithful(program);
    } catch (error) {
      // An array whose entries come and go may be refused, but never mistraced.
      if (/length of an array/.test(error.message)) refused++;
      else throw new Error(`${program}\n${error.message}`);
    }
  }
  expect(refused).toBeLessThan(15);
});

test("generated sums keep the sign of their zeros in generated code", () => {
  const random = seeded(2);
  const sum = (depth) =>
    depth === 0
      ? random.pick(["x", "y", "z", "x", "y", "0"])
      : `(${random.pick(["", "-", "2 * "])}${sum(depth - 1)} ${random.pick(["+", "-", "+ -"])} ${sum(random.integer(0, depth - 1))})`;
  const angles = times(60, (i) => `Math.atan2(${sum(1 + (i % 3))}, -1)`);
  const points = [-1, 0, 1].flatMap((x) => [-1, 0, 1].flatMap((y) => [0, 2].map((z) => [x, y, z])));
  return expectGenerated(new Function("x", "y", "z", `return [${angles}];`), points);
});
