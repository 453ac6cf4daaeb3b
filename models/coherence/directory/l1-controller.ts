import type { Int } from '../../../support/int.js';
import { lineOf, writeBit } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import { L1Array, permissionsByState } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import type { CoreSide } from '../../hierarchy.js';
import { Port, portAt, tileOf } from '../../noc/mesh.js';
import { Field, Message, type Messages } from '../../noc/messages.js';
import type { Homes } from './homes.js';
import type { InnerSide } from '../inner-l1/sides.js';
import { L1_TABLE } from './l1-table.js';
import type { MessageSender } from '../message-sender.js';
import { isProbe, Kind, leavesCopy } from '../message-kinds.js';
import { Coverage, type Actions } from '../table.js';

const { state: State, event: Event } = L1_TABLE;
const STABLE = L1_TABLE.flags('I', 'S', 'E', 'M');
const OWNED = L1_TABLE.flags('E', 'M');

/** Write-backs that one L1 can have under way. */
const WRITEBACK_SLOTS = 32;
const UNBLOCK_DELAY = 1;

/**
 * The controllers of all L1s: they turn accesses and messages into events of `L1_TABLE`, and do its actions.
 * With `inner` L1s above them, they are those of the private L2s.
 */
export class L1Controller implements Actions<typeof L1_TABLE> {
  readonly array: L1Array;
  readonly coverage = new Coverage(L1_TABLE);
  readonly openMisses: Int32Array;
  /** By state. */
  readonly permissions: Uint8Array;

  /** Acknowledgements still to come. Below 0 if they arrive before their count. */
  private readonly acksDue: Int32Array;
  private readonly counters: Float64Array;
  private readonly count: Readonly<Record<'misses' | 'upgrades' | 'missCycles' | 'writebacks', number>>;
  private readonly delay: number;
  private readonly maxMisses: number;

  /** Whose transition is under way, and on which line. */
  private core: Int = 0;
  private line: Int = 0;

  private readonly messages: Messages;

  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
    private readonly homes: Homes,
    private readonly cores: CoreSide,
    private readonly inner?: InnerSide,
  ) {
    this.messages = sender.messages;
    const { machine } = context;
    const level = inner ? 'privateL2' : 'l1';
    this.array = new L1Array(context, level, WRITEBACK_SLOTS);
    this.openMisses = new Int32Array(machine.cores);
    this.acksDue = new Int32Array(this.array.slots);
    this.counters = context.counters;
    this.count = {
      misses: COUNT[`${level}.misses`],
      upgrades: COUNT[`${level}.upgrades`],
      missCycles: COUNT[`${level}.missCycles`],
      writebacks: COUNT[`${level}.writebacks`],
    };
    this.delay = machine.l1.messageLatency;
    this.maxMisses = machine.core.maxMisses;
    // Buffered stores to a line that is on its way join the one that missed.
    const writable =
      machine.core.stores === 'buffered' && !inner ? L1_TABLE.flags('E', 'M', 'IM', 'SM') : OWNED;
    this.permissions = permissionsByState(L1_TABLE.flags('S', 'E', 'M', 'SM'), writable);
  }

  request(core: Int, access: Int, time: number): boolean {
    const { array } = this;
    const line = lineOf(access);
    const set = array.setOf(core, line);
    let slot = array.find(core, set, line);
    if (STABLE[array.states[slot]] === 0 || this.openMisses[core] === this.maxMisses) return false;
    this.core = core;
    if (slot === array.absent) {
      slot = array.victim(set);
      if (!this.evict(slot)) return false;
    }
    array.assign(core, slot, line, time);
    this.line = line;
    this.fire(slot, writeBit(access) === 1 ? Event.Store : Event.Load, Message.None);
    return true;
  }

  receive(message: Int): void {
    const { array, messages } = this;
    const core = tileOf(messages.get(message, Field.Destination));
    const line = messages.get(message, Field.Line);
    const kind: Kind = messages.get(message, Field.Kind);
    const slot = array.locate(core, line);
    this.core = core;
    this.line = line;
    if (isProbe(kind) && slot < array.firstBufferSlot) {
      if (this.inner) this.inner.recall(core, slot, line, leavesCopy(kind));
      else if (array.lastUse(slot) >= this.context.queue.now) this.cores.rewind(core);
      this.noteSilentStore(slot);
    }
    const wasInTransit = STABLE[array.states[slot]] === 0;
    this.fire(slot, this.eventOf(kind, slot, message), message);
    messages.release(message);
    if (wasInTransit && STABLE[array.states[slot]] === 1) {
      if (slot >= array.firstBufferSlot) array.freeBufferSlot(core, slot);
      this.cores.settled(core, line);
    }
  }

  private eventOf(kind: Kind, slot: Int, message: Int): number {
    switch (kind) {
      case Kind.SharedData:
        return Event.SharedData;
      case Kind.OwnerData:
        return Event.OwnerData;
      case Kind.ExclusiveData:
        this.acksDue[slot] += this.messages.get(message, Field.Acks);
        return this.acksDue[slot] === 0 ? Event.ExclusiveData : Event.DataBeforeAcks;
      case Kind.AckCount:
      case Kind.InvalidateAck:
        this.acksDue[slot] += kind === Kind.AckCount ? this.messages.get(message, Field.Acks) : -1;
        return this.acksDue[slot] === 0 ? Event.LastAck : Event.Ack;
      case Kind.PutAck:
        return Event.PutAck;
      case Kind.ForwardShared:
        return Event.ForwardShared;
      case Kind.ForwardExclusive:
        return Event.ForwardExclusive;
      case Kind.Downgrade:
        return Event.Downgrade;
      default:
        return Event.Invalidate;
    }
  }

  private fire(slot: Int, event: Int, message: Int): void {
    const { array, coverage } = this;
    const cell = coverage.cell(array.states[slot], event);
    const next = L1_TABLE.run(this, cell, slot, message);
    if (next < 0) throw coverage.emptyCell(cell, this.context, this.core, this.line);
    array.states[slot] = next;
    if (slot < array.firstBufferSlot) array.permit(slot, this.permissions[next]);
  }

  /** A core writes to an exclusive line without telling the controller. */
  private noteSilentStore(slot: Int): void {
    const { array } = this;
    if (array.states[slot] === State.E && array.wasWritten(slot)) this.fire(slot, Event.Store, Message.None);
  }

  /** False if the way cannot be had yet. */
  private evict(slot: Int): boolean {
    const { array } = this;
    const state = array.states[slot];
    if (state === State.I) return true;
    if (STABLE[state] === 0) return false;
    this.line = array.tags[slot];
    this.inner?.recall(this.core, slot, this.line, false);
    this.noteSilentStore(slot);
    const leaving = OWNED[state] === 1 ? array.moveToWritebackBuffer(this.core, slot) : slot;
    if (leaving === Slot.None) return false;
    this.fire(leaving, Event.Evict, Message.None);
    return true;
  }

  private send(kind: Kind, destination: Int, delay: number): number {
    return this.sender.send(kind, portAt(this.core, Port.Cache), destination, this.line, delay);
  }

  private sendHome(kind: Kind): number {
    return this.send(kind, this.homes.endpointOf(this.line, this.core), this.delay);
  }

  private answer(kind: Kind, message: Int): number {
    return this.send(kind, this.messages.get(message, Field.Requester), this.delay);
  }

  private enclose(slot: Int, message: Int, dirty: Int): void {
    this.messages.set(message, Field.Value, this.array.valueIn(slot));
    this.messages.set(message, Field.Dirty, dirty);
    this.messages.set(message, Field.Acks, 0);
  }

  // The table's actions.

  openMiss(): void {
    this.openMisses[this.core]++;
    this.counters[this.count.misses]++;
    this.counters[this.count.missCycles] -= this.context.queue.now;
  }

  closeMiss(): void {
    this.openMisses[this.core]--;
    this.counters[this.count.missCycles] += this.context.queue.now;
  }

  takeData(slot: Int, message: Int): void {
    this.array.setValue(slot, this.messages.get(message, Field.Value));
  }

  sendGetShared(): void {
    this.sendHome(Kind.GetShared);
  }

  sendGetExclusive(): void {
    this.sendHome(Kind.GetExclusive);
  }

  sendUpgrade(): void {
    this.counters[this.count.upgrades]++;
    this.sendHome(Kind.Upgrade);
  }

  sendUnblock(): void {
    this.send(Kind.Unblock, this.homes.endpointOf(this.line, this.core), UNBLOCK_DELAY);
  }

  sendPutClean(): void {
    this.messages.set(this.sendHome(Kind.PutClean), Field.Dirty, 0);
  }

  sendPutDirty(slot: Int): void {
    this.counters[this.count.writebacks]++;
    this.enclose(slot, this.sendHome(Kind.PutDirty), 1);
  }

  sendAck(_slot: Int, message: Int): void {
    this.answer(Kind.InvalidateAck, message);
  }

  sendShared(slot: Int, message: Int): void {
    this.enclose(slot, this.answer(Kind.OwnerData, message), 0);
  }

  sendExclusive(slot: Int, message: Int): void {
    this.enclose(slot, this.answer(Kind.ExclusiveData, message), 0);
  }

  sendCleanHome(slot: Int): void {
    this.enclose(slot, this.sendHome(Kind.OwnerData), 0);
  }

  sendDirtyHome(slot: Int): void {
    this.enclose(slot, this.sendHome(Kind.OwnerData), 1);
  }
}
