import { SNAPPED } from "../../graph/exact-operations.ts";
import { Node } from "../../graph/graph.ts";
import { MATH_FUNCTIONS } from "../../graph/operations.ts";
import { type Algebra, plainNumber, plainTruth } from "../algebra.ts";
import { Refusal } from "../error.ts";
import { distribute } from "../language/alternatives.ts";
import { toNumber, toText, toTruth } from "../language/conversions.ts";
import { signed } from "../signed-zeros.ts";
import { type Callable, isNumeric, isUnknown, TEXT, type Value } from "../values.ts";
import { type Model, type Models, modelsOf } from "./model.ts";

type Formula = (algebra: Algebra, args: Node[]) => Node;

const NAN = Number.NaN;

const rounding =
  (op: "floor" | "ceil" | "trunc"): Formula =>
  (algebra, [x]) =>
    algebra.graph.apply(op, algebra.exact(x));

const logarithm =
  (logOfBase: number): Formula =>
  ({ graph }, [x]) =>
    graph.call(SNAPPED, [graph.div(graph.apply("log", x), logOfBase)]);

const FORMULAS: Record<string, Formula> = {
  ...Object.fromEntries(MATH_FUNCTIONS.map((op): [string, Formula] => [op, ({ graph }, [x]) => graph.apply(op, x)])),
  floor: rounding("floor"),
  ceil: rounding("ceil"),
  trunc: rounding("trunc"),
  round: (algebra, [x]) => {
    const { graph } = algebra;
    const [down, up] = (["floor", "ceil"] as const).map((op) => rounding(op)(algebra, [x]));
    return graph.select(graph.less(graph.sub(algebra.exact(x), down), 0.5), down, up);
  },
  fround: (_, [x]) => x,
  sign: ({ graph }, [x]) =>
    graph.select(graph.less(0, x), 1, graph.select(graph.less(x, 0), -1, graph.apply("trunc", x))),
  log2: logarithm(Math.LN2),
  log10: logarithm(Math.LN10),
  pow: ({ graph }, [x, y]) => graph.pow(x, y ?? NAN),
  atan2: ({ graph }, [y, x]) => graph.apply("atan2", y, x ?? NAN),
  hypot: ({ graph }, xs) => (xs.length === 1 ? graph.apply("abs", xs[0]) : graph.apply("sqrt", graph.dot(xs, xs))),
  min: (algebra, xs) => xs.reduce((least, x) => algebra.extreme("min", least, x)),
  max: (algebra, xs) => xs.reduce((most, x) => algebra.extreme("max", most, x)),
};

const TAKE_ANY_NUMBER: readonly Callable[] = [Math.hypot, Math.min, Math.max];

/** `xs.map(Math.sin)` also passes an index and an array, which must not be converted. */
function mathModel(builtIn: Callable, formula: Formula): Model {
  const count = TAKE_ANY_NUMBER.includes(builtIn) ? undefined : builtIn.length;
  return (run, _, args) => {
    const numbers = args.slice(0, count).map((arg) => toNumber(run, arg));
    if (!numbers.some(isUnknown)) return builtIn(...numbers);
    if (builtIn === Math.fround) run.traits.hasSingles = true;
    const nodes = numbers.map((number) =>
      builtIn === Math.atan2 ? signed(run.graph, number) : run.graph.node(number),
    );
    return plainNumber(formula(run.algebra, nodes));
  };
}

function testModel(builtIn: (value: Value) => boolean, formula: Formula): Model {
  return (run, _, [value]) =>
    distribute(run, value, (one) => {
      if (!isUnknown(one)) return builtIn(one);
      return isNumeric(one) && plainTruth(formula(run.algebra, [one as Node]));
    });
}

const finite: Formula = ({ graph }, [x]) =>
  graph.and(graph.apply("lt", Number.NEGATIVE_INFINITY, x), graph.apply("lt", x, Number.POSITIVE_INFINITY));
const whole: Formula = (algebra, [x]) =>
  algebra.graph.and(finite(algebra, [x]), algebra.compare("eq", rounding("floor")(algebra, [x]), x));

const finiteModel = testModel(Number.isFinite, finite);
const nanModel = testModel(Number.isNaN, ({ graph }, [x]) => graph.not(graph.apply("eq", x, x)));

const textModel =
  (builtIn: Callable): Model =>
  (run, self, args) =>
    distribute(run, self, (one) => ([one, ...args].some(isUnknown) ? TEXT : Reflect.apply(builtIn, one, args)));

const changing: Model = () => {
  throw new Refusal(
    "its value changes from call to call, and a model must be a function of its arguments",
    "Draw the value once, outside the model, or make it a parameter.",
  );
};

export function numberModels(): Models {
  const formats = ["toFixed", "toPrecision", "toExponential", "toLocaleString", "toString"] as const;
  const { padStart, padEnd } = String.prototype;
  const formatters = [...formats.map((name) => Number.prototype[name]), padStart, padEnd];
  const clocks = [Math.random, Date, Date.now, performance.now, process.hrtime, process.hrtime.bigint, process.uptime];
  return [
    ...Object.entries(FORMULAS).map(([name, formula]): Models[0] => {
      const builtIn = Reflect.get(Math, name);
      return [builtIn, mathModel(builtIn, formula)];
    }),
    ...modelsOf(Number, { isFinite: finiteModel, isNaN: nanModel, isInteger: testModel(Number.isInteger, whole) }),
    ...modelsOf(globalThis, {
      isFinite: (run, self, [value]) => finiteModel(run, self, [toNumber(run, value)]),
      isNaN: (run, self, [value]) => nanModel(run, self, [toNumber(run, value)]),
      Number: (run, _, args) => (args.length > 0 ? toNumber(run, args[0]) : 0),
      String: (run, _, args) => (args.length > 0 ? toText(run, args[0]) : ""),
      Boolean: (run, _, [value]) => toTruth(run, value),
    }),
    [Number.prototype.valueOf, (_, self) => (self instanceof Node ? self : Number(self))],
    ...formatters.map((builtIn): Models[0] => [builtIn, textModel(builtIn)]),
    ...clocks.map((builtIn): Models[0] => [builtIn, changing]),
  ];
}
