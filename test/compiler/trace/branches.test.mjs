// biome-ignore-all lint/complexity/useMathMinMax: the spelt-out forms are what is traced.
import assert from "node:assert";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { isCondition } from "../../../src/compiler/graph/graph.ts";
import { reachable } from "../../../src/compiler/graph/walk.ts";
import { expectFaithful, GRID, trace } from "./support.mjs";

const knots = [-2, -0.5, 0.5, 1.5];

const cases = {
  assignments: (x, y, z) => {
    let a = 1;
    let b;
    if (x > 0) {
      a = y;
      b = 2;
      if (y > 0) a *= z;
    } else if (z > 0) b = x;
    else b = a + 1;
    return [a, b];
  },
  "early returns": (x, y) => {
    if (x < 0) return { a: [1, y], b: "same" };
    if (y < 0) {
      if (x > 1) return { b: "same", a: [x, 2] };
    }
    return { a: [x * y, x > y], b: "same" };
  },
  "an array filled after an early return": (x, y) => {
    const out = [];
    if (x < 0) return [0, 0];
    out.push(x);
    if (y > 0) out.push(y);
    else out.push(1);
    return out;
  },
  "aliases of a chosen object": (x, y) => {
    const [a, b] = [[1], [2]];
    const chosen = x > 0 ? a : b;
    chosen[0] += y;
    a[0] *= 3;
    return [a, b, chosen, chosen === a];
  },
  "break and continue": (x, y, z) => {
    let total = 0;
    outer: for (let i = 0; i < 4; i++) {
      for (const knot of knots) {
        if (x > knot + i) continue outer;
        if (y < knot) continue;
        if (total > 5) break outer;
        if (z > i) return -total;
        total += knot + 2;
        if (total > x + 3) break;
      }
      total += 0.25;
    }
    return total;
  },
  "a bounded search": (x) => {
    let i = 0;
    while (i < knots.length - 2 && x > knots[i + 1]) i++;
    return knots[i] + (x - knots[i]) / (knots[i + 1] - knots[i]);
  },
  "Newton's method with a limit": (x) => {
    let root = 1;
    for (let i = 0; i < 30; i++) {
      const step = (root * root - (x + 3)) / (2 * root);
      root -= step;
      if (Math.abs(step) < 1e-6) break;
    }
    return root;
  },
  switch: (x, y) => {
    let a = 0;
    switch (Math.floor(x)) {
      case -1:
      case 0:
        a += y;
        break;
      case 1:
        return 7;
      default:
        a = 2;
    }
    return a;
  },
  "chosen strings and functions": (x, y) => {
    const mode = x > 1 ? "burn" : x > 0 ? "coast" : "fall";
    const shape = y > 0 ? Math.sin : (a) => a * a;
    return [{ burn: 3, coast: y, fall: -1 }[mode], mode === "coast", mode.startsWith("f"), `${mode}!`.length, shape(x)];
  },
  "the nearest of several": (x, y) => {
    let best = null;
    let least = Number.POSITIVE_INFINITY;
    for (const point of knots.map((knot) => ({ knot, gain: knot * y }))) {
      const distance = Math.abs(x - point.knot);
      if (distance < least) [best, least] = [point, distance];
    }
    return best.gain;
  },
  "a field on one side only": (x, y) => {
    const fields = { a: 1, ...(y > 0 ? { c: y } : {}) };
    if (x > 0) fields.b = y;
    const { b = 5 } = fields;
    return [b, "b" in fields, fields.c ?? 0];
  },
  "lists of different lengths": (x, y) => (x > 0 ? [x] : [y, 2]).reduce((a, b) => a + b),
  "side effects in a short circuit": (x, y) => {
    let count = 0;
    const bump = () => ++count > 1;
    return [(x > 0 && bump()) || (y > 0 && bump()), count];
  },
  "NaN on the side not taken": (x) => [x > 0 ? Math.sqrt(x) : 0, Math.log(x) > 0 ? Math.log(x) : 0],
};

describe("branches on unknowns", () => {
  test.each(Object.entries(cases))("%s", (_, fn) => {
    const { result } = expectFaithful(fn);
    for (const node of reachable([result].flat(2).filter((value) => value?.op))) {
      const isLogic = ["and", "or", "not"].includes(node.op);
      expect(node.args.map(isCondition)).toEqual(node.args.map((_, i) => isLogic || (node.op === "select" && i === 0)));
    }
  });
});

test("spelt-out kinks become max, min and abs", () => {
  const { result } = expectFaithful((x, y) => {
    let clipped = x / 3;
    if (clipped > 1) clipped = 1;
    return [x > y ? x : y, x <= y ? x : y, x < 0 ? -x : x, x >= 0 ? x : -x, x > 0 ? -x : x, clipped];
  });
  expect(result.map(({ op }) => op)).toEqual(["max", "min", "abs", "abs", "neg", "min"]);
});

test("a guard's throw is dropped", () => {
  const root = (x) => {
    if (x < 0) throw new RangeError(`${x.toFixed(1)} is negative`);
    assert(x < 100, `${x} is too large`);
    return Math.sqrt(x);
  };
  const piecewise = (x) => {
    if (x < 1) return root(x);
    if (x < 5) return 2;
    throw new Error("out of range");
  };
  expectFaithful(
    piecewise,
    GRID.filter(([x]) => x >= 0),
  );
});

test("the graph grows linearly with the branches", () => {
  const sizeOf = (count) =>
    trace((x, y) => {
      let v = [x, y];
      let [a, b] = [{ n: 1 }, { n: 2 }];
      for (let i = 0; i < count; i++) {
        v = v[0] > i ? v.map((entry) => entry + 1) : [v[1], v[0] * 2];
        if (x > i) [a, b] = [b, a];
        if (v[1] > 100 + i) return v[0];
      }
      return v[1] + a.n;
    }).graph.size;
  expect(sizeOf(400)).toBeLessThan(2.2 * sizeOf(200));
});

test("random programs agree with their traces", () => {
  const pick = (...options) => fc.constantFrom(...options);
  const text = (parts, ...values) => fc.tuple(...values).map((chosen) => String.raw(parts, ...chosen));
  const place = pick("a", "b", "p[0]", "q[1]", "o.m", "o.list[0]", "typed[0]", "typed[x > 0 ? 1 : 0]");
  const term = fc.oneof(place, pick("x", "y", "z", "1", "-2", "0", "(o.extra ?? 3)"));
  const simple = text`${term} ${pick("<", ">=", "===")} ${term}`;
  const condition = fc.oneof(
    simple,
    simple,
    text`(${simple}) ${pick("&&", "||")} !(${simple})`,
    pick("flag", "a", "p === q"),
  );
  const value = fc.oneof(term, text`${term} ${pick("+", "-")} ${term}`, text`(${condition} ? ${term} : ${term})`);
  const change = fc.oneof(
    { weight: 3, arbitrary: text`${place} ${pick("=", "+=")} ${value};` },
    text`flag = ${condition};`,
    text`p = [${value}, ${value}];`,
    text`o.extra = ${value};`,
    text`{ const r = []; if (${condition}) r.push(${term}); else r.push(1); r.push(${term}); p = r; }`,
    pick(
      "[p, q] = [q, p];",
      "o.list = p;",
      "q = p.map((e) => e + 1);",
      "p.reverse();",
      "delete o.extra;",
      "q.push(q.shift());",
      "p = []; p.push(a, b);",
    ),
  );
  const block = (depth, jumps) => {
    const plain = [
      change,
      change,
      text`if (${condition}) ${fc.oneof(text`return ${value};`, ...jumps.map(fc.constant))}`,
    ];
    if (depth === 0) return fc.oneof(...plain);
    const inner = block(depth - 1, jumps);
    const label = `loop${depth}`;
    const loopBody = block(depth - 1, [...jumps, "break;", "continue;", `break ${label};`, `continue ${label};`]);
    const caseBody = block(depth - 1, [...jumps, "break;"]);
    const statement = fc.oneof(
      ...plain,
      text`if (${condition}) { ${inner} } else { ${inner} ${pick("", "", "return b;", ...jumps)} }`,
      text`${pick(label)}: for (let i = 0; i < 2; i++) { ${loopBody} a += i; }`,
      text`switch (${term}) { case 0: ${caseBody} default: ${caseBody} break; case 1: ${caseBody} }`,
      text`b = (() => { ${block(depth - 1, [])} return a; })();`,
    );
    return fc.array(statement, { minLength: 1, maxLength: 3 }).map((statements) => statements.join("\n"));
  };
  const state =
    "let a = 1, b = 2, flag = false, p = [3, 4], q = [5, 6], o = { m: 7, list: q }, typed = new Float64Array(2);";
  const points = [-2, 0, 1, 3].flatMap((x) => [-2, 0, 1, 8].flatMap((y) => [0, 1, 4].map((z) => [x, y, z])));
  fc.assert(
    fc.property(block(3, []), (program) => {
      const report = "return [returned, a, b, flag, p, q, o.m, o.list, o.extra ?? -1, typed];";
      const body = `${state} const returned = (() => { ${program} return 0; })(); ${report}`;
      try {
        expectFaithful(new Function("x", "y", "z", body), points);
      } catch (error) {
        // A length that changes on one path may be refused, but never mistraced.
        if (
          !(/shift/.test(program) && /length of an array|number or undefined|undefined or a number/.test(error.message))
        )
          throw error;
      }
    }),
    { seed: 1, numRuns: Number(process.env.TRACE_RUNS ?? 200) },
  );
});
