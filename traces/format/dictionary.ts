import type { Int } from '../../support/int.js';
import type { BlockTable } from './block-table.js';
import { ColumnReader, MalformedRecord } from './columns.js';

/** The columns of `Dictionary.notes`. The first two hold the number of a reading, so nothing needs clearing. */
const enum Note {
  ListedIn,
  /** For the first block of a family: when a member was last met, the most accesses of any, and their first slot. */
  MetIn,
  Width,
  FirstSlot,
  Stride,
}

/**
 * Reads the dictionaries of a trace's chunks, one after another. A *slot* is where a decoder keeps the last address of
 * a static access. Slot 0 is that of merged records.
 */
export class Dictionary {
  /** By code, from 1 to `lastCode`. A block's slots are consecutive, and the rest of its family has the same ones. */
  readonly blocks: Int32Array;
  readonly firstSlots: Int32Array;
  lastCode: Int = 0;
  slotCount: Int = 0;

  private readonly column = new ColumnReader();
  private readings: Int = 0;
  private blockCount: Int;
  /** By block. */
  private readonly firstSites: Int32Array;
  /** The first block of its family, or -1 in a trace without families. */
  private readonly families: Int32Array;
  private readonly notes: Int32Array;

  constructor({ count, firstSite, families }: BlockTable) {
    this.blockCount = count;
    this.blocks = new Int32Array(count + 1);
    this.firstSlots = new Int32Array(count + 1);
    this.firstSites = new Int32Array(firstSite);
    this.families = new Int32Array(count).fill(-1);
    this.families.set(families);
    this.notes = new Int32Array(count * Note.Stride);
  }

  open(column: Uint8Array = new Uint8Array(0)): void {
    this.column.restart(column);
  }

  /** Reads and checks the blocks of the column that was opened. */
  readBlocks(): void {
    const { column, blocks, notes, blockCount } = this;
    const reading: Int = ++this.readings;
    let code: Int = 0;
    while (!column.done) {
      const listed = column.unsigned();
      if (listed >= blockCount) throw new MalformedRecord('a chunk uses a block that is not in the table');
      const block: Int = listed;
      const note: Int = block * Note.Stride + Note.ListedIn;
      if (notes[note] === reading) throw new MalformedRecord('a chunk lists a block twice');
      notes[note] = reading;
      blocks[++code] = block;
    }
    this.lastCode = code;
  }

  /** Gives those blocks their slots. */
  layOutSlots(): void {
    const { blocks, firstSlots, firstSites, notes, lastCode, readings } = this;
    for (let code: Int = 1; code <= lastCode; code++) {
      const block = blocks[code];
      const family: Int = this.familyOf(block) * Note.Stride;
      if (notes[family + Note.MetIn] !== readings) {
        notes[family + Note.MetIn] = readings;
        notes[family + Note.Width] = notes[family + Note.FirstSlot] = 0;
      }
      const width: Int = firstSites[block + 1] - firstSites[block] - 1;
      notes[family + Note.Width] = Math.max(notes[family + Note.Width], width);
    }
    let slots: Int = 1;
    for (let code: Int = 1; code <= lastCode; code++) {
      const family: Int = this.familyOf(blocks[code]) * Note.Stride;
      if (notes[family + Note.FirstSlot] === 0) {
        notes[family + Note.FirstSlot] = slots;
        slots += notes[family + Note.Width];
      }
      firstSlots[code] = notes[family + Note.FirstSlot];
    }
    this.slotCount = slots;
  }

  private familyOf(block: Int): Int {
    return this.families[block] < 0 ? block : this.families[block];
  }
}
