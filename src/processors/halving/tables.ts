/** Writes a plan out as the words that `runtime/tables.ts` reads. */
import { tables } from "#runtime";
import { PASSES, SWEEPS } from "../../compiler/kernels/build.ts";
import { factorRecord } from "../../compiler/kernels/factor-record.ts";
import { part, type StoredMatrix } from "../../compiler/kernels/memory.ts";
import type { KindLayout } from "../../compiler/kernels/record.ts";
import { SETTINGS, SUMS, TOTALS } from "../../compiler/kernels/settings-and-totals.ts";
import { offsetsOf, TableWriter } from "../table-writer.ts";
import { type Action, COMMANDS } from "./commands.ts";
import { denseWork } from "./dense-work.ts";
import type { Places, Segment } from "./places.ts";

export interface Tables {
  /** Where the words go. */
  address: number;
  words: Int32Array;
  /** The address of the table that leads to all others. */
  problem: number;
  /** The address of each kind of stage. */
  kinds: number[];
  /** The exports of the model's module that the words name by their places in this list, counted from 1. */
  loops: string[];
}

function writeKind(writer: TableWriter, kind: KindLayout, index: number): number {
  const { sizes, fields, jacobian, hessian, weights, nextWeights, compliances } = kind;
  const entriesOf = (matrix: StoredMatrix, firstRow: number) =>
    matrix.map(({ row, column, offset, value }) => ({
      row: row - firstRow,
      column,
      mask: offset < 0 ? 0 : -1,
      offset: offset < 0 ? writer.constant(value) : offset,
    }));
  const [ofDynamics, ofRows] = [true, false].map((wanted) => jacobian.filter(({ row }) => row < sizes.next === wanted));
  const [F, J, H] = [entriesOf(ofDynamics, 0), entriesOf(ofRows, sizes.next), entriesOf(hessian, 0)].map((entries) =>
    writer.list("Entry", entries),
  );
  const passes = writer.loops.length + 1;
  writer.loops.push(...PASSES.map((name) => `${name} ${index}`));
  return writer.list("Kind", [
    {
      ...sizes,
      ...offsetsOf({ ...fields, weights, nextWeights, compliances }),
      recordBytes: kind.recordBytes,
      toBend: fields.bend.offset - fields.step.offset,
      F,
      J,
      H,
      entriesEnd: writer.end,
      passes,
    },
  ]);
}

const commandWords = ({ pass, sweep }: Action) => ({
  pass: pass ? PASSES.indexOf(pass) : -1,
  reduces: Number(sweep === "factor" || sweep === "reduce"),
  factors: Number(sweep === "factor"),
  expands: Number(sweep === "step" || sweep === "bend"),
  bends: Number(sweep === "bend"),
});

export function writeTables(places: Places, address: number): Tables {
  const { layout, partitions } = places;
  const writer = new TableWriter(address, tables);
  const kinds: number[] = [];
  const sweepsOf = layout.kinds.map((kind, index) => {
    const kindAddress = writeKind(writer, kind, index);
    kinds.push(kindAddress);
    return [0, partitions[0].tracked].map((tracked) => {
      const { bytes, ...fields } = factorRecord(kind.sizes, tracked);
      const { width, offsets } = denseWork(kind.sizes, tracked);
      const loops = SWEEPS.map((name) => `${name} ${index} ${tracked}`).map((name) =>
        layout.sweeps.includes(name) ? writer.loops.push(name) : 0,
      );
      const named = Object.fromEntries(SWEEPS.map((name, i) => [name, loops[i]]));
      const sweeps = { ...named, ...offsetsOf(fields), ...offsets, kind: kindAddress, tracked, width };
      return writer.list("Sweeps", [{ ...sweeps, factorBytes: bytes }]);
    });
  });

  const segmentWords = ({ kind, first, count, record, factor, totals }: Segment, tracked: number) => {
    return { sweeps: sweepsOf[kind][tracked ? 1 : 0], first, end: first + count, record, factor, totals };
  };
  const segments = partitions.flatMap(({ segments, tracked }) => segments.map((own) => segmentWords(own, tracked)));
  let endSegment = 0;
  const partitionWords = partitions.map(({ segments: own, ...partition }) => {
    endSegment += own.length;
    const carry = offsetsOf(layout.carry, partition.scratch);
    return { ...partition, ...carry, firstSegment: endSegment - own.length, endSegment };
  });

  const problem = writer.list("Problem", [
    {
      widest: layout.widest,
      partitionCount: partitions.length,
      segmentCount: segments.length,
      partitions: writer.list("Partition", partitionWords),
      segments: writer.list("Segment", segments),
      commands: writer.list("Command", Object.values(COMMANDS).map(commandWords)),
      start: places.start,
      tree: places.tree,
      mailbox: places.mailbox,
      nodeBytes: places.nodeBytes,
      softness: part(layout.settings, SETTINGS.indexOf("softness")).offset,
      sumCount: SUMS.length,
      totalCount: TOTALS.length,
      gathered: layout.totals.offset,
      totals: places.totals,
    },
  ]);
  return { address, words: Int32Array.from(writer.words), problem, kinds, loops: writer.loops };
}
