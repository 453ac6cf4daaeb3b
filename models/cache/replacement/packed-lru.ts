import type { Int } from '../../../support/int.js';

/** A set's order is a list of its ways, newest first, with 4 bits for each. It takes two words. */
const enum Order {
  Newer,
  Older,
  Stride,
  WayBits = 4,
  WayMask = 15,
  WaysInWord = 8,
  LastShift = 28,
  LowBits = 0x11111111,
  HighBits = 0x88888888 | 0,
}

export const MOST_PACKED_WAYS = 2 * Order.WaysInWord;

/** A mask of a word's ways up to and with `way`, or of all of them if it is not there. */
function through(word: Int, way: Int): Int {
  const differences = word ^ Math.imul(way, Order.LowBits);
  // The lowest bit that this leaves is the top one of the first four bits that are all 0.
  const matches = (differences - Order.LowBits) & ~differences & Order.HighBits;
  return matches ^ (matches - 1);
}

/** LRU for up to 16 ways, in 8 bytes a set and without a branch. */
export class PackedLru {
  /** Each is XORed with its first order, so that a new array needs no filling. */
  private readonly words: Int32Array;
  private readonly firstNewer: number;
  private readonly firstOlder: number;
  private readonly oldestWord: Order;

  constructor(
    sets: number,
    private readonly ways: number,
  ) {
    this.words = new Int32Array(sets * Order.Stride);
    const first = [0, 0];
    for (let place = 0; place < ways; place++)
      first[Math.floor(place / Order.WaysInWord)] |= (ways - 1 - place) << (place * Order.WayBits);
    [this.firstNewer, this.firstOlder] = first;
    this.oldestWord = ways > Order.WaysInWord ? Order.Older : Order.Newer;
  }

  insert(slot: Int): void {
    this.touch(slot);
  }

  /** Once the way is the newest, turning the whole list by a place makes it the oldest. */
  forget(slot: Int): void {
    this.touch(slot);
    const { words, ways } = this;
    const at: Int = ((slot / ways) | 0) * Order.Stride;
    const newer = words[at + Order.Newer] ^ this.firstNewer;
    const older = words[at + Order.Older] ^ this.firstOlder;
    words[at + Order.Newer] = ((newer >>> Order.WayBits) | (older << Order.LastShift)) ^ this.firstNewer;
    words[at + Order.Older] = (older >>> Order.WayBits) ^ this.firstOlder;
    words[at + this.oldestWord] ^= (newer & Order.WayMask) << ((ways - 1) * Order.WayBits);
  }

  /** The ways before this one move back by a place. */
  touch(slot: Int): void {
    const { words } = this;
    const set = (slot / this.ways) | 0;
    const way: Int = slot - set * this.ways;
    const at: Int = set * Order.Stride;
    const newer = words[at + Order.Newer] ^ this.firstNewer;
    const moved = through(newer, way);
    words[at + Order.Newer] ^= (newer ^ ((newer << Order.WayBits) | way)) & moved;
    if (this.ways <= Order.WaysInWord) return;
    const older = words[at + Order.Older] ^ this.firstOlder;
    const last = newer >>> Order.LastShift;
    const movedOlder = through(older, way);
    const isOlder = Number(moved === -1) & Number(last !== way);
    words[at + Order.Older] ^= (older ^ ((older << Order.WayBits) | last)) & movedOlder & -isOlder;
  }

  victim(set: Int): Int {
    const { ways, oldestWord } = this;
    const first = oldestWord === Order.Older ? this.firstOlder : this.firstNewer;
    const word = this.words[set * Order.Stride + oldestWord] ^ first;
    return set * ways + ((word >> ((ways - 1) * Order.WayBits)) & Order.WayMask);
  }
}
