import type { Int } from '../../../support/int.js';
import { CacheArray, Slot } from '../../cache/cache-array.js';
import { createLru } from '../../cache/replacement/lru.js';
import type { Replacement } from '../../cache/replacement/policy.js';
import { createReplacement } from '../../cache/replacement/replacement.js';
import { LowerLevel } from '../../cache/cache-observer.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import { Port, portAt, tileOf } from '../../noc/mesh.js';
import { Field, Message, MessageQueues, type Messages } from '../../noc/messages.js';
import { hasPrefetcher } from '../../settings/prefetchers.js';
import { FillSource } from '../fill-source.js';
import { BankPrefetcher } from './bank-prefetcher.js';
import { HOME_TABLE } from './home-table.js';
import type { Homes } from './homes.js';
import type { MessageSender } from '../message-sender.js';
import { asksForLine, Kind } from '../message-kinds.js';
import { createSharers, NOBODY, type Sharers } from './sharers.js';
import { Coverage, type Actions } from '../table.js';

const { state: State, event: Event } = HOME_TABLE;
const STABLE = HOME_TABLE.flags('Absent', 'Alone', 'Shared', 'Owned');

const ACCESSES = COUNT['l2.accesses'];
const MISSES = COUNT['l2.misses'];
const WRITES = COUNT['l2.writes'];
const EVICTIONS = COUNT['l2.evictions'];
const INVALIDATIONS = COUNT['coherence.invalidations'];
const BACK_INVALIDATIONS = COUNT['coherence.backInvalidations'];
const FORWARDS = COUNT['coherence.forwards'];

/** Evictions that one bank can have under way: as many as gem5's controllers have transactions. */
export const EVICTION_SLOTS = 256;

/** The controllers of all banks: they turn messages into events of `HOME_TABLE`, and do its actions. */
export class HomeController implements Actions<typeof HOME_TABLE> {
  readonly array: CacheArray;
  readonly sharers: Sharers;
  readonly replacement: Replacement;
  readonly dirty: Uint8Array;
  readonly coverage: Coverage;

  protected readonly stable: Uint8Array = STABLE;
  protected readonly prefetcher: BankPrefetcher | undefined;
  private readonly isMsi: boolean;
  protected readonly acksDue: Int32Array;
  /** Requests that wait for a slot to come to rest: those for its line, and those that want its way. */
  protected readonly parked: MessageQueues;
  protected readonly counters: Float64Array;
  protected readonly dataDelay: number;
  protected readonly directoryDelay: number;

  /** Whose transition is under way, on which line, for which core, and whether it has kept its message. */
  protected bank: Int = 0;
  protected line: Int = 0;
  protected source: Int = 0;
  private kept = false;
  private servedBy: FillSource = FillSource.SharedCache;
  private arrivals: Int = 0;

  protected readonly messages: Messages;

  constructor(
    protected readonly context: SimulationContext,
    protected readonly sender: MessageSender,
    readonly homes: Homes,
  ) {
    this.messages = sender.messages;
    this.coverage = new Coverage(HOME_TABLE, context);
    const { cores, l2, directory } = context.machine;
    // The tags of an inclusive cache are its directory. Any other has a directory of its own, which then takes their place.
    const isInclusive = l2.inclusion === 'inclusive';
    const { banks, sets } = homes;
    this.array = new CacheArray({
      caches: banks,
      sets,
      ways: isInclusive ? l2.ways : directory.ways,
      bufferSlots: EVICTION_SLOTS,
      keepsValues: !!context.wiring.contents,
      setsOfLineZero: Array.from({ length: banks }, (_, bank) => homes.setOf(0, bank)),
    });
    const { slots } = this.array;
    this.sharers = createSharers(slots, cores);
    this.replacement = isInclusive
      ? createReplacement(context, 'l2', this.array, homes.socketBanks)
      : createLru(sets, directory.ways);
    this.dirty = new Uint8Array(slots);
    this.acksDue = new Int32Array(slots);
    this.parked = new MessageQueues(sender.messages, slots);
    this.counters = context.counters;
    this.isMsi = context.machine.directory.protocol === 'msi';
    this.dataDelay = l2.latency;
    this.directoryDelay = l2.directoryLatency;
    // Beside a directory of their own, the banks' lines have marks too, after those of its entries.
    const markSlots = slots + (isInclusive ? 0 : (banks * l2.size) / context.machine.lineBytes);
    if (hasPrefetcher(context.machine, 'l2'))
      this.prefetcher = new BankPrefetcher(context, sender, homes, this, markSlots);
  }

  /** The most lines that all banks can hold or ask for. */
  get capacity(): number {
    return this.array.slots;
  }

  /** A message for this set is on its way. The banks are far larger than the host's cache. */
  expect(set: Int): void {
    this.array.expect(set);
    this.sharers.expect(set * this.array.ways);
  }

  receive(message: Int): void {
    this.messages.set(message, Field.Arrival, (this.arrivals = (this.arrivals + 1) | 0));
    this.noteSource(message);
    if (this.prefetcher && asksForLine(this.messages.get(message, Field.Kind)))
      this.prefetcher.noteRequest(message);
    this.serve(message);
  }

  markSlotOf(line: Int, bank: Int): Int {
    const slot = this.array.find(bank, this.homes.setOf(line, bank), line);
    return this.array.states[slot] === State.Absent ? Slot.None : slot;
  }

  isPrefetching(markSlot: Int): boolean {
    return markSlot < this.array.slots && this.array.states[markSlot] === State.Prefetching;
  }

  /** An answer to a private cache takes its `FillSource` from the message that causes it. */
  protected noteSource(message: Int): void {
    const isData = this.messages.get(message, Field.Kind) === Kind.MemoryData;
    this.messages.set(message, Field.ServedBy, isData ? FillSource.Memory : FillSource.SharedCache);
  }

  /** @inline */
  protected serve(message: Int): void {
    const { array, messages } = this;
    const kind: Kind = messages.get(message, Field.Kind);
    const line = messages.get(message, Field.Line);
    this.bank = tileOf(messages.get(message, Field.Destination));
    const isPrefetch = this.prefetcher !== undefined && kind === Kind.Prefetch;
    this.source = tileOf(messages.get(message, isPrefetch ? Field.Requester : Field.Source));
    this.context.tracker?.begin(this.source, line, messages.get(message, Field.Origin));
    const slot = isPrefetch ? this.slotForPrefetch(line) : this.slotFor(message, kind, line);
    if (isPrefetch && slot === Slot.None) messages.release(message);
    if (slot === Slot.None) return;
    this.line = line;
    this.kept = false;
    this.servedBy = messages.get(message, Field.ServedBy);
    this.fire(slot, isPrefetch ? Event.Prefetch : this.eventOf(kind, slot), message);
    if (!this.kept) messages.release(message);
    if (this.stable[array.states[slot]] === 1) this.comeToRest(slot);
  }

  /** The slot of a message's line, which a request takes from a victim. `Slot.None` if the message has been put to wait. */
  protected slotFor(message: Int, kind: Kind, line: Int): Int {
    const { array } = this;
    const set = this.homes.setOf(line, this.bank);
    const found = array.find(this.bank, set, line);
    if (found !== array.absent || !asksForLine(kind)) return found;
    const slot = this.replacement.victim(set);
    const obstacle = this.evict(slot);
    if (obstacle !== Slot.None) {
      this.parked.insertByArrival(obstacle, message);
      return Slot.None;
    }
    array.tags[slot] = line;
    this.prefetcher?.prefetched.drop(slot);
    return slot;
  }

  /** `Slot.None` if the bank has the line, or if no way is free at once. */
  protected slotForPrefetch(line: Int): Int {
    const { array } = this;
    const set = this.homes.setOf(line, this.bank);
    let slot = array.find(this.bank, set, line);
    if (array.states[slot] !== State.Absent) return Slot.None;
    if (slot === array.absent) slot = this.replacement.victim(set);
    if (this.evict(slot) !== Slot.None) return Slot.None;
    array.tags[slot] = line;
    this.replacement.insert(slot);
    return slot;
  }

  protected eventOf(kind: Kind, slot: Int): number {
    switch (kind) {
      case Kind.GetShared:
        return this.neverOwns() && this.array.states[slot] <= State.Alone ? Event.ReadOnly : Event.Read;
      case Kind.GetExclusive:
        return Event.Write;
      case Kind.Upgrade:
        return this.isHolder(slot, State.Shared) ? Event.Upgrade : Event.Write;
      case Kind.PutClean:
      case Kind.PutDirty:
      case Kind.PutVictim:
        return this.isHolder(slot, State.Owned) ? Event.Put : Event.StalePut;
      case Kind.Unblock:
        return Event.Unblock;
      case Kind.OwnerData:
        return Event.OwnerData;
      case Kind.InvalidateAck:
        return --this.acksDue[slot] === 0 ? Event.LastAck : Event.Ack;
      case Kind.MemoryData:
        return Event.MemoryData;
      default:
        return Event.MemoryAck;
    }
  }

  /** Whether even a lone reader of the line gets it shared. */
  private neverOwns(): boolean {
    const { machine, addresses } = this.context;
    return this.isMsi || (machine.l1i.size > 0 && addresses.isCode(this.line));
  }

  private isHolder(slot: Int, state: Int): boolean {
    return this.array.states[slot] === state && this.sharers.has(slot, this.source);
  }

  protected runTable(cell: Int, slot: Int, message: Int): number {
    return HOME_TABLE.run(this, cell, slot, message);
  }

  /** @noinline */
  protected fire(slot: Int, event: Int, message: Int): void {
    const { array, coverage } = this;
    const cell = coverage.cell(array.states[slot], event);
    this.context.log?.transition(coverage, cell, 'l2', this.bank, this.line);
    const next = this.runTable(cell, slot, message);
    if (next < 0) throw coverage.emptyCell(cell, this.context, this.bank, this.line);
    array.states[slot] = next;
  }

  /**
   * Empties a way, or returns the slot that must come to rest first.
   * @noinline
   */
  private evict(slot: Int): number {
    const { array } = this;
    if (array.states[slot] === State.Absent) return Slot.None;
    if (this.stable[array.states[slot]] === 0) return slot;
    const bufferSlot = array.moveToWritebackBuffer(this.bank, slot);
    if (bufferSlot === Slot.None) return array.writebackBufferOf(this.bank);
    this.sharers.move(slot, bufferSlot);
    this.dirty[bufferSlot] = this.dirty[slot];
    this.line = array.tags[bufferSlot];
    this.beginEviction(bufferSlot);
    return Slot.None;
  }

  protected beginEviction(bufferSlot: Int): void {
    this.counters[EVICTIONS]++;
    this.fire(bufferSlot, Event.Evict, Message.None);
  }

  protected comeToRest(slot: Int): void {
    const { array, parked } = this;
    if (slot >= array.firstBufferSlot && slot !== array.absent) array.freeBufferSlot(this.bank, slot);
    if (!parked.isEmpty(slot)) this.serveParked(slot);
  }

  /** @noinline */
  private serveParked(slot: Int): void {
    for (let message = this.parked.takeAll(slot), next; message !== Message.None; message = next) {
      next = this.messages.get(message, Field.Next);
      this.serve(message);
    }
  }

  protected send(kind: Kind, destination: Int, delay: number): number {
    return this.sender.send(kind, portAt(this.bank, Port.Home), destination, this.line, delay);
  }

  private sendData(kind: Kind, slot: Int, core: Int, delay: number, acks: Int): void {
    const data = this.send(kind, portAt(core, Port.Cache), delay);
    this.messages.set(data, Field.Value, this.array.valueIn(slot));
    this.messages.set(data, Field.Acks, acks);
    this.messages.set(data, Field.ServedBy, this.servedBy);
  }

  /** Sends a message to every holder but one, to be answered to `requester`. Returns how many. */
  protected tellHolders(kind: Kind, slot: Int, except: Int, requester: Int): number {
    const { sharers } = this;
    let count = 0;
    for (let core = sharers.from(slot, 0); core !== NOBODY; core = sharers.from(slot, core + 1)) {
      if (core === except) continue;
      const message = this.send(kind, portAt(core, Port.Cache), this.directoryDelay);
      this.messages.set(message, Field.Requester, requester);
      count++;
    }
    return count;
  }

  private tellOthers(kind: Kind, slot: Int): number {
    return this.tellHolders(kind, slot, this.source, portAt(this.source, Port.Cache));
  }

  private countOthers(slot: Int): number {
    return this.sharers.count(slot) - (this.sharers.has(slot, this.source) ? 1 : 0);
  }

  protected countMiss(): void {
    this.counters[MISSES]++;
    this.context.observer?.missBelow(LowerLevel.L2, this.line);
  }

  // The table's actions.

  admit(slot: Int): void {
    this.counters[ACCESSES]++;
    if (this.array.states[slot] === State.Absent) this.replacement.insert(slot);
    else this.replacement.touch(slot);
  }

  park(slot: Int, message: Int): void {
    this.parked.insertByArrival(slot, message);
    this.kept = true;
  }

  addSharer(slot: Int): void {
    this.sharers.add(slot, this.source);
  }

  clearSharers(slot: Int): void {
    this.sharers.clear(slot);
  }

  setOwner(slot: Int): void {
    this.sharers.clear(slot);
    this.sharers.add(slot, this.source);
  }

  fetch(): void {
    this.countMiss();
    this.send(Kind.Fetch, this.homes.memoryEndpointOf(this.line, this.bank), this.dataDelay);
  }

  prefetch(slot: Int): void {
    this.prefetcher?.noteStart(slot, this.line, this.source);
    this.send(Kind.Fetch, this.homes.memoryEndpointOf(this.line, this.bank), this.dataDelay);
  }

  awaitPrefetch(slot: Int, request: Int): void {
    this.messages.set(request, Field.ServedBy, FillSource.Memory);
    this.park(slot, request);
  }

  fetchToWrite(): void {
    this.fetch();
  }

  joinFetch(): void {
    this.counters[ACCESSES]++;
    this.countMiss();
  }

  fill(slot: Int, message: Int): void {
    this.counters[WRITES]++;
    this.array.setValue(slot, this.messages.get(message, Field.Value));
    this.dirty[slot] = 0;
  }

  takeData(slot: Int, message: Int): void {
    if (this.messages.get(message, Field.Dirty) === 0) return;
    this.fill(slot, message);
    this.dirty[slot] = 1;
  }

  passToOwner(slot: Int): void {
    this.sendData(Kind.ExclusiveData, slot, this.sharers.from(slot, 0), this.directoryDelay, 0);
  }

  passToSharers(slot: Int): void {
    const { sharers } = this;
    for (let core = sharers.from(slot, 0); core !== NOBODY; core = sharers.from(slot, core + 1)) {
      this.sendData(Kind.SharedData, slot, core, this.directoryDelay, 0);
    }
  }

  sendShared(slot: Int): void {
    this.sendData(Kind.SharedData, slot, this.source, this.dataDelay, 0);
  }

  sendExclusive(slot: Int): void {
    this.sendData(Kind.ExclusiveData, slot, this.source, this.dataDelay, this.countOthers(slot));
  }

  sendAckCount(slot: Int): void {
    const count = this.send(Kind.AckCount, portAt(this.source, Port.Cache), this.directoryDelay);
    this.messages.set(count, Field.Acks, this.countOthers(slot));
    this.messages.set(count, Field.ServedBy, this.servedBy);
  }

  sendPutAck(): void {
    this.send(Kind.PutAck, portAt(this.source, Port.Cache), this.directoryDelay);
  }

  invalidateOthers(slot: Int): void {
    this.counters[INVALIDATIONS] += this.tellOthers(Kind.Invalidate, slot);
  }

  forwardShared(slot: Int): void {
    this.counters[FORWARDS] += this.tellOthers(Kind.ForwardShared, slot);
  }

  forwardExclusive(slot: Int): void {
    this.counters[FORWARDS] += this.tellOthers(Kind.ForwardExclusive, slot);
  }

  recall(slot: Int): void {
    this.acksDue[slot] = this.tellHolders(Kind.Invalidate, slot, NOBODY, portAt(this.bank, Port.Home));
    this.counters[BACK_INVALIDATIONS] += this.acksDue[slot];
  }

  returnToMemory(slot: Int): void {
    const kind = this.dirty[slot] === 1 ? Kind.MemoryWrite : Kind.MemoryRelease;
    const message = this.send(kind, this.homes.memoryEndpointOf(this.line, this.bank), this.dataDelay);
    this.messages.set(message, Field.Value, this.array.valueIn(slot));
  }
}
