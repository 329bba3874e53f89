/** A guide as JavaScript: one module, its types, an example and a self-test. */
import { STATUSES } from "../../core/plans.ts";
import type { GuideParts } from "../describe.ts";
import type { Description, Named } from "../description.ts";
import type { RecordedUpdate } from "../recording.ts";
import { banner, commentText, filled, readTemplate } from "../template.ts";
import type { Packed } from "./standalone.ts";

const base64 = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString("base64");

/** In ASCII, and with nothing that could end a script element. */
const json = (value: unknown): string =>
  JSON.stringify(value).replace(/[^ -~]|</g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** JSON, but that -0 keeps its sign and every key is an own property. */
function literal(value: unknown): string {
  if (Object.is(value, -0)) return "-0";
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object" || value === null) return value === undefined ? "undefined" : json(value);
  const key = (name: string): string => (/^[a-z]\w*$/i.test(name) ? name : `[${json(name)}]`);
  return `{ ${Object.entries(value)
    .map(([name, entry]) => `${key(name)}: ${literal(entry)}`)
    .join(", ")} }`;
}

/** A name that some phase lacks is optional. */
function members(phases: readonly (readonly Named[])[], vector: string, isOptional = false): string {
  const all = phases.flat();
  const lines = [...new Set(all.map(({ name }) => name))].flatMap((name) => {
    const alike = all.filter((each) => each.name === name);
    const types = new Set(alike.map(({ isVector }) => (isVector ? vector : "number")));
    const [{ isVector, size, unit }] = alike;
    const note = [isVector && `${size} entries`, unit && `in ${commentText(unit)}`].filter(Boolean).join(", ");
    const mark = isOptional || alike.length < phases.length ? "?" : "";
    return [...(note ? [`  /** ${note} */`] : []), `  ${json(name)}${mark}: ${[...types].join(" | ")};`];
  });
  return lines.join("\n");
}

function typePieces({ phases, parameters }: Description): Record<string, string> {
  const names = phases.flatMap(({ name }) => (name === undefined ? [] : json(name)));
  return {
    states: members(
      phases.map(({ states }) => states),
      "ArrayLike<number>",
    ),
    controls: members(
      phases.map(({ controls }) => controls),
      "number[]",
    ),
    parameters: members([parameters], "ArrayLike<number | null> | number", true) || "  [name: string]: never;",
    values: members(
      phases.map(({ states, controls }) => [...states, ...controls]),
      "number[]",
    ),
    phaseNames: `export type PhaseName = ${names.join(" | ") || "never"};`,
  };
}

export function jsFiles(name: string, parts: GuideParts, flight: readonly RecordedUpdate[]): Map<string, string> {
  const { description, image, core, kernels } = parts;
  const packed: Packed = {
    description,
    statuses: STATUSES,
    runs: image.runs,
    words: base64(image.words),
    core: base64(core),
    kernels: base64(kernels),
  };
  const pieces = {
    ...typePieces(description),
    recedes: `const recedes = ${description.recedes};`,
    recorded: flight.map((update) => `  ${literal(update)},`).join("\n"),
  };
  const file = (template: string): string =>
    banner() + filled(readTemplate(`${template}.txt`).replace(/\bguide(?=_|\.js\b)/g, name), pieces);
  const code = readTemplate("standalone.js").replace(/^export \{[^}]*\};\s*$/m, "");
  const entry = "export const createGuide = (options) => guideFrom(PACKED, options);";
  return new Map([
    [`${name}.js`, `${banner()}${code}\nconst PACKED = ${json(packed)};\n\n${entry}\n`],
    [`${name}.d.ts`, file("guide.d.ts")],
    [`programs/${name}_example.mjs`, file("example.mjs")],
    [`programs/${name}_self_test.mjs`, file("self-test.mjs")],
  ]);
}
