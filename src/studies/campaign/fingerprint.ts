/** Tells whether two campaigns are the same, wherever their files lie. spec/campaign-format.md defines it. */
import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { dirname, sep } from "node:path";
import { isPhase, isProblem, PHASE, PROBLEM_FIELDS } from "../../model/brands.ts";
import type { CheckedProblem } from "../../model/checked.ts";
import { isRecord } from "../../model/fields.ts";
import { FORMAT as SOLUTION_FORMAT } from "../../solution/stored-form.ts";
import { checkedFlight } from "../flight/declare.ts";
import type { CheckedCampaign } from "./declare.ts";
import { sourcesOf } from "./input-files.ts";
import type { Description } from "./types.ts";

/** Git may check a text out with either line ending. */
const digestOf = (path: string): string =>
  createHash("sha256").update(readFileSync(path, "latin1").replaceAll("\r\n", "\n"), "latin1").digest("hex");

const hashOf = (summary: string): string => createHash("sha256").update(summary).digest("hex").slice(0, 32);

/** A name that tells a file from the others, and stays when the campaign moves or its own file is renamed. */
function nameOf(path: string, entry: string, all: readonly string[]): string {
  if (path === entry) return "";
  const folder = dirname(entry) + sep;
  if (path.startsWith(folder)) return `./${path.slice(folder.length).replaceAll(sep, "/")}`;
  const rivals = all.filter((other) => other !== path && !other.startsWith(folder));
  const parts = path.split(sep);
  let kept = 1;
  while (kept < parts.length && rivals.some((other) => other.endsWith(sep + parts.slice(-kept).join(sep)))) kept++;
  return parts.slice(-kept).join("/");
}

const settingsOf = ({ spec }: CheckedCampaign): unknown =>
  "model" in spec ? spec.options : checkedFlight(spec.flight).spec;

/** For JSON: a model as the user wrote it, which no version of the package changes. Functions are left out. */
function asDeclared(_: string, value: unknown): unknown {
  if (isPhase(value)) return value[PHASE];
  if (isProblem(value)) return { ...value[PROBLEM_FIELDS], phases: value.phases };
  // A warm start that is solved while the file loads takes another time on each occasion.
  return isRecord(value) && value.format === SOLUTION_FORMAT ? { ...value, stats: undefined } : value;
}

/** The fields that release 0.1.0 had in a checked model, in its order. */
const FORMER_FIELDS = `name phases label states controls parameters stages duration integrator substeps functions
  isVector entries min max initial final scale unit hold free`.split(/\s+/);

/** What release 0.1.0 hashed. It has the files' contents but not their names. */
function formerSummary(campaign: CheckedCampaign, digests: readonly string[]): string {
  const models = [campaign.model, campaign.truth];
  const formerly = ({ name, phases, parameters }: CheckedProblem): unknown =>
    JSON.parse(JSON.stringify({ name, phases, parameters }, FORMER_FIELDS));
  const fixed = models.map(({ parameters, phases }) =>
    [...parameters, ...phases.map(({ duration }) => duration)].map(({ guess }) => guess(0)),
  );
  const declared = [campaign.inputs, ...models.map(formerly), fixed, settingsOf(campaign)];
  return JSON.stringify(["0.1.0", [...new Set(digests)].sort(), declared]);
}

/** Of a file, its imports and its `data`, and the declared numbers, which may have come from elsewhere, such as the environment. */
export async function fingerprintsOf(
  file: string,
  data: readonly string[],
  campaign: CheckedCampaign,
): Promise<Pick<Description, "fingerprint" | "formerFingerprint">> {
  const entry = realpathSync(file);
  const paths = [...new Set([...(await sourcesOf(entry)), ...data])].filter(
    (path) => existsSync(path) && statSync(path).isFile(),
  );
  const digests = paths.map(digestOf);
  const files = paths.map((path, i) => `${digests[i]} ${nameOf(path, entry, paths)}`).sort();
  const { spec, inputs } = campaign;
  const declared = [inputs, "model" in spec ? spec.model : null, settingsOf(campaign)];
  return {
    fingerprint: hashOf(JSON.stringify([files, declared], asDeclared)),
    formerFingerprint: hashOf(formerSummary(campaign, digests)),
  };
}
