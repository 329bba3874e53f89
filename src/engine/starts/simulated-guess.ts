/** `guess: "simulate"`: states with no guess of their own follow the dynamics under the guessed controls. */
import type { Transcription } from "../../compiler/transcribe/form.ts";
import { type Guess, guessesOf } from "../../compiler/transcribe/guess.ts";
import { nodeTime } from "../../compiler/transcribe/stage-time.ts";
import { joinedByLines } from "../../model/check-guess.ts";
import { type CheckedPhase, type Entry, nodeVariables, type Variable } from "../../model/checked.ts";
import { parentsOf, startTimes } from "../../model/phase-tree.ts";
import { withRoot } from "../../solution/replay/algebraic-values.ts";
import { flatten, type Named, unflatten } from "../../solution/replay/flat-phase.ts";
import { entriesOf, FlownPhase } from "../../solution/replay/flown-phase.ts";
import type { PhaseSolution, Value } from "../../solution/types.ts";
import type { Conditions } from "../conditions.ts";

const shaped = ({ isVector }: Variable, entries: readonly number[]): Value => (isVector ? [...entries] : entries[0]);

const within = (value: number, { min, max }: Entry): number => Math.min(Math.max(value, min), max);

/** The guess of each variable of each phase, under these conditions. */
export function guessesUnder(
  form: Transcription,
  { pins, data, grids }: Pick<Conditions, "pins" | "data" | "grids">,
): Map<Variable, Guess>[] {
  const phases = form.phases.flatMap(({ phase }) => phase ?? []);
  const initial = new Map([...pins].map(([{ entry }, value]) => [entry as Entry, value]));
  if (!phases.some(({ simulatesGuess }) => simulatesGuess)) return guessesOf(phases, initial);

  const parameters: Named = {};
  for (const parameter of phases.flatMap((phase) => phase.parameters)) {
    const first = form.fixedParameters.get(parameter);
    const entries = first === undefined ? parameter.guess(0) : data.slice(first, first + parameter.entries.length);
    parameters[parameter.name] = shaped(parameter, entries);
  }
  const durations = phases.map(({ duration }, i) => data[form.phases[i].durationData ?? -1] ?? duration.guess(0)[0]);
  const starts = startTimes(phases, form.start, (i) => durations[i]);
  const parents = parentsOf(phases);
  const flights: FlownPhase[] = [];
  return guessesOf(phases, initial, (index, guesses) => {
    const [phase, grid] = [phases[index], [...grids[index]]];
    const paths = nodeVariables(phase).map((variable): [string, Value[]] => {
      const guess = guesses.get(variable) as Guess;
      return [
        variable.name,
        grid.map((s) =>
          shaped(
            variable,
            guess(s).map((x, i) => within(x, variable.entries[i])),
          ),
        ),
      ];
    });
    const values = Object.fromEntries(paths);
    const time = grid.map((share) => nodeTime(starts[index], durations[index] * share));
    const guessed = { time, duration: durations[index], values, units: {} } as PhaseSolution;
    flights[index] = new FlownPhase({ model: [phase], phases: [guessed], parameters }, 0);
    if (!phase.simulatesGuess) return;

    simulate(flights[index], values, firstStates(flights[index], flights[parents[index]], initial));
    for (const variable of followers(phase))
      guesses.set(
        variable,
        joinedByLines(
          grid,
          values[variable.name].map((value) => [value].flat()),
        ),
      );
  });
}

const followers = ({ states, algebraics }: CheckedPhase): Variable[] => [
  ...states.filter(({ guess }) => !guess),
  ...algebraics,
];

/** What is pinned; else what the parent hands over; else the guess. */
function firstStates(
  flight: FlownPhase,
  parent: FlownPhase | undefined,
  initial: ReadonlyMap<Entry, number>,
): number[] {
  const { phase } = flight;
  const guess = flight.statesAt(0);
  const handed = parent?.handOver(parent.recordAt(parent.stages), phase, flight.namedAt(phase.states, 0)) ?? guess;
  return entriesOf(phase.states).map(
    (entry, i) => initial.get(entry) ?? entry.initial ?? (Number.isFinite(handed[i]) ? handed[i] : guess[i]),
  );
}

/**
 * Takes the solver's own steps, and writes each node into the `values` that `flight` reads. The states are kept within
 * their bounds, and stand still in a stage whose result is not finite.
 */
function simulate(flight: FlownPhase, values: Record<string, Value[]>, first: readonly number[]): void {
  const { phase, flown } = flight;
  const entries = entriesOf(flown);
  const write = (node: number, point: readonly number[], variables: readonly Variable[]): void => {
    const named = unflatten(
      flown,
      point.map((value, i) => within(value, entries[i])),
    );
    for (const { name } of variables) values[name][node] = named[name];
  };
  const scalesAt = (point: readonly number[]): number[] => point.map((x, i) => entries[i].scale ?? (Math.abs(x) || 1));
  const start = flight.pointAt(0, first);
  const rooted = flatten(flown, withRoot(phase, flight.recordAt(0, first), scalesAt(start).slice(first.length)));
  write(0, rooted.every(Number.isFinite) ? rooted : start, flown);
  for (let stage = 0; stage < flight.stages; stage++) {
    const [point, rates] = [flight.pointAt(stage), flight.ratesIn(stage)];
    const next = flight.isDiscrete
      ? rates(flight.time[stage], point)
      : flight.stepped(stage, rates, point, { scales: scalesAt(point) });
    write(stage + 1, next.every(Number.isFinite) ? next : point, followers(phase));
  }
}
