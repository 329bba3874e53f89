/** Warns of the constraints and bounds that pinned values break, and that were skipped at their node. */
import { inPhase, withUnit } from "../../solution/wording.ts";
import { type Conditions, limitsOf } from "../conditions.ts";
import type { Engine } from "../engine.ts";
import { missOf } from "./diagnosis.ts";

/** Scaled: a smaller miss of a skipped row may be no more than that of the pins. */
const UNSEEN = 1e-7;

function warning({ staging }: Engine, firstStage: number, stage: number, violation: string): string {
  const clause = `${violation} at the ${stage === firstStage || staging.starts.includes(stage) ? "first" : "last"} node`;
  return `${inPhase(staging.form, staging.phaseOf(stage), clause, true)}, where the values are pinned, so it is skipped there.`;
}

function ofRows(engine: Engine, { firstStage, data }: Conditions, stage: number, skipped: readonly number[]): string[] {
  const { staging, scaling, program } = engine;
  const index = program.records.kindOf[stage];
  const kind = staging.form.kinds[index];
  const limits = limitsOf(staging.form, kind, data);
  // A constraint with kinks has several rows, and the worst speaks for it.
  const worst = new Map<string, number>();
  for (const row of skipped) {
    const [miss, { label }] = [missOf(engine, stage, row, (i) => limits[i]), kind.rows[row]];
    if (miss > (worst.get(label) ?? UNSEEN * scaling.scales.rows[index][row])) worst.set(label, miss);
  }
  return [...worst].map(([label, miss]) =>
    warning(engine, firstStage, stage, `${label} is violated by ${withUnit(miss)}`),
  );
}

export function skipWarnings(engine: Engine, conditions: Conditions): string[] {
  const { staging, scaling, program } = engine;
  const { firstStage, pins } = conditions;
  const warnings = scaling.skippedRows.length ? ofRows(engine, conditions, firstStage, scaling.skippedRows) : [];
  pins.forEach((value, { label, min, max, variable }) => {
    const miss = Math.max(min - value, value - max);
    if (!(miss > 0)) return;
    const violation = `the bound on ${label} is violated by ${withUnit(miss, variable?.unit)}`;
    warnings.push(warning(engine, firstStage, firstStage, violation));
  });
  for (const next of staging.starts) {
    // The last node of one phase, and the first of the next.
    for (let stage = Math.max(next - 1, firstStage + 1); stage <= next && stage < program.plan.stageCount; stage++) {
      const { skipped } = scaling.map.kinds[program.records.kindOf[stage]];
      if (skipped.length) warnings.push(...ofRows(engine, conditions, stage, skipped));
    }
  }
  return warnings;
}
