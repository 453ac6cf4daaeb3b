import { COUNT } from '../../../counters.js';
import { Port, portAt, sideOf } from '../../../noc/mesh.js';
import { Field } from '../../../noc/messages.js';
import { FillSource } from '../../fill-source.js';
import { HomeController } from '../home-controller.js';
import { Kind } from '../../message-kinds.js';
import { NOBODY } from '../sharers.js';
import { Coverage, type Actions } from '../../table.js';
import { SOCKET_HOME_TABLE } from './socket-home-table.js';

const { event: Event } = SOCKET_HOME_TABLE;

const INVALIDATIONS = COUNT['coherence.invalidations'];
const FORWARDS = COUNT['coherence.forwards'];

/** The controllers of all banks on a chip of several sockets. They also answer to the memory directory. */
export class SocketHomeController extends HomeController implements Actions<typeof SOCKET_HOME_TABLE> {
  override readonly coverage = new Coverage(SOCKET_HOME_TABLE, this.context);
  protected override readonly stable = SOCKET_HOME_TABLE.flags(
    'Absent',
    'Alone',
    'Shared',
    'Owned',
    'Borrowed',
    'BorrowedAlone',
  );

  /** The memory directory says itself where its answer came from. */
  protected override noteSource(message: number): void {
    if (sideOf(this.messages.get(message, Field.Source)) !== Port.Memory) super.noteSource(message);
  }

  protected override eventOf(kind: Kind, slot: number): number {
    switch (kind) {
      case Kind.SharedMemoryData:
        return Event.SharedMemoryData;
      case Kind.AckCount:
        return Event.Grant;
      case Kind.ForwardShared:
        return Event.Lend;
      case Kind.ForwardExclusive:
        return Event.Yield;
      case Kind.Invalidate:
        return Event.Drop;
      default:
        return super.eventOf(kind, slot);
    }
  }

  protected override runTable(cell: number, slot: number, message: number): number {
    return SOCKET_HOME_TABLE.run(this, cell, slot, message);
  }

  protected sendToDirectory(kind: Kind, delay: number): number {
    return this.send(kind, this.homes.memoryEndpointOf(this.line, this.bank), delay);
  }

  // The table's actions.

  override fetchToWrite(): void {
    this.countMiss();
    this.sendToDirectory(Kind.FetchExclusive, this.dataDelay);
  }

  /** A line that comes from another socket's cache may be newer than memory. */
  override fill(slot: number, message: number): void {
    super.fill(slot, message);
    this.dirty[slot] = this.messages.get(message, Field.Dirty);
  }

  /** The directory will not acknowledge until the probes that wait here are answered. */
  override returnToMemory(slot: number): void {
    super.returnToMemory(slot);
    while (!this.parked.isEmpty(slot)) this.sender.redeliver(this.parked.shift(slot), 0);
  }

  claim(_slot: number, request: number): void {
    this.fetchToWrite();
    this.messages.set(request, Field.ServedBy, FillSource.OtherSocket);
  }

  /** Writing the line back becomes the receiver's duty. */
  lendData(slot: number): void {
    const data = this.sendToDirectory(Kind.OwnerData, this.dataDelay);
    this.messages.set(data, Field.Value, this.array.valueIn(slot));
    this.messages.set(data, Field.Dirty, this.dirty[slot]);
    this.dirty[slot] = 0;
  }

  acknowledge(slot: number): void {
    this.sharers.clear(slot);
    this.sendToDirectory(Kind.InvalidateAck, this.directoryDelay);
  }

  vacate(slot: number): void {
    this.sharers.clear(slot);
    this.replacement.forget(slot);
  }

  downgradeOwner(slot: number): void {
    this.counters[FORWARDS] += this.tellHolders(Kind.Downgrade, slot, NOBODY, portAt(this.bank, Port.Home));
  }

  invalidateAll(slot: number): void {
    this.acksDue[slot] = this.tellHolders(Kind.Invalidate, slot, NOBODY, portAt(this.bank, Port.Home));
    this.counters[INVALIDATIONS] += this.acksDue[slot];
  }
}
