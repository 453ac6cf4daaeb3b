import type { Int } from '../../../../support/int.js';
import { NO_LINE, Slot } from '../../../cache/cache-array.js';
import type { SimulationContext } from '../../../context.js';
import { COUNT } from '../../../counters.js';
import { Message, MessageQueues } from '../../../noc/messages.js';
import { asksForLine, isProbe, isPut, type Kind } from '../../message-kinds.js';
import type { MessageSender } from '../../message-sender.js';
import { EVICTION_SLOTS } from '../home-controller.js';
import { Homes } from '../homes.js';
import { BankLines } from './bank-lines.js';
import { Data, FilterController } from './filter-controller.js';
import { FILTER_TABLE } from './filter-table.js';

const { state: State, event: Event } = FILTER_TABLE;
const UNCOPIED = FILTER_TABLE.flags('Absent', 'Alone', 'BorrowedAlone');
const BORROWED = FILTER_TABLE.flags('Borrowed', 'BorrowedAlone');

const WRITES = COUNT['l2.writes'];
const EVICTIONS = COUNT['l2.evictions'];
const RECLAIMS = COUNT['directory.evictions'];

/**
 * Requests and write-backs wait while a bank has this many transactions. One that ends starts at most one eviction, so
 * the write-back buffer always has room, and no answer ever waits. The rest is for the message at hand.
 */
const MOST_TRANSACTIONS = EVICTION_SLOTS - 4;

/** What began a transaction. */
const enum Cause {
  Request,
  /** Of a private cache, or of the filter. */
  Eviction,
  /** From the memory directory. It brings no line into the bank. */
  Probe,
  Prefetch,
}

/**
 * The banks of a non-inclusive or victim cache. A transaction takes its line's data from `lines` into the filter's entry
 * when it begins. When it ends, the inclusion policy says whether the bank keeps the line.
 */
export class NonInclusiveBanks extends FilterController {
  readonly lines: BankLines;

  /** For each entry. The core and origin are those of the access, and are kept only for a user's policy. */
  private readonly causes: Uint8Array;
  private readonly cores: Int32Array;
  private readonly origins: Int32Array;
  /** For each bank. */
  private readonly transactions: Int32Array;
  private readonly stalled: MessageQueues;

  /** `homes` places lines in the banks' own sets. */
  constructor(context: SimulationContext, sender: MessageSender, homes: Homes) {
    const { entries, ways } = context.machine.directory;
    super(context, sender, new Homes(context, entries / ways));
    const { slots } = this.array;
    this.lines = new BankLines(context, homes);
    this.causes = new Uint8Array(slots);
    this.cores = new Int32Array(context.tracker ? slots : 0);
    this.origins = new Int32Array(context.tracker ? slots : 0);
    this.transactions = new Int32Array(homes.banks);
    this.stalled = new MessageQueues(sender.messages, homes.banks);
  }

  override get capacity(): number {
    return this.array.slots + this.lines.slots;
  }

  override receive(message: Int): void {
    super.receive(message);
    const { bank, stalled, transactions } = this;
    while (!stalled.isEmpty(bank) && transactions[bank] < MOST_TRANSACTIONS) this.serve(stalled.shift(bank));
  }

  /** The filter's entry for a line in the socket of `tile`, or `array.absent`. */
  entryOf(line: Int, tile: Int): Int {
    return this.array.find(tile, this.homes.setOf(line, tile), line);
  }

  protected override slotFor(message: Int, kind: Kind, line: Int): Int {
    const { array, bank } = this;
    if ((asksForLine(kind) || isPut(kind)) && this.transactions[bank] >= MOST_TRANSACTIONS) {
      this.stalled.insertByArrival(bank, message);
      return Slot.None;
    }
    let slot = super.slotFor(message, kind, line);
    // A probe of a line without private copies is over at once, and must not cost another line its entry.
    if (slot === array.absent && isProbe(kind)) slot = array.takeBufferSlot(bank, line);
    if (slot === Slot.None || slot === array.absent || this.stable[array.states[slot]] === 0) return slot;
    if (asksForLine(kind)) this.replacement.touch(slot);
    this.open(slot, asksForLine(kind) ? Cause.Request : isPut(kind) ? Cause.Eviction : Cause.Probe);
    return slot;
  }

  override markSlotOf(line: Int, bank: Int): Int {
    const way = this.lines.wayOf(line, bank);
    return way === Slot.None ? super.markSlotOf(line, bank) : this.array.slots + way;
  }

  /** A prefetch makes no private copy, and so must not cost another line its entry. */
  protected override slotForPrefetch(line: Int): Int {
    const { bank } = this;
    if (this.markSlotOf(line, bank) !== Slot.None || this.transactions[bank] >= MOST_TRANSACTIONS)
      return Slot.None;
    const slot = this.array.takeBufferSlot(bank, line);
    this.open(slot, Cause.Prefetch);
    return slot;
  }

  protected override fire(slot: Int, event: Int, message: Int): void {
    const { stable } = this;
    const { states } = this.array;
    const wasStable = stable[states[slot]];
    super.fire(slot, event, message);
    this.transactions[this.bank] += wasStable - stable[states[slot]];
  }

  protected override beginEviction(slot: Int): void {
    this.counters[RECLAIMS]++;
    this.open(slot, Cause.Eviction);
    this.fire(slot, Event.Reclaim, Message.None);
  }

  protected override comeToRest(slot: Int): void {
    if (slot !== this.array.absent) this.close(slot);
    super.comeToRest(slot);
  }

  override admit(slot: Int): void {
    super.admit(slot);
    const way = this.lines.wayOf(this.line, this.bank);
    if (way === Slot.None) return;
    this.lines.replacement.touch(way);
    // The way is free at once, for the line that the requester has evicted.
    if (this.isVictimCache && UNCOPIED[this.array.states[slot]] === 1) this.lines.vacate(way);
  }

  /** Begins a transaction with what the bank has of the entry's line. */
  private open(slot: Int, cause: Cause): void {
    const { array, lines } = this;
    const { tracker } = this.context;
    this.causes[slot] = cause;
    if (tracker) {
      this.cores[slot] = tracker.core;
      this.origins[slot] = tracker.origin;
    }
    const way = lines.wayOf(array.tags[slot], this.bank);
    this.data[slot] = way === Slot.None ? Data.Missing : Data.Stored;
    // A victim cache leaves `dirty` set in the entry of a line that it has handed up.
    if (array.states[slot] === State.Absent) this.dirty[slot] = 0;
    if (way === Slot.None) return;
    if (array.states[slot] === State.Absent) array.states[slot] = lines.states[way];
    array.setValue(slot, lines.valueIn(way));
    this.dirty[slot] = lines.dirty[way];
  }

  /** Ends a transaction: the bank keeps the data or drops it, and a line without private copies gives up its entry. */
  private close(slot: Int): void {
    const { array, lines, line } = this;
    const state = array.states[slot];
    const aloneState = BORROWED[state] === 1 ? State.BorrowedAlone : State.Alone;
    let way = lines.wayOf(line, this.bank);
    if (!this.keepsData(slot)) {
      if (way !== Slot.None) lines.vacate(way);
      way = Slot.None;
    } else if (way !== Slot.None || this.causes[slot] !== Cause.Probe) {
      if (way === Slot.None || this.data[slot] === Data.Received) this.counters[WRITES]++;
      if (way === Slot.None) way = this.allocate(slot, line);
      lines.states[way] = aloneState;
      lines.dirty[way] = this.dirty[slot];
      lines.setValue(way, array.valueIn(slot));
    }
    if (UNCOPIED[state] === 0) return;
    if (state !== State.Absent && way === Slot.None) this.leave(line, aloneState, Slot.None);
    array.tags[slot] = NO_LINE;
    array.states[slot] = State.Absent;
    if (slot < array.firstBufferSlot) this.replacement.forget(slot);
  }

  /** A victim cache hands a line up to a sole user, but keeps one that several share. */
  private keepsData(slot: Int): boolean {
    if (this.array.states[slot] === State.Absent || this.data[slot] === Data.Missing) return false;
    return !this.isVictimCache || this.causes[slot] !== Cause.Request || this.sharers.count(slot) !== 1;
  }

  private allocate(slot: Int, line: Int): Int {
    const { lines } = this;
    this.context.tracker?.begin(this.cores[slot], line, this.origins[slot]);
    const way = lines.victimFor(line, this.bank);
    if (lines.states[way] !== State.Absent) this.evictData(way);
    lines.assign(way, line);
    this.prefetcher?.prefetched.move(slot, this.array.slots + way);
    return way;
  }

  /** A transaction under way has its own copy of the data, and will store it again. */
  private evictData(way: Int): void {
    const { array, lines } = this;
    const line = lines.tags[way];
    const slot = this.entryOf(line, this.bank);
    this.counters[EVICTIONS]++;
    if (slot === array.absent) return this.leave(line, lines.states[way], way);
    if (lines.dirty[way] === 0 || this.stable[array.states[slot]] === 0) return;
    this.line = line;
    this.open(slot, Cause.Eviction);
    this.fire(slot, Event.Clean, Message.None);
  }

  /** The socket has lost its last copy of a line, in `way` or in a private cache. With one socket, a clean line just goes. */
  private leave(line: Int, state: Int, way: Int): void {
    if (!this.hasSockets && (way === Slot.None || this.lines.dirty[way] === 0)) return;
    const slot = this.array.takeBufferSlot(this.bank, line);
    this.open(slot, Cause.Eviction);
    this.array.states[slot] = state;
    this.line = line;
    this.fire(slot, Event.Evict, Message.None);
  }
}
