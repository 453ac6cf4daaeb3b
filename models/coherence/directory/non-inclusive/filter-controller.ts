import type { Int } from '../../../../support/int.js';
import { COUNT } from '../../../counters.js';
import { Port, portAt } from '../../../noc/mesh.js';
import { Field } from '../../../noc/messages.js';
import { isPut, Kind } from '../../message-kinds.js';
import { Coverage, type Actions } from '../../table.js';
import { NOBODY } from '../sharers.js';
import { SocketHomeController } from '../sockets/socket-home-controller.js';
import { FILTER_TABLE } from './filter-table.js';

const { state: State, event: Event } = FILTER_TABLE;
const STABLE = FILTER_TABLE.flags('Absent', 'Alone', 'Shared', 'Owned', 'Borrowed', 'BorrowedAlone');
const WITH_SHARERS = FILTER_TABLE.flags('Shared', 'Borrowed');
/** The states that count the answers to come, of which one may bring data. */
const COLLECTING = FILTER_TABLE.flags('Reclaiming', 'ReclaimingBorrowed', 'SharingBorrowed', 'Yielding');

const INVALIDATIONS = COUNT['coherence.invalidations'];
const BACK_INVALIDATIONS = COUNT['coherence.backInvalidations'];
const FORWARDS = COUNT['coherence.forwards'];

/** What an entry has of its line's data during a transaction. */
export const enum Data {
  Missing,
  /** As the bank had it when the transaction began. */
  Stored,
  /** From memory or from a private cache. */
  Received,
}

/**
 * The protocol of the snoop filters: it turns messages into events of `FILTER_TABLE`, and does its actions. Here `array`
 * is the filter, and a transaction works on a copy of the data in its entry. `NonInclusiveBanks` loads and stores that.
 */
export abstract class FilterController extends SocketHomeController implements Actions<typeof FILTER_TABLE> {
  override readonly coverage = new Coverage(FILTER_TABLE, this.context);
  protected override readonly stable = STABLE;

  /** For each entry, a `Data`. */
  protected readonly data = new Uint8Array(this.array.slots);
  protected readonly isVictimCache = this.context.machine.l2.inclusion === 'victim';
  protected readonly hasSockets = this.homes.socketBanks < this.homes.banks;

  protected override eventOf(kind: Kind, slot: Int): number {
    const state = this.array.states[slot];
    if (isPut(kind) && this.sharers.has(slot, this.source)) {
      if (state === State.Claiming) return Event.SharerPut;
      if (WITH_SHARERS[state] === 1)
        return this.sharers.count(slot) === 1 ? Event.LastSharerPut : Event.SharerPut;
    }
    if (COLLECTING[state] === 1) {
      if (kind === Kind.OwnerData) return --this.acksDue[slot] === 0 ? Event.OwnerData : Event.EarlyData;
      if (kind === Kind.Unblock) return --this.acksDue[slot] === 0 ? Event.LastAck : Event.Ack;
    }
    const event = super.eventOf(kind, slot);
    return this.data[slot] === Data.Missing ? this.withoutData(event, state) : event;
  }

  private withoutData(event: Int, state: Int): Int {
    if (event === Event.Read && WITH_SHARERS[state] === 1) return Event.ReadMissing;
    if (event === Event.Write && state === State.Shared) return Event.WriteMissing;
    if (event === Event.Lend && (state === State.Shared || state === State.Leaving)) return Event.LendMissing;
    return event === Event.Yield && state === State.Leaving ? Event.YieldMissing : event;
  }

  protected override runTable(cell: Int, slot: Int, message: Int): number {
    return FILTER_TABLE.run(this, cell, slot, message);
  }

  /** Sends a probe to the line's first holder. Its answer to `requester` will announce `acks` others. */
  private askFirstHolder(kind: Kind, slot: Int, requester: Int, acks: Int): void {
    const probe = this.send(kind, portAt(this.sharers.from(slot, 0), Port.Cache), this.directoryDelay);
    this.messages.set(probe, Field.Requester, requester);
    this.messages.set(probe, Field.Acks, acks);
  }

  /** Invalidates every copy, and with `needsData` has one sent here. Returns how many there are. */
  private collect(slot: Int, needsData: boolean): Int {
    const self = portAt(this.bank, Port.Home);
    const supplier = needsData && this.data[slot] === Data.Missing ? this.sharers.from(slot, 0) : NOBODY;
    if (supplier !== NOBODY) this.askFirstHolder(Kind.Surrender, slot, self, 0);
    this.tellHolders(Kind.Invalidate, slot, supplier, self);
    return (this.acksDue[slot] = this.sharers.count(slot));
  }

  private receiveData(slot: Int, message: Int): void {
    this.array.setValue(slot, this.messages.get(message, Field.Value));
    this.data[slot] = Data.Received;
  }

  // The table's actions.

  override fetchToWrite(): void {
    if (this.hasSockets) super.fetchToWrite();
    else this.fetch();
  }

  override fill(slot: Int, message: Int): void {
    this.receiveData(slot, message);
    this.dirty[slot] = this.hasSockets ? this.messages.get(message, Field.Dirty) : 0;
  }

  override takeData(slot: Int, message: Int): void {
    if (this.messages.get(message, Field.Dirty) === 0) return this.takeCopy(slot, message);
    this.receiveData(slot, message);
    this.dirty[slot] = 1;
  }

  /** A sharer's data is never news, even if it was dirty when its write-back set out. */
  takeCopy(slot: Int, message: Int): void {
    const hasData = this.messages.get(message, Field.Kind) !== Kind.PutClean;
    if (hasData && this.data[slot] === Data.Missing) this.receiveData(slot, message);
  }

  /** The entry may be in the write-back buffer, and is freed when the transaction ends. */
  override vacate(slot: Int): void {
    this.sharers.clear(slot);
  }

  removeSharer(slot: Int): void {
    this.sharers.remove(slot, this.source);
  }

  /** The bank then waits for two answers: the sharer's data, and the reader's unblock. */
  forwardToSharer(slot: Int): void {
    this.counters[FORWARDS]++;
    this.acksDue[slot] = 2;
    this.askFirstHolder(Kind.ForwardShared, slot, portAt(this.source, Port.Cache), 0);
  }

  override forwardExclusive(slot: Int): void {
    this.takeFromSharers(slot);
  }

  takeFromSharers(slot: Int): void {
    const writer = portAt(this.source, Port.Cache);
    this.counters[FORWARDS]++;
    this.askFirstHolder(Kind.ForwardExclusive, slot, writer, this.sharers.count(slot) - 1);
    this.counters[INVALIDATIONS] += this.tellHolders(
      Kind.Invalidate,
      slot,
      this.sharers.from(slot, 0),
      writer,
    );
  }

  override downgradeOwner(slot: Int): void {
    this.counters[FORWARDS]++;
    this.askFirstHolder(Kind.Downgrade, slot, portAt(this.bank, Port.Home), 0);
  }

  /** Only a socket that owns the line must pass its data on. */
  override invalidateAll(slot: Int): void {
    const state = this.array.states[slot];
    this.counters[INVALIDATIONS] += this.collect(slot, state === State.Shared || state === State.Owned);
  }

  reclaim(slot: Int): void {
    this.counters[BACK_INVALIDATIONS] += this.collect(slot, this.isVictimCache);
  }

  updateMemory(slot: Int): void {
    const write = this.sendToDirectory(
      this.hasSockets ? Kind.MemoryUpdate : Kind.MemoryWrite,
      this.dataDelay,
    );
    this.messages.set(write, Field.Value, this.array.valueIn(slot));
    this.dirty[slot] = 0;
    this.data[slot] = Data.Missing;
  }
}
