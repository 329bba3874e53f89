import { Matrix } from "ml-matrix";
import { describe, expect, test, vi } from "vitest";
import { atMost } from "../../../src/model/constraints.ts";
import { expectFaithful, GRID, trace } from "./support.mjs";

class Vec {
  static #made = 0;
  static unit = new Vec(1, 0);
  #scale = 2;
  tag = "vec";
  constructor(x, y) {
    this.x = x;
    this.y = y;
    Vec.#made = Vec.#made + 1;
  }
  get norm() {
    return Math.hypot(this.x, this.y);
  }
  set both(value) {
    this.x = this.y = value;
  }
  #times(value) {
    return this.#scale * value;
  }
  plus({ x, y }) {
    return new Vec(this.x + x, this.#times(this.y) + y);
  }
  valueOf() {
    return this.x;
  }
}
class Shifted extends Vec {
  shift = this.x + 1;
  plus(other) {
    return super.plus(other).plus({ x: this.shift, y: super.norm });
  }
}
function Legacy(value) {
  this.value = value;
}
Legacy.prototype.twice = function () {
  return 2 * this.value;
};
const body = {
  mass: 3,
  weight(g, extra) {
    return this.mass * g + extra;
  },
};
const bound = body.weight.bind(body, 9.8);
const gains = new Map([
  ["a", 2],
  [1, 5],
  [2, 7],
]);
const { sin, max: largest } = Math;

const cases = {
  arithmetic: (x, y, z) => [
    x + y,
    x - y,
    x * y,
    x / (y + 9),
    -z,
    +z,
    x ** 3,
    2 ** y,
    (x + 3) ** y,
    x % 0.75,
    5 % (y + 3),
  ],
  "compound assignment": (x, y) => {
    let a = x;
    a += y;
    a *= a--;
    a **= 2;
    a ||= 4;
    a &&= ++a;
    let b = x > 0 ? null : 1;
    b ??= y;
    return [a, b];
  },
  comparisons: (x, y) => [x < y, x <= y, x > y, x >= y, x === y, x !== y, x < 0 === y < 0, x === "1", x === null],
  "booleans as numbers": (x, y) => (x > 0) * y + (y < 1) - +(x === y) + Number(!x) + Math.max(x > y, 0.5),
  "numbers as conditions": (x, y, z) => [x ? y : z, x && y, x || y, !!z, (x > 0 && y) || 3, Math.sqrt(x) || 7],
  "optional values": (x, y) => {
    const maybe = x > 0 ? { f: (a) => a * y, list: [y] } : undefined;
    return [maybe?.f(2) ?? -1, maybe?.list[0] ?? x, body.none?.a.b ?? 1, body.weight?.(x, y), x ?? 5];
  },
  "every Math function": (x, y) =>
    Object.getOwnPropertyNames(Math)
      .filter((name) => typeof Math[name] === "function" && !["random", "imul", "clz32"].includes(name))
      .filter((name) => !name.endsWith("round") || name === "round")
      .map((name) => Math[name](x, y + 4)),
  "Math by other routes": (x, y, z) => [
    [x, y].map(Math.sin),
    sin(x),
    largest(...[x, y, z]),
    Math.min.apply(null, [x, y]),
  ],
  "tests of type": (x, y) => [
    typeof x === "number",
    typeof (x > y),
    typeof missing,
    Number.isFinite(1 / (x * x)),
    Number.isNaN(Math.log(x)),
    Number.isInteger(x),
    Array.isArray(x),
    x instanceof Object,
  ],
  destructuring: (x, y, z) => {
    const [a, , b = 4, c = z, ...none] = [x, y, undefined];
    const { p, q: [r] = [a], ...rest } = { p: y, s: z, t: 1 };
    let [u, v] = [x, y];
    [u, v] = [v, u];
    return { b, c, none, p, r, ...rest, u, v, [`key${1 + 1}`]: x };
  },
  "array methods": (x, y, z) => {
    const xs = [x, y, z];
    return [
      xs.map((a, i) => a * i).reduceRight((a, b) => a - 2 * b),
      xs.flatMap((a) => [a, -a]).slice(1, -1),
      Array.from({ length: 2 }, (_, i) => xs.at(-1 - i)),
      Array(2)
        .fill(x)
        .concat(xs, 1, [[y]])
        .flat()
        .reverse(),
      xs
        .filter((_, i) => i !== 1)
        .toSpliced(1, 0, 7)
        .with(0, 1),
      [...xs.entries()],
      Object.fromEntries(Object.entries({ x, y }).map(([key, a]) => [key, 2 * a])),
      structuredClone({ xs }),
    ];
  },
  "searches on unknowns": (x, y, z) => {
    const xs = [x, y, z];
    const positive = (a) => a > 0;
    return [
      xs.some(positive),
      xs.every(positive),
      xs.find(positive) ?? 9,
      xs.findLastIndex(positive),
      xs.includes(1),
      xs.indexOf(0),
    ];
  },
  sorting: (x, y, z) => [
    [x, y, z, 0.5].sort((a, b) => a - b),
    [
      { d: x, n: 1 },
      { d: y, n: 2 },
      { d: z, n: 3 },
    ].toSorted((a, b) => b.d - a.d)[0].n,
    [10, 9, 1].sort(),
    Float64Array.of(x, 10, 9).sort(),
  ],
  "editing arrays": (x, y, z) => {
    const xs = [x];
    xs.push(y, z);
    xs.unshift(xs.pop());
    xs.splice(1, 1, 4, x * y);
    xs.length = 3;
    return [xs.shift(), xs];
  },
  "typed arrays": (x, y) => {
    const all = new Float64Array(4);
    const tail = all.subarray(2);
    tail.set([x, y]);
    if (x > y) all[2] += 1;
    else tail[0] = 5;
    return [all.map((a) => 2 * a), [...tail], new Float64Array([x, 1]).slice(0, 1), all.length];
  },
  closures: (x, y) => {
    const terms = [];
    for (let i = 0; i < 3; i++) terms.push(() => i * x);
    const power = function self(n) {
      return n === 0 ? 1 : y * self(n - 1);
    };
    return [terms.map((term) => term()), power(3), hoisted(), power.length];
    function hoisted() {
      return x;
    }
  },
  classes: (x, y) => {
    const v = new Shifted(x, y).plus(Vec.unit);
    const w = Vec.unit.plus(v);
    if (x > 0) w.both = y;
    return [v.norm, { ...w }, v instanceof Vec, v * 2, new Legacy(x).twice()];
  },
  "classes made in the model": (x, y) => {
    class Base {
      static k = 3;
      #a;
      constructor(a) {
        this.#a = a;
      }
      get a() {
        return this.#a * Base.k;
      }
    }
    class Child extends Base {
      constructor(a, b) {
        super(a + b);
        this.b = b;
      }
      get a() {
        return super.a + this.b;
      }
    }
    return new Child(x, y).a;
  },
  "bound functions": (x, y) => [bound(x), body.weight.call({ mass: x }, 2, y), body.weight.bind({ mass: y })(x, 1)],
  "maps and sets": (x, y) => {
    const local = new Map([["x", x]]);
    if (y > 0) local.set("y", y);
    return [
      gains.get("a") * x,
      gains.get(x) ?? 0,
      local.get("y") ?? local.get("x"),
      local.has("y"),
      [...new Set([1, 1, 2])],
    ];
  },
  "for-in and for-of": (x, y) => {
    let total = 0;
    const record = { x, y };
    for (const key in record) total += key.length * record[key];
    for (const [key, gain] of gains) if (key !== "a") total += gain * x;
    return total;
  },
  "try, catch and finally": (x) => {
    let total = x;
    try {
      JSON.parse("{");
    } catch ({ name }) {
      total += name.length;
    } finally {
      total *= 2;
    }
    return total;
  },
  "an imported helper": (x, y) => atMost([x, y], 2 * y, { soft: 1 }),
  "a package": (x, y, z) =>
    new Matrix([
      [x, 1],
      [2, y],
    ])
      .mmul(Matrix.columnVector([z, x]))
      .to1DArray(),
};

describe("the trace agrees with the function", () => {
  test.each(Object.entries(cases))("%s", (_, fn) => void expectFaithful(fn, GRID));
});

test("methods parse on their own", () => {
  const methods = {
    dynamics(x) {
      return 2 * x;
    },
    "quoted name"(x) {
      return 3 * x;
    },
    [`com${"puted"}`](x) {
      return 4 * x;
    },
  };
  for (const method of Object.values(methods)) expectFaithful(method);
});

test("old-style code", () => {
  expectFaithful(
    new Function(
      "x",
      "y",
      "for (var i = 0, s = 0; i < 2; i++) s += arguments[i]; do { s *= 2 } while (--i); return [s, x == y, x != null, i]",
    ),
  );
});

test("an arrow function in a class has its `this` when it is called as a field", () => {
  class Rocket {
    drag = 0.5;
    calls = 0;
    rate = (x, y) => {
      this.calls++;
      return this.drag * x + [y].map((a) => a * this.drag)[0];
    };
  }
  const rocket = new Rocket();
  expect(() => trace(rocket.rate)).toThrow(/`this`.*const self = this/);
  trace((x, y) => rocket.rate(x, y));
  expect(rocket.calls).toBe(0);
  expectFaithful((x, y) => rocket.rate(x, y));
});

test("logging an unknown is harmless", () => {
  const log = vi.spyOn(console, "log");
  const { result, inputs } = trace((x) => {
    console.log(x, `x = ${x}`, x.toFixed(2).padStart(8), JSON.stringify({ x }), [x, x].join());
    return x;
  });
  expect(result).toBe(inputs[0]);
  expect(log).not.toHaveBeenCalled();
  log.mockRestore();
});

test("intercept answers for a function, and never sees a condition", () => {
  const box = (a, [b]) => a + 2 * b;
  const seen = [];
  const options = (graph) => ({
    intercept(fn, args) {
      if (fn !== box) return undefined;
      seen.push(args[0].op, args[1][0].op);
      return graph.call({ evaluate: ([a, b]) => box(a, [b]) }, args.flat());
    },
  });
  expectFaithful((x, y) => box(x > 0, [y > 0]) + 1, GRID, options);
  expect(seen).toEqual(["select", "select"]);
});
