import { lineOf, writeBit } from '../../cache/access.js';
import { NO_LINE, Slot } from '../../cache/cache-array.js';
import type { L1Array } from '../../cache/l1-array.js';
import type { HomeController } from './home-controller.js';
import { HOME_TABLE } from './home-table.js';
import type { Homes } from './homes.js';
import type { L1Controller } from './l1-controller.js';
import { L1_TABLE } from './l1-table.js';
import { NOBODY } from './sharers.js';
import type { MemoryDirectory } from './sockets/memory-directory.js';

const { state: Home } = HOME_TABLE;
const { state: Private } = L1_TABLE;

function holds(caches: L1Array, core: number, line: number): boolean {
  return caches.locate(core, line) !== caches.absent;
}

/** The short cuts for warming a directory hierarchy. They set the states that the protocol would reach, without its messages. */
export class Preloader {
  /** `l1` is the array of `caches`, unless those are private L2s. */
  constructor(
    private readonly homes: Homes,
    private readonly banks: HomeController,
    private readonly caches: L1Controller,
    private readonly l1: L1Array,
    private readonly l1i: L1Array | undefined,
    private readonly sockets: MemoryDirectory | undefined,
    private readonly isMsi: boolean,
  ) {}

  /** See `Hierarchy.preload`. */
  preload(core: number, access: number, shared: boolean): boolean {
    const { sockets } = this;
    const { array, sharers, replacement, dirty } = this.banks;
    const line = lineOf(access);
    const write = writeBit(access);
    const set = this.homes.setOf(line, core);
    const way = array.findWay(set, line);
    const slot = way === Slot.None ? replacement.victim(set) : way;
    const state = array.states[slot];
    // A private cache may have the line only because it has not yet seen those that came between.
    if (way !== Slot.None) replacement.touch(slot);
    if (state !== Home.Absent && state !== Home.Alone && (state !== Home.Shared || sockets)) return false;
    const isNew = state === Home.Absent || way === Slot.None;
    if (state === Home.Shared && (isNew || write === 1) && !this.dropSharers(slot)) return false;
    if (isNew) {
      if (sockets && !sockets.preload(core, line, state === Home.Absent ? NO_LINE : array.tags[slot]))
        return false;
      array.tags[slot] = line;
      array.states[slot] = Home.Alone;
      dirty[slot] = 0;
      replacement.insert(slot);
    }
    dirty[slot] |= write;
    // A copy for reading is dropped silently, so the directory goes on listing it.
    if (write === 0 && !sockets && (shared || array.states[slot] === Home.Shared || this.isMsi)) {
      array.states[slot] = Home.Shared;
      sharers.add(slot, core);
    }
    return true;
  }

  /** See `Hierarchy.promote`. */
  promote(core: number, access: number, time: number): boolean {
    const { array, permissions } = this.caches;
    const line = lineOf(access);
    const set = array.setOf(core, line);
    const slot = array.victim(set);
    if (holds(array, core, line) || !this.evict(core, slot)) return false;

    const { array: bank, sharers } = this.banks;
    const home = bank.findWay(this.homes.setOf(line, core), line);
    const isShared = writeBit(access) === 0 && (this.isMsi || bank.states[home] === Home.Shared);
    const state = isShared ? Private.S : writeBit(access) === 1 ? Private.M : Private.E;
    bank.states[home] = isShared ? Home.Shared : Home.Owned;
    sharers.add(home, core);
    array.assign(core, slot, line, time);
    array.states[slot] = state;
    array.permit(slot, permissions[state]);
    return true;
  }

  /** False if one of them still has the line. */
  private dropSharers(slot: number): boolean {
    const { array, sharers } = this.banks;
    for (let core = sharers.from(slot, 0); core !== NOBODY; core = sharers.from(slot, core + 1)) {
      const line = array.tags[slot];
      if (holds(this.caches.array, core, line) || this.isInL1i(core, line)) return false;
    }
    sharers.clear(slot);
    array.states[slot] = Home.Alone;
    return true;
  }

  private isInL1i(core: number, line: number): boolean {
    return this.l1i !== undefined && holds(this.l1i, core, line);
  }

  /** False if an L1 has the line too. */
  private evict(core: number, slot: number): boolean {
    const { array } = this.caches;
    const state = array.states[slot];
    const line = array.tags[slot];
    if (state === Private.I) return true;
    if (holds(this.l1, core, line) || this.isInL1i(core, line)) return false;
    array.states[slot] = Private.I;
    if (state === Private.S) return true;
    const { array: bank, sharers, dirty } = this.banks;
    const home = bank.findWay(this.homes.setOf(line, core), line);
    bank.states[home] = Home.Alone;
    sharers.clear(home);
    if (state === Private.M || array.wasWritten(slot)) dirty[home] = 1;
    return true;
  }
}
