import type { Int } from '../../../support/int.js';
import { lineOf } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import { L1Array } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import type { PrivateLevel } from '../../counters.js';
import type { CoreSide } from '../../hierarchy.js';
import { Port, portAt, sideOf, tileOf } from '../../noc/mesh.js';
import { Field, Message, type Messages } from '../../noc/messages.js';
import { FillSource } from '../fill-source.js';
import type { InnerSide } from '../inner-l1/sides.js';
import { isProbe, Kind, leavesCopy } from '../message-kinds.js';
import type { MessageSender } from '../message-sender.js';
import { PrivateCacheController } from '../private-cache.js';
import type { Actions } from '../table.js';
import type { HomeController } from './home-controller.js';
import { L1_TABLE } from './l1-table.js';
import { SpillingArray } from './non-inclusive/spilling-array.js';
import { Spills } from './non-inclusive/spills.js';

const { state: State, event: Event } = L1_TABLE;
const OWNED = L1_TABLE.flags('E', 'M');

/** Write-backs that one L1 can have under way. */
const WRITEBACK_SLOTS = 32;
const UNBLOCK_DELAY = 1;

/**
 * The controllers of all L1s: they turn accesses and messages into events of `L1_TABLE`, and do its actions.
 * With `inner` L1s above them, they are those of the private L2s.
 */
export class L1Controller extends PrivateCacheController implements Actions<typeof L1_TABLE> {
  /** Present in non-inclusive private L2s. */
  readonly spills: Spills | undefined;

  /** Whether the transition under way has kept its message. */
  protected kept = false;
  /** Acknowledgements still to come. Below 0 if they arrive before their count. */
  private readonly acksDue: Int32Array;
  /** How many of those are not 0. Mostly none are, and `acksDue` then need not be in the host's cache. */
  private collecting: Int = 0;
  private readonly delay: number;
  private readonly sendsVictims: boolean;
  protected readonly messages: Messages;

  constructor(
    context: SimulationContext,
    protected readonly sender: MessageSender,
    private readonly banks: HomeController,
    cores: CoreSide,
    level: PrivateLevel,
    private readonly inner?: InnerSide,
  ) {
    const isSpilling = inner && context.machine.privateL2.inclusion === 'non-inclusive';
    const spilling = isSpilling ? new SpillingArray(context, WRITEBACK_SLOTS) : undefined;
    super(context, cores, level, L1_TABLE, spilling ?? new L1Array(context, level, WRITEBACK_SLOTS));
    this.spills = inner && spilling && new Spills(context, spilling, inner, this);
    this.messages = sender.messages;
    this.acksDue = new Int32Array(this.array.slots);
    this.sendsVictims = context.machine.l2.inclusion === 'victim';
    this.delay = context.machine.l1.messageLatency;
  }

  override request(core: Int, access: Int, time: number, isPrefetch: boolean): boolean {
    if (this.spills && !this.spills.restore(core, lineOf(access))) return false;
    return super.request(core, access, time, isPrefetch);
  }

  receive(message: Int): void {
    const { array, messages } = this;
    const core = tileOf(messages.get(message, Field.Destination));
    const line = messages.get(message, Field.Line);
    const kind: Kind = messages.get(message, Field.Kind);
    const slot = array.locate(core, line);
    this.core = core;
    this.line = line;
    if (isProbe(kind) && (slot < array.firstBufferSlot || this.spills?.array.isSpilled(slot))) {
      if (this.inner) this.inner.recall(core, slot, line, leavesCopy(kind));
      else this.warnCore(slot);
      this.noteSilentStore(slot);
    }
    const wasInTransit = !this.isStable(slot);
    this.kept = false;
    this.fire(slot, this.eventOf(kind, slot, message), message);
    const hasEnded = wasInTransit && this.isStable(slot);
    if (hasEnded) this.context.fills.source = this.sourceOf(message);
    if (!this.kept) messages.release(message);
    if (hasEnded) {
      if (slot >= array.firstBufferSlot) array.freeBufferSlot(core, slot);
      this.settle(slot);
      this.spills?.evictOrphans(core);
    }
  }

  /** See `Spills`, which alone calls this and `noteWrites`. */
  vacate(core: Int, slot: Int): boolean {
    this.core = core;
    this.line = this.array.tags[slot];
    return this.isStable(slot) && (this.array.states[slot] === State.I || this.evict(slot));
  }

  noteWrites(core: Int, slot: Int): void {
    this.core = core;
    this.line = this.array.tags[slot];
    this.noteSilentStore(slot);
  }

  private sourceOf(message: Int): FillSource {
    const { messages } = this;
    const isFromHome = sideOf(messages.get(message, Field.Source)) === Port.Home;
    return isFromHome ? messages.get(message, Field.ServedBy) : FillSource.OtherCore;
  }

  protected eventOf(kind: Kind, slot: Int, message: Int): number {
    switch (kind) {
      case Kind.SharedData:
        return Event.SharedData;
      case Kind.OwnerData:
        return Event.OwnerData;
      case Kind.ExclusiveData:
        return this.addAcks(slot, this.messages.get(message, Field.Acks))
          ? Event.ExclusiveData
          : Event.DataBeforeAcks;
      case Kind.AckCount:
        return this.addAcks(slot, this.messages.get(message, Field.Acks)) ? Event.LastAck : Event.Ack;
      case Kind.InvalidateAck:
        return this.addAcks(slot, -1) ? Event.LastAck : Event.Ack;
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

  /** Returns whether none is due after that. */
  private addAcks(slot: Int, acks: Int): boolean {
    if ((acks | this.collecting) === 0) return true;
    const before = this.acksDue[slot];
    const after: Int = before + acks;
    this.acksDue[slot] = after;
    this.collecting += Number(after !== 0) - Number(before !== 0);
    return after === 0;
  }

  protected runTable(cell: Int, slot: Int, message: Int): number {
    return L1_TABLE.run(this, cell, slot, message);
  }

  protected evict(slot: Int): boolean {
    if (this.spills?.spill(this.core, slot)) return true;
    this.inner?.recall(this.core, slot, this.line, false);
    this.noteSilentStore(slot);
    return this.giveUp(slot);
  }

  /** An owned line waits in the write-back buffer until its home has acknowledged the eviction. */
  protected giveUp(slot: Int): boolean {
    const { array } = this;
    const leaving = OWNED[array.states[slot]] === 1 ? array.moveToWritebackBuffer(this.core, slot) : slot;
    if (leaving === Slot.None) return false;
    this.fire(leaving, Event.Evict, Message.None);
    return true;
  }

  private send(kind: Kind, destination: Int, delay: number): number {
    return this.sender.send(kind, portAt(this.core, Port.Cache), destination, this.line, delay);
  }

  private sendHome(kind: Kind): number {
    const { homes } = this.banks;
    const set = homes.setOf(this.line, this.core);
    this.banks.expect(set);
    return this.send(kind, homes.endpointOfSet(set, this.core), this.delay);
  }

  protected answer(kind: Kind, message: Int): number {
    return this.send(kind, this.messages.get(message, Field.Requester), this.delay);
  }

  protected attachData(slot: Int, message: Int, dirty: Int): void {
    this.messages.set(message, Field.Value, this.array.valueIn(slot));
    this.messages.set(message, Field.Dirty, dirty);
    this.messages.set(message, Field.Acks, 0);
  }

  // The table's actions.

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
    this.sendHome(Kind.Upgrade);
  }

  sendUnblock(): void {
    this.send(Kind.Unblock, this.banks.homes.endpointOf(this.line, this.core), UNBLOCK_DELAY);
  }

  sendPutClean(slot: Int): void {
    if (this.sendsVictims) this.attachData(slot, this.sendHome(Kind.PutVictim), 0);
    else this.messages.set(this.sendHome(Kind.PutClean), Field.Dirty, 0);
  }

  sendPutDirty(slot: Int): void {
    this.attachData(slot, this.sendHome(Kind.PutDirty), 1);
  }

  sendAck(_slot: Int, message: Int): void {
    this.answer(Kind.InvalidateAck, message);
  }

  sendShared(slot: Int, message: Int): void {
    this.attachData(slot, this.answer(Kind.OwnerData, message), 0);
  }

  sendExclusive(slot: Int, message: Int): void {
    this.attachData(slot, this.answer(Kind.ExclusiveData, message), 0);
  }

  sendCleanHome(slot: Int): void {
    this.attachData(slot, this.sendHome(Kind.OwnerData), 0);
  }

  sendDirtyHome(slot: Int): void {
    this.attachData(slot, this.sendHome(Kind.OwnerData), 1);
  }
}
