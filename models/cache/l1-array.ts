import { readAhead } from '../../compiler/search.js';
import type { Int } from '../../support/int.js';
import type { SimulationContext } from '../context.js';
import type { PrivateLevel } from '../counters.js';
import type { LineModulus } from '../memory/address-map.js';
import { Placement } from '../memory/placement.js';
import { setCount } from '../settings/machine.js';
import { hasPrefetcher } from '../settings/prefetchers.js';
import { accessTo, lineOf, writeBit } from './access.js';
import { CacheArray, Slot } from './cache-array.js';
import { PrefetchedLines } from './prefetch/prefetched-lines.js';
import type { Replacement } from './replacement/policy.js';
import { createReplacement } from './replacement/replacement.js';

export const enum Permission {
  None = 0,
  Read = 1,
  Write = 2,
}

/** From a protocol's flags to a sum of `Permission`s for each state. */
export function permissionsByState(readable: Uint8Array, writable: Uint8Array): Uint8Array {
  return readable.map((read, state) => read * Permission.Read + writable[state] * Permission.Write);
}

const enum WayPredictor {
  /** Fibonacci hashing, so that lines a power of two apart do not collide. */
  Multiplier = 0x9e3779b1 | 0,
  /** A core's predictor has 2^2 places for each line of its cache, up to 2^16. */
  ExtraBits = 2,
  MostBits = 16,
}

/** Lines that differ only in these low bits are neighbours in the predictor, so the host's own caches miss less. */
const enum Run {
  Bits = 3,
  Mask = (1 << Bits) - 1,
}

const NO_ACCESS = -1;

/**
 * The L1s of all cores, laid out so that a core can hit in them without the protocol.
 * Each way has two *entries*, which store its line once for reads and once for writes, so one comparison checks both
 * tag and permission. Private L2s use the same layout.
 */
export class L1Array extends CacheArray {
  /** For each entry, the access that hits there, or `NO_ACCESS`. */
  readonly permitted: Int32Array;
  /** When each entry was last used. They give the LRU order, and show that an exclusive line was written. */
  readonly uses: Float64Array;
  /** For each core and hash of a line, the read entry where the line was last found. */
  readonly wayPredictor: Uint16Array | Int32Array;
  /** Undefined for LRU, which needs nothing but `uses`. Any other must be told of each hit, once that is final. */
  readonly replacement: Replacement | undefined;

  /** Present if the level has a prefetcher. */
  readonly prefetched: PrefetchedLines | undefined;

  /**
   * By slot, the permissions that a prefetched line will get at its first use. Until then it has none, so that the core
   * leaves its fast path for that one access.
   */
  private readonly withheld: Uint8Array;
  private readonly predictorBits: number;
  private readonly setsEach: number;
  private readonly setInCache: LineModulus;
  /** Present if the caches are indexed by physical address. */
  private readonly placement: Placement | undefined;

  constructor(context: SimulationContext, level: PrivateLevel, bufferSlots: number, extraSlots: number = 0) {
    const { addresses, machine } = context;
    const { cores, lineBytes, [level]: l1 } = machine;
    const setsEach = setCount(l1, lineBytes);
    super({
      caches: cores,
      sets: cores * setsEach,
      ways: l1.ways,
      bufferSlots,
      extraSlots,
      keepsValues: !!context.wiring.contents,
    });
    this.replacement = l1.replacement === 'lru' ? undefined : createReplacement(context, level, this);
    if (level !== 'l1i' && hasPrefetcher(machine, level))
      this.prefetched = new PrefetchedLines(context, level, this.slots);
    this.withheld = new Uint8Array(this.prefetched ? this.slots : 0);
    this.setsEach = setsEach;
    this.setInCache = addresses.modulo(setsEach);
    if (level === 'privateL2' && machine.privateL2.indexing === 'physical')
      this.placement = new Placement(addresses, machine, setsEach);
    this.permitted = new Int32Array(2 * this.firstBufferSlot).fill(NO_ACCESS);
    this.uses = new Float64Array(2 * (extraSlots > 0 ? this.slots : this.firstBufferSlot));
    const lineBits = 32 - Math.clz32(setsEach * l1.ways - 1);
    // With fewer bits than a run has, a line's place would lie in another core's predictor.
    this.predictorBits = Math.min(
      Math.max(lineBits + WayPredictor.ExtraBits, Run.Bits),
      WayPredictor.MostBits,
    );
    this.wayPredictor = new (this.permitted.length <= 1 << 16 ? Uint16Array : Int32Array)(
      cores << this.predictorBits,
    );
    for (let core = 1; core < cores; core++) {
      this.wayPredictor.fill(
        2 * core * setsEach * l1.ways,
        core << this.predictorBits,
        (core + 1) << this.predictorBits,
      );
    }
  }

  setOf(core: Int, line: Int): Int {
    return core * this.setsEach + (this.placement ? this.placement.setOf(line) : this.setInCache.of(line));
  }

  /** The entry through which an access hits, or `Slot.None`. It corrects the way predictor. */
  hitEntry(core: Int, access: Int): number {
    const line = lineOf(access);
    const place = this.predictorIndex(core, line);
    let entry = this.wayPredictor[place] + writeBit(access);
    if (this.permitted[entry] === access) return entry;
    const set = this.setOf(core, line);
    const slot = this.findWay(set, line);
    if (slot === Slot.None) {
      this.expect(set);
      return Slot.None;
    }
    this.wayPredictor[place] = 2 * slot;
    entry = 2 * slot + writeBit(access);
    return this.permitted[entry] === access ? entry : Slot.None;
  }

  /** A miss will also look for a victim. */
  override expect(set: Int): void {
    super.expect(set);
    readAhead(this.uses, 2 * set * this.ways);
    readAhead(this.uses, 2 * (set + 1) * this.ways - 1);
  }

  /** The line's way, else its slot in the write-back buffer, else `absent`. */
  locate(core: Int, line: Int): Int {
    return this.find(core, this.setOf(core, line), line);
  }

  /** A hit that cannot be undone. */
  use(entry: Int, time: number): void {
    this.uses[entry] = time;
    this.replacement?.touch(entry >> 1);
  }

  /** Gives a way to the line of a miss at `time`. It counts as not written. */
  assign(core: Int, slot: Int, line: Int, time: number): void {
    this.prefetched?.drop(slot);
    this.tags[slot] = line;
    this.wayPredictor[this.predictorIndex(core, line)] = 2 * slot;
    this.uses[2 * slot] = time;
    this.uses[2 * slot + 1] = 0;
    if (this.states[slot] === 0) this.replacement?.insert(slot);
    else this.replacement?.touch(slot);
  }

  /** `permissions` is a sum of `Permission`s. */
  permit(slot: Int, permissions: Int): void {
    const line = this.tags[slot];
    if (this.prefetched?.has(slot, line)) {
      this.withheld[slot] = permissions;
      permissions = Permission.None;
    }
    this.permitted[2 * slot] = (permissions & Permission.Read) !== 0 ? accessTo(line, 0) : NO_ACCESS;
    this.permitted[2 * slot + 1] = (permissions & Permission.Write) !== 0 ? accessTo(line, 1) : NO_ACCESS;
  }

  /** The level's prefetcher has just asked for the line. */
  markPrefetched(core: Int, line: Int): void {
    const { permitted } = this;
    const slot = this.findWay(this.setOf(core, line), line);
    // While warming, what the miss set off below may have evicted the line again.
    if (slot === Slot.None) return;
    const mayRead = permitted[2 * slot] !== NO_ACCESS;
    const mayWrite = permitted[2 * slot + 1] !== NO_ACCESS;
    this.prefetched?.mark(slot, line, core);
    this.permit(slot, (mayRead ? Permission.Read : 0) | (mayWrite ? Permission.Write : 0));
  }

  /** Gives a marked line its permissions. Returns whether it has arrived. */
  usePrefetched(slot: Int): boolean {
    const hasArrived = (this.withheld[slot] & Permission.Read) !== 0;
    this.prefetched?.use(slot, hasArrived);
    this.permit(slot, this.withheld[slot]);
    return hasArrived;
  }

  wasWritten(slot: Int): boolean {
    return this.uses[2 * slot + 1] > 0;
  }

  lastUse(slot: Int): number {
    return Math.max(this.uses[2 * slot], this.uses[2 * slot + 1]);
  }

  /** An invalidated line keeps its way until its turn comes, as in gem5. */
  victim(set: Int): number {
    if (this.replacement) return this.replacement.victim(set);
    const { ways } = this;
    const first: Int = set * ways;
    let oldest = first;
    let oldestUse = this.lastUse(first);
    for (let way: Int = 1; way < ways; way++) {
      const slot: Int = first + way;
      const use = this.lastUse(slot);
      oldest = use < oldestUse ? slot : oldest;
      oldestUse = Math.min(oldestUse, use);
    }
    return oldest;
  }

  predictorIndex(core: Int, line: Int): Int {
    const run = Math.imul(line >> Run.Bits, WayPredictor.Multiplier) >>> (32 - this.predictorBits);
    return (core << this.predictorBits) | (run ^ (line & Run.Mask));
  }
}
