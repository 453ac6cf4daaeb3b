import type { AddressMap } from '../../models/memory/address-map.js';
import type { Int } from '../../support/int.js';
import { NONE } from '../../traces/format/records.js';
import type { SharingFinding } from './findings.js';
import { KeyedRows } from './keyed-rows.js';
import { Touched, type MissClassifier } from './miss-classifier.js';

/** A row is found by its line, its thread, and twice its place plus 1 if the sharing is false. */
const enum Column {
  Misses,
  Object,
  ObjectAddress,
  /** The words of `Touched`. */
  Touched,
  Width = Touched + 4,
}

/** With this many rows, the half with the fewest misses is dropped. */
const MOST_ROWS = 1 << 17;
/** So many of a region's lines are passed on. */
const LINES_KEPT = 200;

/** Who missed on each line because of sharing, where in the code, and which bytes they then used. */
export class SharedLines {
  private readonly rows = new KeyedRows(Column.Width);
  /** By slot of the L1s: the row of the miss that brought its line, or NONE if that was not one of sharing. */
  private readonly rowsOfSlots: Int32Array;

  constructor(
    slots: number,
    private readonly classifier: MissClassifier,
  ) {
    this.rowsOfSlots = new Int32Array(slots).fill(NONE);
  }

  restart(): void {
    this.rows.keep(() => false);
    this.rowsOfSlots.fill(NONE);
  }

  enter(slot: Int, thread: Int, place: Int, isFalse: boolean, object: Int, objectAddress: number): void {
    if (this.rows.count === MOST_ROWS) this.prune();
    const row = this.rows.find(this.classifier.lines[slot], thread, 2 * place + Number(isFalse));
    const { values } = this.rows;
    values[row + Column.Misses]++;
    values[row + Column.Object] = object;
    values[row + Column.ObjectAddress] = objectAddress;
    this.rowsOfSlots[slot] = row;
  }

  /** Notes what has been done with the slot's line since its miss. */
  leave(slot: Int): void {
    const row = this.rowsOfSlots[slot];
    if (row === NONE) return;
    const { values } = this.rows;
    for (let word: Int = 0; word < Touched.Stride; word++) {
      const at: Int = row + Column.Touched + word;
      values[at] = values[at] | 0 | this.classifier.touched[slot * Touched.Stride + word];
    }
    this.rowsOfSlots[slot] = NONE;
  }

  /** Those of the lines with the most misses. */
  findings(addresses: AddressMap): SharingFinding[] {
    this.rowsOfSlots.forEach((_, slot) => this.leave(slot));
    const { rows } = this;
    const { values } = rows;
    const all = Array.from({ length: rows.count }, (_, row) => ({
      key: rows.keyOf(row),
      at: row * Column.Width,
    }));
    const misses = new Map<number, number>();
    for (const { key, at } of all) misses.set(key[0], (misses.get(key[0]) ?? 0) + values[at + Column.Misses]);
    const worst = new Map([...misses].sort(([, one], [, other]) => other - one).slice(0, LINES_KEPT));
    const maskAt = (at: number): bigint => (BigInt(values[at + 1] >>> 0) << 32n) | BigInt(values[at] >>> 0);
    return all
      .filter(({ key }) => worst.has(key[0]))
      .map(({ key: [line, thread, placeAndKind], at }) => ({
        address: Number(addresses.describe(line)),
        thread,
        place: placeAndKind >> 1,
        isFalse: placeAndKind % 2 === 1,
        object: values[at + Column.Object],
        objectAddress: values[at + Column.ObjectAddress],
        misses: values[at + Column.Misses],
        read: maskAt(at + Column.Touched + Touched.Read),
        written: maskAt(at + Column.Touched + Touched.Written),
      }));
  }

  /** @cold */
  private prune(): void {
    this.rowsOfSlots.forEach((_, slot) => this.leave(slot));
    const { values, count } = this.rows;
    const misses = Float64Array.from(
      { length: count },
      (_, row) => values[row * Column.Width + Column.Misses],
    );
    const median = misses.slice().sort()[count / 2];
    this.rows.keep((row) => misses[row] > median);
  }
}
