import type { Int } from '../../support/int.js';
import type { Board } from '../hierarchy.js';
import type { LineModulus } from '../memory/address-map.js';
import { setCount } from '../settings/machine.js';
import { CacheArray, Slot } from './cache-array.js';
import { createReplacement, type Replacement } from './replacement/replacement.js';

/** An *access* is one integer: the line, and in the lowest bit whether it writes. The innermost loops unpack it in place. */
export const enum Access {
  Write = 1 << 0,
  LineShift = 1,
}

export function accessTo(line: Int, write: number): number {
  return (line << Access.LineShift) | write;
}

export function lineOf(access: Int): number {
  return access >> Access.LineShift;
}

export function writeBit(access: Int): number {
  return access & Access.Write;
}

export const enum Right {
  None = 0,
  Read = 1,
  Write = 2,
}

/** From a protocol's flags to a sum of `Right`s for each state. */
export function rightsByState(readable: Uint8Array, writable: Uint8Array): Uint8Array {
  return readable.map((read, state) => read * Right.Read + writable[state] * Right.Write);
}

const enum Hint {
  /** Fibonacci hashing, so that lines a power of two apart do not collide. */
  Multiplier = 0x9e3779b1 | 0,
  /** Each core has 2^2 hints a line, up to 2^16. */
  ExtraBits = 2,
  MostBits = 16,
}

/** Lines that differ only in so many low bits get neighbouring hints, which spares the host's own caches. */
const enum Run {
  Bits = 3,
  Mask = (1 << Bits) - 1,
}

const NO_ACCESS = -1;

/**
 * The L1s of all cores, laid out so that a core can hit in them without the protocol.
 * Each way has two *doors*, one to read and one to write. An access hits if its door's grant equals it.
 */
export class L1Array extends CacheArray {
  readonly grants: Int32Array;
  /** When each door was last used. They give the LRU order, and show that an exclusive line was written. */
  readonly uses: Float64Array;
  /** For each core and hash of a line, the read door where the line was last found. */
  readonly hints: Uint16Array | Int32Array;
  /** Undefined for LRU, which needs nothing but `uses`. Any other must be told of each hit, once that is final. */
  readonly replacement: Replacement | undefined;

  private readonly hintBits: number;
  private readonly setsEach: number;
  private readonly setInCache: LineModulus;

  constructor(board: Board, level: 'l1' | 'privateL2', spares: number) {
    const { addresses, machine } = board;
    const { cores, lineBytes, [level]: l1 } = machine;
    const setsEach = setCount(l1, lineBytes);
    super({
      caches: cores,
      sets: cores * setsEach,
      ways: l1.ways,
      spares,
      keepsValues: !!board.wiring.contents,
    });
    this.replacement = l1.replacement === 'lru' ? undefined : createReplacement(board, level, this);
    this.setsEach = setsEach;
    this.setInCache = addresses.modulo(setsEach);
    this.grants = new Int32Array(2 * this.firstSpare).fill(NO_ACCESS);
    this.uses = new Float64Array(2 * this.firstSpare);
    const lineBits = 32 - Math.clz32(setsEach * l1.ways - 1);
    // With fewer bits than a run has, a line's hint would be another core's.
    this.hintBits = Math.min(Math.max(lineBits + Hint.ExtraBits, Run.Bits), Hint.MostBits);
    this.hints = new (this.grants.length <= 1 << 16 ? Uint16Array : Int32Array)(cores << this.hintBits);
    for (let core = 1; core < cores; core++) {
      this.hints.fill(2 * core * setsEach * l1.ways, core << this.hintBits, (core + 1) << this.hintBits);
    }
  }

  setOf(core: Int, line: Int): number {
    return core * this.setsEach + this.setInCache.of(line);
  }

  /** The door through which an access hits, or `Slot.None`. It mends the line's hint. */
  door(core: Int, access: Int): number {
    const line = lineOf(access);
    const hint = this.hintOf(core, line);
    let door = this.hints[hint] + writeBit(access);
    if (this.grants[door] === access) return door;
    const slot = this.findWay(this.setOf(core, line), line);
    if (slot === Slot.None) return Slot.None;
    this.hints[hint] = 2 * slot;
    door = 2 * slot + writeBit(access);
    return this.grants[door] === access ? door : Slot.None;
  }

  /** The line's way, else its spare, else `absent`. */
  locate(core: Int, line: Int): number {
    return this.find(core, this.setOf(core, line), line);
  }

  /** A hit that cannot be undone. */
  use(door: Int, time: number): void {
    this.uses[door] = time;
    this.replacement?.touch(door >> 1);
  }

  /** Gives a way to the line of a miss at `time`. It counts as not written. */
  assign(core: Int, slot: Int, line: Int, time: number): void {
    this.tags[slot] = line;
    this.hints[this.hintOf(core, line)] = 2 * slot;
    this.uses[2 * slot] = time;
    this.uses[2 * slot + 1] = 0;
    if (this.states[slot] === 0) this.replacement?.insert(slot);
    else this.replacement?.touch(slot);
  }

  /** `rights` is a sum of `Right`s. */
  permit(slot: Int, rights: Int): void {
    const line = this.tags[slot];
    this.grants[2 * slot] = (rights & Right.Read) !== 0 ? accessTo(line, 0) : NO_ACCESS;
    this.grants[2 * slot + 1] = (rights & Right.Write) !== 0 ? accessTo(line, 1) : NO_ACCESS;
  }

  wasWritten(slot: Int): boolean {
    return this.uses[2 * slot + 1] > 0;
  }

  lastUse(slot: Int): number {
    return this.uses[this.lastDoor(slot)];
  }

  /** An invalidated line keeps its way until its turn comes, as in gem5. */
  victim(set: Int): number {
    if (this.replacement) return this.replacement.victim(set);
    const { uses, ways } = this;
    const first: Int = set * ways;
    // Choosing between doors, and not between times, takes no branch.
    let oldest = this.lastDoor(first);
    for (let way: Int = 1; way < ways; way++) {
      const door = this.lastDoor(first + way);
      oldest = uses[door] < uses[oldest] ? door : oldest;
    }
    return oldest >> 1;
  }

  private lastDoor(slot: Int): Int {
    const read: Int = 2 * slot;
    return read + Number(this.uses[read + 1] > this.uses[read]);
  }

  hintOf(core: Int, line: Int): Int {
    const run = Math.imul(line >> Run.Bits, Hint.Multiplier) >>> (32 - this.hintBits);
    return (core << this.hintBits) | (run ^ (line & Run.Mask));
  }
}
