import { isPhase, isProblem, PHASE, PROBLEM, PROBLEM_FIELDS } from "./brands.ts";
import { checkedProblem, notAModel } from "./check-model.ts";
import { checkPhase, phaseLabel } from "./check-phase.ts";
import type { Constraint } from "./constraints.ts";
import { ModelError } from "./error.ts";
import { checkFields, checkOptionalText, isList, isRecord, wrongValue } from "./fields.ts";
import type { None, Quantities, ValuesOf } from "./inference.ts";
import type { Joined, ProblemSpec } from "./problem-types.ts";
import type {
  AlgebraicSpec,
  AnyPhaseName,
  Constraints,
  ControlSpec,
  ParameterSpec,
  Phase,
  PhaseFields,
  Problem,
  StateSpec,
} from "./types.ts";

type RateLimits<Controls> = {
  [Name in keyof Controls]: Controls[Name] extends { rate: object } ? `rate of ${Name & string}` : never;
}[keyof Controls];

const ADVICE = { constraints: 'Did you mean "links"?', objective: 'Did you mean "cost"?' };

/**
 * Declares a stretch of a trajectory with one set of variables and equations. A lone phase is a whole problem.
 * Later changes to `spec` or its arrays have no effect. Write the variables above the functions that use them,
 * since the compiler infers their types from top to bottom.
 * @throws ModelError if the declaration is wrong.
 */
export function phase<
  States extends Record<string, StateSpec>,
  Controls extends Record<string, ControlSpec> = None,
  Parameters extends Record<string, ParameterSpec> = None,
  Outputs extends Quantities = None,
  Path extends Constraints = None,
  Initial extends Constraints = None,
  Final extends Constraints = None,
  Name extends string | undefined = undefined,
  After extends string | null | undefined = undefined,
  Integral extends string = never,
  Algebraics extends Record<string, AlgebraicSpec> = None,
>(
  spec: PhaseFields<States, Controls, Parameters, Outputs, Path, Initial, Final, Name, After, Integral, Algebraics> &
    ({ stages: number } | { grid: unknown }),
): Phase<
  ValuesOf<States>,
  ValuesOf<NoInfer<Controls>>,
  ValuesOf<NoInfer<Parameters>>,
  NoInfer<Outputs>,
  Path & Initial & Final & Record<NoInfer<Integral> | RateLimits<Controls>, Constraint>,
  NoInfer<Name>,
  string extends After ? AnyPhaseName : NoInfer<After>,
  ValuesOf<NoInfer<Algebraics>>
> {
  if (isPhase(spec)) {
    throw new ModelError(
      "phase(…) was given a finished phase. To vary one, keep its fields in an object and spread that.",
    );
  }
  const { name } = checkPhase(spec, phaseLabel(spec?.name));
  return Object.freeze({ kind: "phase", name, after: spec.after as never, [PHASE]: snapshot(spec) });
}

/**
 * Joins phases in time. Each begins where the one before it ends, unless its `after` names another. A state with the
 * same name in both is continuous unless `handover` names it.
 * @throws ModelError if the phases do not fit together.
 */
export function problem<const Phases extends Joined<Phases>, Links extends Constraints = None>(
  spec: ProblemSpec<Phases, Links>,
): Problem<Phases, NoInfer<Links>> {
  if (Array.isArray(spec) || isPhase(spec))
    throw wrongValue("The argument of problem", spec, "{ phases: [first, second, …] }");
  const { name, phases, ...fields } = checkFields(
    "The problem",
    spec,
    ["name", "phases", "start", "links", "cost"],
    ADVICE,
  );
  if (!Array.isArray(phases) || phases.length === 0) {
    throw wrongValue("In the problem, phases", phases, "an array of at least one phase");
  }
  for (const [i, entry] of phases.entries()) {
    const where = `In the problem, phases[${i}]`;
    if (isProblem(entry)) throw new ModelError(`${where} is itself a problem. Spread its phases: [...other.phases].`);
    if (!isPhase(entry)) throw notAModel(where, entry);
  }
  const chain = Object.freeze([...phases]) as unknown as Phases;
  const model = {
    kind: "problem",
    name: checkOptionalText("In the problem, name", name),
    phases: chain,
    [PROBLEM]: chain,
    [PROBLEM_FIELDS]: fields,
  } as const;
  checkedProblem(model);
  return Object.freeze(model);
}

/** A deep copy of records and arrays, without the fields that are undefined. */
function snapshot(value: unknown): unknown {
  if (isList(value)) return Array.from(value, (entry) => (isList(entry) ? Array.from(entry) : entry));
  if (!isRecord(value)) return value;
  const present = Object.entries(value).filter(([, field]) => field !== undefined);
  return Object.fromEntries(present.map(([name, field]) => [name, snapshot(field)]));
}
