import type { Int } from '../../support/int.js';
import { accessTo, lineOf, writeBit } from '../cache/access.js';
import { Fetching, LowerLevel, type CacheObserver } from '../cache/cache-observer.js';
import { Permission, permissionsByState, type L1Array } from '../cache/l1-array.js';
import { MissKind, Mshrs } from '../cache/mshrs.js';
import type { SimulationContext } from '../context.js';
import { countOf, type PrivateCacheCount, type PrivateLevel } from '../counters.js';
import type { CoreSide } from '../hierarchy.js';
import { Message } from '../noc/messages.js';
import { Coverage, type TableFacts } from './table.js';

type CommonState = 'I' | 'S' | 'E' | 'M' | 'IM' | 'SM';

/** The states and events that the table of any private cache has. */
interface PrivateCacheTable extends TableFacts {
  readonly state: Readonly<Record<CommonState, number>>;
  readonly event: Readonly<Record<'Load' | 'Store' | 'Evict', number>>;
  flags(...states: readonly CommonState[]): Uint8Array;
}

/**
 * The miss handling of all private caches of one level: it finds a way and an MSHR for a miss, lets stores join
 * prefetches, and tells the core when the miss ends. A subclass adds a protocol's table and messages.
 */
export abstract class PrivateCacheController {
  readonly mshrs: Mshrs;
  readonly coverage: Coverage;
  /** For each state, a sum of `Permission`s. */
  readonly permissions: Uint8Array;

  /** The core and the line of the transition under way. */
  protected core: Int = 0;
  protected line: Int = 0;

  private readonly state: PrivateCacheTable['state'];
  private readonly event: PrivateCacheTable['event'];
  private readonly stable: Uint8Array;
  /** Only the L1s have one. */
  private readonly observer: CacheObserver | undefined;
  private readonly buffersStores: boolean;
  private readonly count: PrivateCacheCount;
  /** By slot, the origin of the store that has joined its prefetch. Empty unless the chip has a tracker. */
  private readonly joinedOrigins: Int32Array;
  /** Set from the release of an MSHR that a store had joined, until `settle`. */
  private hasJoinedStore = false;

  constructor(
    protected readonly context: SimulationContext,
    protected readonly cores: CoreSide,
    private readonly level: PrivateLevel,
    table: PrivateCacheTable,
    readonly array: L1Array,
  ) {
    this.mshrs = new Mshrs(context, level, this.array.slots);
    this.joinedOrigins = new Int32Array(context.tracker ? this.array.slots : 0);
    this.coverage = new Coverage(table, context);
    this.state = table.state;
    this.event = table.event;
    this.stable = table.flags('I', 'S', 'E', 'M');
    this.observer = level === 'l1' ? context.observer : undefined;
    this.buffersStores = level === 'l1' && context.machine.core.stores === 'buffered';
    this.count = countOf(level);
    // A buffered store joins an earlier store's miss by hitting on the line that is on its way.
    const writable = this.buffersStores ? table.flags('E', 'M', 'IM', 'SM') : table.flags('E', 'M');
    this.permissions = permissionsByState(table.flags('S', 'E', 'M', 'SM'), writable);
  }

  /** Does a cell of the table, and returns the next state. */
  protected abstract runTable(cell: Int, slot: Int, message: Int): number;

  /** Evicts a line that is in a stable state other than I. False if its way cannot be had yet. */
  protected abstract evict(slot: Int): boolean;

  /** See `Hierarchy.request`. With `isPrefetch`, see `Hierarchy.prefetch`. */
  request(core: Int, access: Int, time: number, isPrefetch: boolean): boolean {
    const { array, mshrs, event } = this;
    const line = lineOf(access);
    const isWrite = writeBit(access) === 1;
    const set = array.setOf(core, line);
    let slot = array.find(core, set, line);
    if (!this.isStable(slot)) {
      // A prefetch of a line that is on its way has nothing left to do.
      if (isPrefetch) return slot < array.firstBufferSlot;
      return this.context.mayPrefetch && isWrite && this.joinPrefetch(core, slot, time);
    }
    if (mshrs.isFull(core)) return false;
    this.core = core;
    if (slot === array.absent) {
      slot = array.victim(set);
      if (!this.isStable(slot)) return false;
      this.line = array.tags[slot];
      if (array.states[slot] !== this.state.I && !this.makeRoom(slot)) return false;
    }
    array.assign(core, slot, line, time);
    this.line = line;
    if (this.context.mayPrefetch && isPrefetch) mshrs.allocateForPrefetch(core, slot);
    else mshrs.allocate(core, array.states[slot] === this.state.S);
    if (this.context.observer) this.reportMiss(slot, access, isPrefetch);
    this.fire(slot, isWrite ? event.Store : event.Load, Message.None);
    return true;
  }

  protected isStable(slot: Int): boolean {
    return this.stable[this.array.states[slot]] === 1;
  }

  /** @noinline */
  protected fire(slot: Int, event: Int, message: Int): void {
    const { array, coverage } = this;
    const cell = coverage.cell(array.states[slot], event);
    this.context.log?.transition(coverage, cell, this.level, this.core, this.line);
    const next = this.runTable(cell, slot, message);
    if (next < 0) throw coverage.emptyCell(cell, this.context, this.core, this.line);
    if (this.observer && event !== this.event.Evict) this.reportLoss(this.observer, slot, next);
    array.states[slot] = next;
    if (slot < array.firstBufferSlot) this.updatePermissions(slot);
  }

  /** The slot's line is about to be lost. A CPI core may have run ahead and used it, and an out-of-order one may lag. */
  protected warnCore(slot: Int): void {
    const { machine, queue } = this.context;
    // An observer hears of a core's hits only once they are final.
    if (this.observer || machine.core.model === 'ooo' || this.array.lastUse(slot) >= queue.now)
      this.cores.rewind(this.core);
  }

  /** A core writes to an exclusive line without telling the controller. This catches up before the line is lost. */
  protected noteSilentStore(slot: Int): void {
    const { array } = this;
    if (array.states[slot] === this.state.E && array.wasWritten(slot))
      this.fire(slot, this.event.Store, Message.None);
  }

  /** The slot's miss or eviction has ended. Tells the core, unless a store that joined still needs an upgrade. */
  protected settle(slot: Int): void {
    if (this.observer && slot < this.array.firstBufferSlot) this.observer.fill(this.core, slot);
    if (this.context.mayPrefetch && this.hasJoinedStore) {
      this.hasJoinedStore = false;
      const { state } = this;
      const filled = this.array.states[slot];
      const mayWrite = filled === state.E || filled === state.M;
      if (!mayWrite) this.mshrs.allocate(this.core, filled === state.S);
      if (this.context.observer && !mayWrite) this.reportMiss(slot, accessTo(this.line, 1), false);
      this.context.tracker?.begin(this.core, this.line, this.joinedOrigins[slot]);
      if (filled !== state.M) this.fire(slot, this.event.Store, Message.None);
      if (!mayWrite) return;
    }
    this.cores.settled(this.core, this.line);
  }

  private makeRoom(slot: Int): boolean {
    const { observer, array, state } = this;
    if (!observer) return this.evict(slot);
    const isModified =
      array.states[slot] === state.M || (array.states[slot] === state.E && array.wasWritten(slot));
    if (!this.evict(slot)) return false;
    observer.evict(this.core, slot, isModified);
    return true;
  }

  private reportMiss(slot: Int, access: Int, isPrefetch: boolean): void {
    if (this.observer) {
      const needs = this.array.states[slot] === this.state.S ? Fetching.Permission : Fetching.Line;
      this.observer.miss(this.core, slot, access, isPrefetch ? Fetching.Prefetch : needs);
    } else if (this.level === 'privateL2' && !isPrefetch) {
      this.context.observer?.missBelow(LowerLevel.PrivateL2, this.line);
    }
  }

  /** Does nothing unless going to the state `next` takes a permission away. */
  private reportLoss(observer: CacheObserver, slot: Int, next: Int): void {
    const { state } = this;
    const present = this.array.states[slot];
    const isOwner = present === state.E || present === state.M;
    const isTaken =
      (isOwner || present === state.S || present === state.SM) &&
      (next === state.I || (next === state.IM && present === state.SM));
    if (!isTaken && !(isOwner && next === state.S)) return;
    observer.lose(this.core, slot, present === state.M, !isTaken);
  }

  /** Puts a buffered store into the MSHR of its line's prefetch. False if there is none. */
  private joinPrefetch(core: Int, slot: Int, time: number): boolean {
    if (!this.buffersStores || this.mshrs.kindOf(slot) !== MissKind.Prefetch) return false;
    const { tracker } = this.context;
    if (tracker) this.joinedOrigins[slot] = tracker.origin;
    this.mshrs.join(core, slot);
    this.updatePermissions(slot);
    this.array.use(2 * slot + 1, time);
    return true;
  }

  /** The first store to a line that is being prefetched must not hit, so that `joinPrefetch` sees it. Later ones do. */
  private updatePermissions(slot: Int): void {
    const kind = this.mshrs.kindOf(slot);
    let permissions: Int = this.permissions[this.array.states[slot]];
    if (kind === MissKind.Prefetch) permissions &= Permission.Read;
    else if (kind === MissKind.JoinedPrefetch) permissions |= Permission.Write;
    this.array.permit(slot, permissions);
  }

  // The actions that all tables share.

  releaseMshr(slot: Int): void {
    this.hasJoinedStore = this.mshrs.release(this.core, slot) === MissKind.JoinedPrefetch;
  }

  countWriteback(): void {
    this.context.coreCounters.add(this.core, this.count.writebacks, 1);
  }
}
