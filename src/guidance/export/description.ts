/** Plain data on where a guide keeps what its caller reads and writes. Both targets' interfaces work from it. */

export interface Named {
  name: string;
  isVector: boolean;
  size: number;
  unit?: string;
}

export interface PhaseDescription {
  name?: string;
  /** The stages of its first and its last node. */
  first: number;
  last: number;
  states: Named[];
  controls: Named[];
  /**
   * For each entry of the controls, its place in a stage's iterate and its row among the gains. A linear control is one
   * of the stage's states, and its gains are those of its change over the stage.
   */
  columns: number[];
  gainRows: number[];
}

/** The places in a plan of a stage's iterate and of its gains, whose rows have `width` entries. */
export interface StageDescription {
  iterate: number;
  gains: number;
  width: number;
}

/** Every place is counted in doubles. */
export interface Description {
  recedes: boolean;
  isRealTime: boolean;
  phases: PhaseDescription[];
  stages: StageDescription[];
  /** The fixed ones, end to end. They are the first of `dataCount` numbers. */
  parameters: Named[];
  dataCount: number;
  /** In the memory. */
  places: Record<"measured" | "offered" | "accepted" | "control" | "plans", number>;
  flight: Record<FlightField, number>;
  /** In a plan. */
  plan: Record<"firstStage" | "hasGains" | "starts" | "durations" | "grid" | "size", number>;
  /** The argument of `adoptGuide`, and the kernels in the core's table, from place 1. */
  guideAddress: number;
  loops: string[];
  memorySize: number;
}

export const FLIGHT_FIELDS = [
  "deadlineMs",
  "t",
  "phase",
  "iterations",
  "stageEndsAt",
  "phaseEndsAt",
  "endsAt",
  "good",
] as const;
type FlightField = (typeof FLIGHT_FIELDS)[number];

export const sizeOf = (variables: readonly Named[]): number => variables.reduce((sum, { size }) => sum + size, 0);
