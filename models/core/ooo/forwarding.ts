import type { Int } from '../../../support/int.js';
import { ringSize } from './clock.js';

/** Stores are noted by aligned words of 8 bytes. */
const enum Word {
  Shift = 3,
  Bytes = 1 << Shift,
}

/** One store's bytes in one word. */
const enum Note {
  Line,
  /** The word's place in the line, and below it a bit for each byte. */
  Bytes,
  /** The number of the store, and that of the note before it in its hash bucket. */
  Store,
  Earlier,
  Stride,
}

const BUCKET_BITS = 10;
const FIBONACCI = 0x9e3779b1 | 0;

/**
 * Finds, for one core's loads, the youngest store that writes any of their bytes among those that its store queue may
 * hold. The core is thus never wrong about which store a load must wait for. Stores and notes are numbered modulo 2^32.
 */
export class StoreForwarding {
  private readonly notes: Int32Array;
  private readonly mask: number;
  /** The number of each bucket's newest note, and of that note's store, which ends most searches at once. */
  private readonly buckets = new Int32Array(1 << BUCKET_BITS);
  private readonly newestStores = new Int32Array(1 << BUCKET_BITS);
  /** The numbers of the next store and the next note. At first, all notes look old. */
  private store: Int;
  private note: Int;

  constructor(
    private readonly queueEntries: number,
    mostBytes: number,
  ) {
    const size = ringSize(queueEntries * (Math.ceil(mostBytes / Word.Bytes) + 1));
    this.notes = new Int32Array(size * Note.Stride);
    this.mask = size - 1;
    this.store = this.note = 2 * size;
  }

  /** A store writes the bytes of a line from `first` to before `end`. */
  noteStore(line: Int, first: Int, end: Int): void {
    const { notes, buckets } = this;
    for (let word: Int = first >> Word.Shift; word << Word.Shift < end; word++) {
      const bucket = bucketOf(line, word);
      const note: Int = (this.note & this.mask) * Note.Stride;
      notes[note + Note.Line] = line;
      notes[note + Note.Bytes] = (word << Word.Bytes) | bytesOf(word, first, end);
      notes[note + Note.Store] = this.store;
      notes[note + Note.Earlier] = buckets[bucket];
      buckets[bucket] = this.note;
      this.newestStores[bucket] = this.store;
      this.note = (this.note + 1) | 0;
    }
    this.store = (this.store + 1) | 0;
  }

  /** How many stores back the load's store lies, or 0 if it has none. @inline */
  find(line: Int, first: Int, end: Int): Int {
    const { notes, mask, queueEntries } = this;
    let nearest: Int = queueEntries + 1;
    for (let word: Int = first >> Word.Shift; word << Word.Shift < end; word++) {
      const bucket = bucketOf(line, word);
      if (((this.store - this.newestStores[bucket]) | 0) >= nearest) continue;
      let number = this.buckets[bucket];
      // The ring holds a note if fewer than its size have come after it.
      while (((this.note - number - 1) & ~mask) === 0) {
        const note: Int = (number & mask) * Note.Stride;
        const distance: Int = (this.store - notes[note + Note.Store]) | 0;
        if (distance >= nearest) break;
        const bytes = notes[note + Note.Bytes];
        if (
          notes[note + Note.Line] === line &&
          bytes >> Word.Bytes === word &&
          bytes & bytesOf(word, first, end)
        )
          nearest = distance;
        number = notes[note + Note.Earlier];
      }
    }
    return nearest > queueEntries ? 0 : nearest;
  }
}

function bucketOf(line: Int, word: Int): Int {
  return ((Math.imul(line, FIBONACCI) >>> (32 - BUCKET_BITS)) + word) & ((1 << BUCKET_BITS) - 1);
}

/** A bit for each byte of the word that lies from `first` to before `end`. */
function bytesOf(word: Int, first: Int, end: Int): Int {
  const start: Int = word << Word.Shift;
  return ((1 << Math.min(end - start, Word.Bytes)) - 1) & (-1 << Math.max(first - start, 0));
}
