/** The sizes of the unknowns, as far as the guess, the bounds and the dynamics tell them. */

import type { StagedProgram } from "../../processors/program.ts";
import { extentsOf, magnitudeOf, roundingShare, spansOf, termOf } from "./extents.ts";
import type { ScaleMap } from "./scale-map.ts";

/** Bounds this far beyond a size say "no limit" more than they say "this large". */
const FARTHEST_TELLING_BOUND = 100;
/** Below this share of its siblings or of its terms, a size is rounding, such as the cosine of a right angle. */
const NEGLIGIBLE_SHARE = 1e-13;
/** A state is at least this share of its drift and of its siblings in the same unit... */
const SHARE_OF_COMPANY = 0.3;
/** ...where that is clearly more than its guess, and within reason. */
const [LEAST_RAISE, LARGEST_RAISE] = [5, 1e4];

/** A coupling is faint if it would make a quantity this many times larger than it is, and than 1. */
const FAINT = 1e10;
const PROBED_SHARE = 0.5;
const ACCIDENTAL_SHARE = 1e-3;
const LEAST_SHARE_OF_SIBLINGS = 1e-6;
/** Scales are squared, and multiplied by each other, with no overflow. */
const LEAST_SCALE = 1e-60;

/** What the guess says by itself. A size is 0 where it says nothing. */
export interface Guessed {
  sizes: number[];
  origins: number[];
  magnitudes: number[];
  /** How far the farther bound is from the origin; 0 with no bound. */
  bounds: number[];
}

export function scalesFromGuess(program: StagedProgram, map: ScaleMap): Guessed {
  const spans = spansOf(program, map);
  const [extents, magnitudes] = [extentsOf(map, spans), spans.map(magnitudeOf)];
  const bounds = map.groups.map(({ min, max }, group) =>
    Math.max(0, ...[min, max].filter(Number.isFinite).map((limit) => Math.abs(limit - extents[group].origin))),
  );
  const sizes = map.groups.map(({ given, isControl, siblings }, group) => {
    const [{ size }, bound] = [extents[group], bounds[group]];
    if (given || siblings.some((other) => size <= NEGLIGIBLE_SHARE * magnitudes[other])) return given ?? 0;
    return isControl && bound < FARTHEST_TELLING_BOUND * size ? Math.max(size, bound) : size;
  });
  return { sizes, origins: extents.map(({ origin }) => origin), magnitudes, bounds };
}

/** How far a unit of one group moves another, over the whole problem. */
interface Coupling {
  from: number;
  to: number;
  gain: number;
}

interface Dynamics {
  couplings: Coupling[];
  /** By group: how far the dynamics would take a state from its guess, by the running sum of its defects. */
  drifts: number[];
  bounds: readonly number[];
  terms: readonly number[];
}

function dynamicsOf(program: StagedProgram, map: ScaleMap, bounds: readonly number[]): Dynamics {
  const { records, survey, start } = program;
  const terms = spansOf(program, map).map((span, group) => termOf(program, map, group, span));
  const drifts = map.groups.map(() => 0);
  const sums = [...drifts];
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    const { next } = map.kinds[records.kindOf[stage]];
    for (let i = 0; i < next.length; i++) {
      sums[next[i]] += records.get(stage, "residuals", i);
      drifts[next[i]] = Math.max(drifts[next[i]], Math.abs(sums[next[i]]));
    }
  }
  const couplings = records.kinds.flatMap(({ jacobian }, kind) => {
    const { unknowns, next } = map.kinds[kind];
    return jacobian
      .filter(({ row, column }) => row < next.length && unknowns[column] !== next[row])
      .map((entry) => ({ from: unknowns[entry.column], to: next[entry.row], gain: survey.sum(kind, entry) }));
  });
  return {
    couplings: couplings.filter(({ gain }) => gain > 0),
    drifts: drifts.map((drift, group) => (drift > NEGLIGIBLE_SHARE * program.stageCount * terms[group] ? drift : 0)),
    bounds,
    terms,
  };
}

/**
 * The groups whose sizes come only from pinned values that say nothing, such as a measured rate of almost zero: those
 * that are driven far beyond their size, and those that are all far too small to cancel the drift of what they drive.
 */
function accidents(
  { groups }: ScaleMap,
  { couplings, drifts, bounds }: Dynamics,
  scales: readonly number[],
): Set<number> {
  const found = new Set<number>();
  const isPowerless = drifts.map(() => true);
  for (const { from, to, gain } of couplings) {
    const reach = Math.max(scales[from], groups[from].isControl ? bounds[from] : 0);
    if (gain * scales[from] >= ACCIDENTAL_SHARE * drifts[to]) isPowerless[to] = false;
    if (scales[to] < ACCIDENTAL_SHARE * gain * reach) found.add(to);
  }
  for (const { from, to } of couplings) if (isPowerless[to]) found.add(from);
  return new Set([...found].filter((group) => !groups[group].isGuessed && !groups[group].given));
}

const ofSiblings = ({ groups }: ScaleMap, scales: readonly number[], group: number): number =>
  Math.max(0, ...groups[group].siblings.map((other) => scales[other]));

const ofSameUnit = (map: ScaleMap, scales: readonly number[], group: number): number =>
  map.groups[group].hasUnit ? ofSiblings(map, scales, group) : 0;

/** A state that starts near zero is not for that reason small. */
function raised(
  map: ScaleMap,
  bounds: readonly number[],
  known: readonly number[],
  company: (group: number) => number,
): number[] {
  return known.map((scale, group) => {
    const [{ given }, bound] = [map.groups[group], bounds[group]];
    const least = Math.min(SHARE_OF_COMPANY * company(group), bound || Infinity, LARGEST_RAISE * scale);
    return !given && least > LEAST_RAISE * scale ? least : scale;
  });
}

/**
 * A quantity with no size of its own is as large as it must be to move another by that one's size, or as the others
 * drive it; failing that, it takes a hint from its bounds or its siblings, or is 1.
 */
function completed(map: ScaleMap, { couplings, drifts, bounds, terms }: Dynamics, known: readonly number[]): number[] {
  const { groups } = map;
  let scales = known;
  /** The groups whose sizes say how far they have to move, and are no mere hints. */
  const mustMove = new Set(known.flatMap((scale, group) => (scale || drifts[group] ? group : [])));
  // A faint coupling says nothing, unless it is the best way to make a move that must be made.
  const tells = ({ from, to, gain }: Coupling): boolean =>
    scales[to] <= FAINT * Math.max(1, terms[from]) * gain ||
    (mustMove.has(to) && couplings.every((other) => other.to !== to || other.gain <= gain));
  const toMoveAnother = (group: number): number => {
    const telling = couplings.filter((coupling) => coupling.from === group && scales[coupling.to] && tells(coupling));
    if (telling.some(({ to }) => mustMove.has(to))) mustMove.add(group);
    return telling.reduce((least, { to, gain }) => Math.min(least, scales[to] / gain), Infinity);
  };
  const driven = (group: number): number =>
    couplings.reduce(
      (most, { from, to, gain }) => (to === group ? Math.max(most, gain * scales[from]) : most),
      drifts[group],
    );
  const estimates: ((group: number) => number)[] = [
    (group) => ofSameUnit(map, scales, group),
    toMoveAnother,
    // Within one stage a control reaches the end of a chain only by a power of the step, so nearer drivers go first.
    (group) => (couplings.some(({ from, to }) => to === group && !scales[from]) ? 0 : driven(group)),
    driven,
    (group) => (bounds[group] <= FARTHEST_TELLING_BOUND ? bounds[group] : 0),
    (group) => ofSiblings(map, scales, group),
  ];
  const fill = (estimate: (group: number) => number): boolean => {
    const before = scales;
    scales = before.map((scale, group) => {
      const [size, bound, { isControl }] = [scale ? 0 : estimate(group), bounds[group], groups[group]];
      if (!(size > 0 && size < Infinity)) return scale;
      if (bound && bound <= (isControl ? FARTHEST_TELLING_BOUND ** 2 : FARTHEST_TELLING_BOUND) * size) return bound;
      // Along a chain of entries that drive each other, estimates would grow or shrink geometrically.
      const kin = ofSiblings(map, before, group);
      return kin ? Math.min(kin, Math.max(size, LEAST_SHARE_OF_SIBLINGS * kin)) : size;
    });
    return scales.some((scale, group) => scale !== before[group]);
  };
  while (scales.includes(0) && estimates.some(fill));
  return scales.map((scale) => scale || 1);
}

/** The drifts with every control moved by a part of its scale. The point is left as it was, linearized. */
function driftsUnderControls(
  program: StagedProgram,
  map: ScaleMap,
  scales: readonly number[],
  bounds: readonly number[],
): number[] {
  const { records, start } = program;
  const point = records.read("point");
  for (let stage = start.stage; stage < records.stageCount; stage++) {
    map.kinds[records.kindOf[stage]].unknowns.forEach((group, j) => {
      const [value, { isControl, min, max }] = [records.get(stage, "point", j), map.groups[group]];
      const [up, down] = [max - value, value - min].map((room) => Math.min(PROBED_SHARE * scales[group], room / 2));
      if (isControl) records.set(stage, "point", j, value + (up >= down ? up : -down));
    });
  }
  program.linearize();
  const { drifts } = dynamicsOf(program, map, bounds);
  records.write("point", point);
  program.linearize();
  return drifts;
}

/** Corrects and completes the scales from the guess, by the linearization in the records. */
export function inferredScales(program: StagedProgram, map: ScaleMap, { sizes, bounds }: Guessed): number[] {
  const dynamics = dynamicsOf(program, map, bounds);
  const withDrift = raised(map, bounds, sizes, (group) => dynamics.drifts[group]);
  const known = raised(map, bounds, withDrift, (group) => ofSameUnit(map, withDrift, group));
  let scales = completed(map, dynamics, known);
  const discarded = accidents(map, dynamics, scales);
  if (discarded.size) {
    const trusted = known.map((scale, group) => (discarded.has(group) ? 0 : scale));
    scales = completed(map, dynamics, trusted).map((scale, group) => Math.max(scale, known[group]));
  }
  // A rate such as the square of a control is flat at a guess of zero, and shows only away from it.
  const isUndriven = map.groups.map(({ isState }, group) => isState && !known[group] && !dynamics.drifts[group]);
  for (const { to } of dynamics.couplings) isUndriven[to] = false;
  if (isUndriven.includes(true)) {
    const drifts = driftsUnderControls(program, map, scales, bounds);
    scales = scales.map((scale, group) => (isUndriven[group] && drifts[group] < Infinity && drifts[group]) || scale);
  }
  return scales.map(
    (scale, group) => map.groups[group].given ?? Math.max(scale, roundingShare() * dynamics.terms[group], LEAST_SCALE),
  );
}
