/** First values and scales for the auxiliary controls of kinks and soft constraints. */

import type { Staging } from "../../compiler/transcribe/staging.ts";
import { type Guessed, inferredScales } from "../../methods/scaling/first-scales.ts";
import type { ScaleMap } from "../../methods/scaling/scale-map.ts";
import type { StagedProgram } from "../../processors/program.ts";
import type { Records } from "../../processors/records.ts";

/** Inner kinks raise the ones around them, so nested ones need a round each. */
const ROUNDS = 3;

const hasRelief = ({ form }: Staging): boolean =>
  form.kinds.some(({ rows }) => rows.some(({ relief }) => relief.length));

/** The first scales. A state that an auxiliary drives, as a norm drives the fuel, has none until that has its own. */
export function firstScales(program: StagedProgram, staging: Staging, map: ScaleMap, guessed: Guessed): number[] {
  const scalesFrom = (sizes: number[]): number[] =>
    withAuxiliaryScales(program, staging, map, inferredScales(program, map, { ...guessed, sizes }));
  const scales = scalesFrom(guessed.sizes);
  const driving = staging.form.kinds.flatMap(({ columns }, kind) =>
    map.kinds[kind].unknowns.filter((_, j) => columns[j].relaxedBy),
  );
  if (!driving.length) return scales;
  return scalesFrom(guessed.sizes.map((size, group) => (driving.includes(group) ? scales[group] : size)));
}

/** An auxiliary is as large as the other unknowns can make its rows. */
function withAuxiliaryScales(
  { records }: StagedProgram,
  staging: Staging,
  map: ScaleMap,
  known: readonly number[],
): number[] {
  const sizes = new Map<number, number>();
  if (!hasRelief(staging)) return [...known];
  staging.forEach((stage, kind) => {
    const { unknowns } = map.kinds[records.kindOf[stage]];
    const { rows, columns, values } = records.matrix(stage, "jacobian");
    for (let i = 0; i < values.length; i++) {
      if (rows[i] < kind.nextColumns.length) continue;
      const [row, source] = [kind.rows[rows[i] - kind.nextColumns.length], kind.columns[columns[i]]];
      if (row.relief.some(({ column }) => column === source)) continue;
      const scale = (source.role === "auxiliary" ? sizes.get(unknowns[columns[i]]) : known[unknowns[columns[i]]]) ?? 0;
      for (const { column } of row.relief) {
        const group = unknowns[kind.columns.indexOf(column)];
        sizes.set(group, Math.max(sizes.get(group) ?? 0, (row.role === "norm" ? 1 : Math.abs(values[i])) * scale));
      }
    }
  });
  return known.map((scale, group) => sizes.get(group) || scale);
}

/** How far a row is on the wrong side of its lower (1) or upper (−1) limit; negative when it holds. */
function shortfall(records: Records, stage: number, row: number, sign: number): number {
  const { sizes, slackOf, bounds } = records.kind(stage);
  const residual = records.get(stage, "residuals", sizes.next + row);
  if (slackOf[row] < 0) return -sign * residual;
  const slack = sizes.unknowns + slackOf[row];
  const bound = bounds.findIndex((candidate) => candidate.variable === slack && candidate.sign === sign);
  return bound < 0 ? 0 : sign * (records.get(stage, "limits", bound) - residual - records.get(stage, "point", slack));
}

/** Raises each auxiliary until its rows hold. The records must be linearized, and are so afterwards. */
export function relieveRows(program: StagedProgram, staging: Staging): void {
  const { records } = program;
  for (let round = 0; round < ROUNDS && hasRelief(staging); round++) {
    staging.forEach((stage, { rows, columns }) => {
      const raises = new Map<number, number>();
      rows.forEach(({ relief, role, equality }, row) => {
        for (const { column, sign } of relief) {
          const j = columns.indexOf(column);
          const [size, short] = [records.get(stage, "point", j), shortfall(records, stage, row, sign)];
          // The row of a norm is size − norm² / size.
          const raise = role === "norm" && short > 0 ? Math.sqrt(size * (size + short)) : short;
          raises.set(j, role === "kink" && equality ? short : Math.max(raises.get(j) ?? 0, raise));
        }
      });
      for (const [j, raise] of raises) records.set(stage, "point", j, records.get(stage, "point", j) + raise);
    });
    program.linearize();
  }
}
