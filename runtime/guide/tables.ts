/**
 * A guide, as the host writes it into memory (`src/guidance/core/tables.ts`). Every field of these classes is one word,
 * and the build tells the host their order. A `usize` is an offset in bytes, unless its comment says otherwise.
 */
import { Doubles } from "../doubles";
import { adopt, Kind } from "../tables";

/** Doubles that are two apart: one stage's entries in a record, or a static field, which has each in both lanes. */
@unmanaged
export class Lane {
  [key: number]: f64;

  @inline
  @operator("[]")
  get(index: i32): f64 {
    return load<f64>(changetype<usize>(this) + (index << 4));
  }

  @inline
  @operator("[]=")
  set(index: i32, value: f64): void {
    store<f64>(changetype<usize>(this) + (index << 4), value);
  }

  @inline
  setBoth(index: i32, value: f64): void {
    v128.store(changetype<usize>(this) + (index << 4), f64x2.splat(value));
  }
}

/** Items of one class, end to end. */
@unmanaged
export class List<Item> {
  [key: number]: Item;

  @inline
  @operator("[]")
  get(index: i32): Item {
    return changetype<Item>(changetype<usize>(this) + index * offsetof<Item>());
  }
}

/** An unknown of a stage, or an entry of its next state. */
@unmanaged
export class Column {
  /** Which of a plan's scales is its own. */
  group: i32;
  /** Whether it is a quantity itself, and no copy or increment of one; and whether soft dynamics may let it give. */
  isOwn: i32;
  isSoft: i32;
  /** For the increment of a linear control, that control's column; otherwise −1. */
  incrementOf: i32;
  /** How it is pinned in the first stage: at the phase's first node, and at any later one. */
  firstPin: i32;
  laterPin: i32;
}

@unmanaged
export class Row {
  /** Its slack's place in a point, or −1. */
  slack: i32;
  priority: i32;
  /** Whether nothing but pinned values enter it: wherever it is, and in the first stage. */
  isOff: i32;
  firstSkipped: i32;
  laterSkipped: i32;
}

@unmanaged
export class Bound {
  variable: i32;
  sign: i32;
  /** The row of a slack, or −1. */
  row: i32;
  /** Whether the next bound is the upper one of the same variable. */
  isPaired: i32;
  /** The limit's place among those that follow from the parameters, or −1. */
  derived: i32;
}

/** What the guide knows of a kind of stage, besides what the sweeps do. */
@unmanaged
export class Shape {
  kind: Kind;
  columns: List<Column>;
  nextColumns: List<Column>;
  rows: List<Row>;
  bounds: List<Bound>;
  boundCount: i32;
  /** The place of its first row among a plan's row scales. */
  firstRow: i32;
  /** The entries of a record from the point to the end of the estimates. */
  iterateSize: i32;
  origins: Lane;
  live: usize;
  stageData: usize;
  limits: usize;
  rowWeights: usize;
  point: usize;
  multipliers: usize;
  costates: usize;
  boundMultipliers: usize;
  estimates: usize;
  residuals: usize;
  trialResiduals: usize;
}

@unmanaged
export class Stage {
  shape: Shape;
  phase: i32;
  segment: i32;
  /** The address of its lane. */
  record: usize;
  /** K, by rows, as the last factorization left it. */
  gains: Doubles;
  /** As the model states them. */
  limits: Doubles;
  /** Where a plan keeps its iterate and its gains. */
  keptIterate: usize;
  keptGains: usize;

  @inline
  field(offset: usize): Lane {
    return changetype<Lane>(this.record + offset);
  }

  @inline
  get point(): Lane {
    return this.field(this.shape.point);
  }
}

/** One entry of what an update answers. */
@unmanaged
export class Control {
  column: i32;
  /** The column of a linear control's increment, or −1. */
  increment: i32;
  /** The least and the largest value. */
  range: Doubles;
}

@unmanaged
export class Phase {
  /** The stages of its first and its last node. */
  first: i32;
  last: i32;
  /** The phase at whose end it begins, and the one that a vehicle flies after it; −1 for none. */
  parent: i32;
  successor: i32;
  isDiscrete: i32;
  /** The user's states come first among its columns. */
  measuredCount: i32;
  controls: List<Control>;
  controlCount: i32;
  /** Its start time and its duration: among the columns or among the data, and −1 where they are not. */
  startColumn: i32;
  durationColumn: i32;
  startData: i32;
  durationData: i32;
}

@unmanaged
export class Guide {
  /** Addresses: the runtime's own tables, the flight's state, the method's arena, and a spare record of any kind. */
  problem: usize;
  flight: usize;
  arena: usize;
  spareRecord: usize;
  recedes: i32;
  isRealTime: i32;
  stages: List<Stage>;
  stageCount: i32;
  phases: List<Phase>;
  phaseCount: i32;
  shapes: List<Shape>;
  shapeCount: i32;
  groupCount: i32;
  /** 1 for each scale that the user gave. */
  isGiven: Doubles;
  /** The scales that a solve from the model's guess begins with. */
  guessedScales: Doubles;
  /** What the generated code reads. The fixed parameters come first among the data. */
  settings: Lane;
  data: Lane;
  dataCount: i32;
  parameterCount: i32;
  derivedLimits: Lane;
  /** Places in the table of generated loops: the code for those limits, and the host's hook; 0 where there is none. */
  deriveLimits: i32;
  hook: i32;
  /** The place of the trial among a kind's passes. */
  trialPass: i32;
  /** Whether the host completes each Hessian, and whether the model calls the host at all. */
  isApproximate: i32;
  callsHost: i32;
  /** What a caller writes before an update, and reads after it. */
  measured: Doubles;
  offered: Doubles;
  control: Doubles;
  /** The data in force. The offered ones are as many, though a caller changes only the parameters. */
  accepted: Doubles;
  /** Room for a state, and for three numbers for each scale. */
  planned: Doubles;
  extents: Doubles;
  /** The address of the plans. */
  plans: usize;
  planBytes: usize;
  /** Where a plan keeps its lists. */
  keptData: usize;
  keptStarts: usize;
  keptDurations: usize;
  keptGrid: usize;
  keptScales: usize;
  keptOrigins: usize;
  keptRowScales: usize;
  keptStages: usize;
}

export let guide: Guide = changetype<Guide>(0);

/** Points this instance at its guide. All else that it knows is in memory. */
export function adoptGuide(address: usize): void {
  guide = changetype<Guide>(address);
  adopt(guide.problem);
}
