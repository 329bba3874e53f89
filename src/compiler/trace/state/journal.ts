import type { Value } from "../values.ts";

/** A place that holds a value: a variable, a property, an array's length, a map's key. */
export interface Slot {
  /** The epoch in which the slot was made or last recorded. */
  epoch: number;
  /** The object that the slot is part of. */
  readonly owner?: object;
  read(): Value;
  write(value: Value): void;
}

export const NEVER_RECORDED = -1;

/**
 * Records writes so that they can be undone. An epoch is a stretch of the trace that no path will return into the
 * middle of. So a slot is recorded once in an epoch, and what was made in the present epoch is not recorded at all.
 */
export class Journal {
  epoch = 0;
  private epochs = 0;
  private readonly slots: Slot[] = [];
  private readonly oldValues: Value[] = [];
  private readonly births = new WeakMap<object, number>();

  get length(): number {
    return this.slots.length;
  }

  beginEpoch(): void {
    this.epoch = ++this.epochs;
  }

  /** Notes that the traced code has just made this object. */
  born<T extends object>(object: T): T {
    this.births.set(object, this.epoch);
    return object;
  }

  /** From now on every write to the object is recorded. */
  forget(object: object): void {
    this.births.delete(object);
  }

  isNewborn(object: object): boolean {
    return this.births.get(object) === this.epoch;
  }

  wasBorn(object: object): boolean {
    return this.births.has(object);
  }

  write(slot: Slot, value: Value): void {
    this.record(slot);
    slot.write(value);
  }

  /** Every slot is recorded before any is written, because writing a length can remove elements. */
  writeAll(writes: ReadonlyMap<Slot, Value>): void {
    for (const slot of writes.keys()) this.record(slot);
    for (const [slot, value] of writes) slot.write(value);
  }

  slotsSince(mark: number): Slot[] {
    return this.slots.slice(mark);
  }

  undo(mark: number): void {
    while (this.slots.length > mark) (this.slots.pop() as Slot).write(this.oldValues.pop());
  }

  private record(slot: Slot): void {
    if (slot.epoch === this.epoch || (slot.owner && this.isNewborn(slot.owner))) return;
    slot.epoch = this.epoch;
    this.slots.push(slot);
    this.oldValues.push(slot.read());
  }
}
