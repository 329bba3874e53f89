/** From a declared model to a checked problem: the checks that span phases. */
import { type BrandedPhase, isPhase, isProblem, PHASE, PROBLEM, PROBLEM_FIELDS } from "./brands.ts";
import { withStages } from "./check-grid.ts";
import { checkParameter } from "./check-parameter.ts";
import { checkPhase, phaseLabel } from "./check-phase.ts";
import { joinPhases } from "./check-tree.ts";
import { shapeOf } from "./check-variable.ts";
import type { CheckedPhase, CheckedProblem, Parameter } from "./checked.ts";
import { ModelError } from "./error.ts";
import { checkCount, checkFinite, checkFunctions, type Fields, isList, isRecord, member, shown } from "./fields.ts";
import { checkLimit, LIMITS } from "./limits.ts";
import type { Model } from "./types.ts";

export { checkedStatic } from "./check-static.ts";

export function isModel(value: unknown): value is Model {
  return isPhase(value) || isProblem(value);
}

/** `stages` overrides the count of every phase, or of each in turn. */
export function checkedProblem(model: Model, stages?: number | readonly number[]): CheckedProblem {
  if (!isModel(model)) throw notAModel("The model", model);
  const specs = (isProblem(model) ? model[PROBLEM] : [model as BrandedPhase]).map((phase) => phase[PHASE]);
  const counts = stageCounts(specs, stages);
  const labels = labelsOf(specs);
  const phases = specs.map((spec, i) => {
    const grid = spec.grid && withStages(spec.grid as number[], counts[i]);
    return checkPhase({ ...spec, stages: counts[i], grid }, labels[i]);
  });
  joinPhases(
    phases,
    specs.map(({ after }) => after as string | null | undefined),
  );
  const fields = (isProblem(model) && model[PROBLEM_FIELDS]) || {};
  return {
    name: model.name,
    phases,
    parameters: shareParameters(phases, specs),
    start: checkFinite("In the problem, start", fields.start ?? 0),
    functions: checkFunctions("the problem", fields, ["links", "cost"], "the phases' ends, such as ({ climb }) => …"),
  };
}

export function notAModel(where: string, value: unknown): ModelError {
  const fields = isRecord(value) ? value : {};
  let advice = "Make one with phase({ … }) or problem({ phases }).";
  if (isModel(fields.default)) advice = "It is a module: pass its default export.";
  else if ("states" in fields) advice = "Wrap it in phase(…).";
  else if ("phases" in fields) advice = "Wrap it in problem(…).";
  else if ("variables" in fields) advice = "A problem with no stages goes to minimize(…).";
  else if (Array.isArray(value)) advice = "Chain phases with problem({ phases }).";
  else if (typeof value === "function") advice = "If it builds the model, call it.";
  return new ModelError(`${where} is ${shown(value)}, not a phase or a problem. ${advice}`);
}

function stageCounts(specs: readonly Fields[], override: unknown): number[] {
  if (isList(override) && override.length !== specs.length) {
    throw new ModelError(
      `The option stages is ${shown(override)}, but the number of phases is ${specs.length}. ` +
        "Give a count for each phase, or one number for all.",
    );
  }
  const counts = specs.map((spec, i) =>
    isList(override)
      ? checkCount(`The option stages[${i}]`, override[i], LIMITS.stages)
      : checkCount("The option stages", override ?? spec.stages ?? (spec.grid as number[]).length - 1, LIMITS.stages),
  );
  const total = counts.reduce((sum, count) => sum + count, 0);
  checkLimit("Together the phases have", total, LIMITS.stages, "stages");
  return counts;
}

function labelsOf(specs: readonly Fields[]): string[] {
  const uses = new Map<unknown, number>();
  for (const { name } of specs) uses.set(name, (uses.get(name) ?? 0) + 1);
  return specs.map(({ name }, i) => {
    if (!name) return specs.length === 1 ? phaseLabel(name) : `phase ${i + 1}`;
    return uses.get(name) === 1 ? phaseLabel(name) : `phase ${i + 1} (${JSON.stringify(name)})`;
  });
}

/** Makes each name one object in all phases. The first declaration defines it; later ones may repeat any part of it. */
function shareParameters(phases: CheckedPhase[], specs: readonly Fields[]): Parameter[] {
  const firsts = new Map<string, { parameter: Parameter; spec: unknown; label: string }>();
  phases.forEach((phase, i) => {
    phase.parameters = phase.parameters.map((parameter) => {
      const { name } = parameter;
      const spec = (specs[i].parameters as Fields)[name];
      const first = firsts.get(name);
      if (!first) {
        firsts.set(name, { parameter, spec, label: phase.label });
        return parameter;
      }
      const where = `In ${phase.label}, ${member("parameters", name)}`;
      const conflict = (fault: string): ModelError =>
        new ModelError(
          `${where} ${fault} in ${first.label}. One name is one parameter: ` +
            `repeat the first declaration${first.parameter.free ? " or give {}" : ""}, or use another name.`,
        );
      if (parameter.free !== first.parameter.free) {
        throw conflict(parameter.free ? "is free, but it is fixed" : "is fixed, but it is free");
      }
      if (parameter.isVector && shapeOf(parameter) !== shapeOf(first.parameter)) {
        throw conflict(`is ${shapeOf(parameter)}, but it is ${shapeOf(first.parameter)}`);
      }
      const own = parameter.free
        ? checkParameter(where, name, { ...(first.spec as Fields), ...(spec as Fields) })
        : { unit: first.parameter.unit, ...parameter };
      if (contentOf(own) !== contentOf(first.parameter)) throw conflict("differs from its declaration");
      return first.parameter;
    });
  });
  return Array.from(firsts.values(), ({ parameter }) => parameter);
}

function contentOf({ entries, guess, unit }: Parameter): string {
  return JSON.stringify([entries, guess(0), unit]);
}
