import type { Int } from '../../../../support/int.js';
import { Slot } from '../../../cache/cache-array.js';
import { Field, Message, MessageQueues } from '../../../noc/messages.js';
import { Kind } from '../../message-kinds.js';
import { Coverage, type Actions } from '../../table.js';
import { L1Controller } from '../l1-controller.js';
import { SHARER_TABLE } from './sharer-table.js';

const { state: State, event: Event } = SHARER_TABLE;

/** The controllers of the private caches that a snoop filter knows. */
export class SharerController extends L1Controller implements Actions<typeof SHARER_TABLE> {
  override readonly coverage = new Coverage(SHARER_TABLE, this.context);

  /** For each slot, the probe that waits for its data. */
  private readonly deferred = new MessageQueues(this.messages, this.array.slots);

  protected override eventOf(kind: Kind, slot: Int, message: Int): number {
    return kind === Kind.Surrender ? Event.Surrender : super.eventOf(kind, slot, message);
  }

  protected override runTable(cell: Int, slot: Int, message: Int): number {
    return SHARER_TABLE.run(this, cell, slot, message);
  }

  protected override giveUp(slot: Int): boolean {
    if (this.array.states[slot] !== State.S) return super.giveUp(slot);
    const leaving = this.array.moveToWritebackBuffer(this.core, slot);
    if (leaving === Slot.None) return false;
    this.fire(leaving, Event.Release, Message.None);
    return true;
  }

  protected override settle(slot: Int): void {
    if (!this.deferred.isEmpty(slot)) this.sender.redeliver(this.deferred.shift(slot), 0);
    super.settle(slot);
  }

  // The table's actions.

  /** The writer must also hear from the other sharers. */
  override sendExclusive(slot: Int, message: Int): void {
    const data = this.answer(Kind.ExclusiveData, message);
    this.attachData(slot, data, 0);
    this.messages.set(data, Field.Acks, this.messages.get(message, Field.Acks));
  }

  defer(slot: Int, message: Int): void {
    this.deferred.push(slot, message);
    this.kept = true;
  }
}
