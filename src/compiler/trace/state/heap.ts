import { Node } from "../../graph/graph.ts";
import { Refusal } from "../error.ts";
import { ABSENT, Choice, isUnknown, type Value } from "../values.ts";
import { type Journal, NEVER_RECORDED, type Slot } from "./journal.ts";

type Access = Pick<Slot, "read" | "write">;

/**
 * Journalled writes to objects. They go into the objects themselves, except for what an object cannot hold: an
 * unknown in a typed array, or an array's unknown length.
 */
export class Heap {
  /** Objects and maps in which a key may exist on only some paths. */
  readonly irregular = new Set<object>();
  readonly unknownLengths = new Map<object, Node>();
  /** By buffer and byte offset, so that views of one buffer see each other's writes. */
  private readonly unknownElements = new Map<ArrayBufferLike, Map<number, Value>>();
  private readonly propertySlots = new Map<object, Map<Value, Slot>>();
  private readonly entrySlots = new Map<object, Map<Value, Slot>>();
  private readonly repairs = new Map<object, () => void>();

  constructor(private readonly journal: Journal) {}

  /** Sets an own data property, or removes it if the value is ABSENT. */
  writeProperty(object: object, key: PropertyKey, value: Value): void {
    if (this.journal.isNewborn(object)) {
      this.store(object, key, value);
      return;
    }
    const slot = slotOf(this.propertySlots, object, typeof key === "number" ? String(key) : key, () => ({
      read: () => (Object.hasOwn(object, key) ? Reflect.get(object, key) : ABSENT),
      write: (next) => this.store(object, key, next),
    }));
    this.journal.write(slot, value);
  }

  writeLength(array: Value[], length: number): void {
    if (this.journal.isNewborn(array)) {
      this.storeLength(array, length);
      return;
    }
    for (let i = length; i < array.length; i++) this.writeProperty(array, i, ABSENT);
    const slot = slotOf(this.propertySlots, array, "length", () => ({
      read: () => this.unknownLengths.get(array) ?? array.length,
      write: (next) => this.storeLength(array, next as number | Node),
    }));
    this.journal.write(slot, length);
  }

  readElement(array: Float64Array, index: number): Value {
    const stored = array[index];
    if (stored === undefined || this.unknownElements.size === 0) return stored;
    return this.unknownElements.get(array.buffer)?.get(byteOffset(array, index)) ?? stored;
  }

  writeElement(array: Float64Array, index: number, value: Value): void {
    if (array[index] === undefined) return;
    if (isUnknown(value) && !array[Symbol.toStringTag].startsWith("Float")) {
      throw new Refusal("an unknown is stored in an array of integers", "Use a Float64Array or a plain array.");
    }
    if (this.journal.isNewborn(array)) {
      this.storeElement(array, index, value);
      return;
    }
    const slot = slotOf(this.entrySlots, array.buffer, byteOffset(array, index), () => ({
      read: () => this.readElement(array, index),
      write: (next) => this.storeElement(array, index, next),
    }));
    this.journal.write(slot, value);
  }

  holdsUnknownElements(buffer: ArrayBufferLike): boolean {
    return (this.unknownElements.get(buffer)?.size ?? 0) > 0;
  }

  /** Sets a key of a map or a set, or removes it if the value is ABSENT. */
  writeEntry(collection: Map<Value, Value> | Set<Value>, key: Value, value: Value): void {
    const write = (next: Value): void => {
      if (next instanceof Choice && next.mayBeAbsent) this.irregular.add(collection);
      if (next === ABSENT) collection.delete(key);
      else if ("set" in collection) collection.set(key, next);
      else if (isUnknown(next)) throw new Refusal("what a set holds depends on an unknown");
      else collection.add(key);
    };
    const read = (): Value => (!collection.has(key) ? ABSENT : "get" in collection ? collection.get(key) : true);
    if (this.journal.isNewborn(collection)) write(value);
    else
      this.journal.write(
        slotOf(this.entrySlots, collection, key, () => ({ read, write })),
        value,
      );
  }

  /** For what undoing cannot put back, such as the order of keys. `prepare` runs once and returns the repair. */
  repairLater(object: object, prepare: () => () => void): void {
    if (!this.journal.wasBorn(object) && !this.repairs.has(object)) this.repairs.set(object, prepare());
  }

  /** Leaves every object as it was before the trace. */
  restore(): void {
    this.journal.undo(0);
    for (const repair of this.repairs.values()) repair();
  }

  private store(object: object, key: PropertyKey, value: Value): void {
    if (value instanceof Choice && value.mayBeAbsent) this.irregular.add(object);
    if (value === ABSENT) Reflect.deleteProperty(object, key);
    else if (typeof key === "number" || Object.hasOwn(object, key)) (object as Value[])[key as number] = value;
    else defineData(object, key, value);
  }

  private storeLength(array: Value[], length: number | Node): void {
    if (length instanceof Node) {
      this.unknownLengths.set(array, length);
      this.irregular.add(array);
    } else {
      this.unknownLengths.delete(array);
      array.length = length;
    }
  }

  private storeElement(array: Float64Array, index: number, value: Value): void {
    if (isUnknown(value)) {
      const elements = this.unknownElements.get(array.buffer) ?? new Map();
      this.unknownElements.set(array.buffer, elements.set(byteOffset(array, index), value));
    } else {
      if (this.unknownElements.size > 0) this.unknownElements.get(array.buffer)?.delete(byteOffset(array, index));
      array[index] = value as number;
    }
  }
}

/** Adds a property as an object literal does, whatever setters the prototypes have. */
export function defineData(object: object, key: PropertyKey, value: Value): void {
  if (key in object)
    Object.defineProperty(object, key, { value, writable: true, enumerable: true, configurable: true });
  else (object as Record<PropertyKey, Value>)[key] = value;
}

const byteOffset = (array: Float64Array, index: number): number => array.byteOffset + index * array.BYTES_PER_ELEMENT;

function slotOf(slots: Map<object, Map<Value, Slot>>, owner: object, key: Value, access: () => Access): Slot {
  let ofOwner = slots.get(owner);
  if (!ofOwner) {
    ofOwner = new Map();
    slots.set(owner, ofOwner);
  }
  let slot = ofOwner.get(key);
  if (!slot) {
    slot = { epoch: NEVER_RECORDED, owner, ...access() };
    ofOwner.set(key, slot);
  }
  return slot;
}
