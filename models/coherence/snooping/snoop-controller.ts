import type { Int } from '../../../support/int.js';
import { lineOf, writeBit } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import { permissionsByState } from '../../cache/l1-array.js';
import { LowerLevel } from '../../cache/cache-observer.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import type { MemoryControllers } from '../../memory/memory-controllers.js';
import { Port, portAt, tileOf } from '../../noc/mesh.js';
import { Field, Message, MessageQueues, type Messages } from '../../noc/messages.js';
import { FillSource } from '../fill-source.js';
import type { InnerSide, OuterCache } from '../inner-l1/sides.js';
import type { MessageSender } from '../message-sender.js';
import { asksForLine, Kind } from '../message-kinds.js';
import { Coverage, type Actions } from '../table.js';
import { ClusterArray } from './cluster-array.js';
import { SNOOP_TABLE } from './snoop-table.js';

const { state: State, event: Event } = SNOOP_TABLE;
const STABLE = SNOOP_TABLE.flags('I', 'S', 'E', 'O', 'M');
const DIRTY = SNOOP_TABLE.flags('O', 'M');
const PERMISSIONS = permissionsByState(
  SNOOP_TABLE.flags('S', 'E', 'O', 'M', 'SM', 'OM'),
  SNOOP_TABLE.flags('E', 'M'),
);
/** The states that hold back the requests of other clusters. */
const HOLDS_READS = SNOOP_TABLE.flags('IED', 'IMD', 'MID');
const HOLDS_WRITES = SNOOP_TABLE.flags('ISD', 'IED', 'IMD', 'MID');

const PREFETCHES = COUNT['prefetch.requests'];
const MISSES = COUNT['l2.misses'];
const WRITES = COUNT['l2.writes'];
const EVICTIONS = COUNT['l2.evictions'];
const INVALIDATIONS = COUNT['coherence.invalidations'];
const BACK_INVALIDATIONS = COUNT['coherence.backInvalidations'];
const FORWARDS = COUNT['coherence.forwards'];

/** The controllers of all clusters' L2s: they fire the events of `SNOOP_TABLE`, and do its actions. */
export class SnoopController implements OuterCache, Actions<typeof SNOOP_TABLE> {
  readonly array: ClusterArray;
  readonly slots: number;
  readonly coverage: Coverage;

  /** Requests that have won the bus, and wait for the data that is under way to a slot. */
  private readonly held: MessageQueues;
  private readonly counters: Float64Array;

  /** What the snoop under way has found: whether the line stays shared, who has its data, and if an L1 was asked. */
  private shared: Int = 0;
  private supplier: Int = Slot.None;
  private probes: Int = 0;

  private readonly messages: Messages;

  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
    private readonly memory: MemoryControllers,
    private readonly inner: InnerSide,
  ) {
    this.messages = sender.messages;
    this.coverage = new Coverage(SNOOP_TABLE, context);
    this.array = new ClusterArray(context);
    this.slots = this.array.slots;
    this.held = new MessageQueues(sender.messages, this.slots);
    this.counters = context.counters;
  }

  locate(cluster: number, line: number): number {
    return this.array.locate(cluster, line);
  }

  expect(cluster: number, line: number): number {
    const { array } = this;
    const set = array.setOf(cluster, line);
    array.expect(set);
    return set * array.ways;
  }

  permissionsOf(slot: number): number {
    return PERMISSIONS[this.array.states[slot]];
  }

  valueIn(slot: number): number {
    return this.array.valueIn(slot);
  }

  hit(slot: number): void {
    this.array.replacement.touch(slot);
  }

  takeWriteback(slot: number, value: number): void {
    this.counters[WRITES]++;
    this.array.setValue(slot, value);
    this.fire(slot, Event.Writeback);
  }

  request(cluster: number, access: number): boolean {
    const { array } = this;
    const line = lineOf(access);
    let slot = array.locate(cluster, line);
    if (slot === array.absent) {
      slot = array.victimFor(cluster, line);
      if (!this.evict(cluster, slot)) return false;
      array.assign(slot, line);
    } else if (STABLE[array.states[slot]] === 1) this.hit(slot);
    else return false;
    this.counters[MISSES]++;
    this.context.observer?.missBelow(LowerLevel.L2, line);
    this.fire(slot, writeBit(access) === 1 ? Event.Store : Event.Load);
    return true;
  }

  prefetch(cluster: number, core: number, line: number): boolean {
    const { array } = this;
    if (array.locate(cluster, line) !== array.absent) return true;
    const slot = array.victimFor(cluster, line);
    if (!this.evict(cluster, slot)) return false;
    array.assign(slot, line);
    array.prefetched?.mark(slot, line, core);
    this.context.coreCounters.add(core, PREFETCHES, 1);
    this.fire(slot, Event.Load);
    return true;
  }

  noteDemand(slot: number, line: number): boolean {
    const { prefetched, states } = this.array;
    if (prefetched?.has(slot, line)) prefetched.use(slot, STABLE[states[slot]] === 1);
    return states[slot] !== State.I;
  }

  /** See `Hierarchy.preload`. */
  preload(cluster: number, access: number): boolean {
    const { array } = this;
    const line = lineOf(access);
    if (array.index.first(line) !== Slot.None) return false;
    const slot = array.victimFor(cluster, line);
    if (array.states[slot] !== State.I) return false;
    array.assign(slot, line);
    array.states[slot] = writeBit(access) === 1 ? State.M : State.E;
    return true;
  }

  /** A cluster's own request comes back when the bus has ordered it. Anything else answers one. */
  receive(message: number): void {
    const { array, sender, messages, held } = this;
    const cluster = tileOf(messages.get(message, Field.Destination));
    const line = messages.get(message, Field.Line);
    const kind: Kind = messages.get(message, Field.Kind);
    const slot = array.locate(cluster, line);
    const event = this.eventOf(kind, slot);
    const obstacle = asksForLine(kind) ? this.obstacleTo(line, event) : Slot.None;
    if (obstacle !== Slot.None) return held.push(obstacle, message);

    this.fire(slot, asksForLine(kind) ? this.snoop(slot, event) : event, message);
    messages.release(message);
    if (STABLE[array.states[slot]] === 0) return;
    while (!held.isEmpty(slot)) sender.redeliver(held.shift(slot), 0);
    this.context.fills.source = kind === Kind.MemoryData ? FillSource.Memory : FillSource.OtherCore;
    this.inner.settled(cluster, line);
  }

  private eventOf(kind: Kind, slot: number): number {
    switch (kind) {
      case Kind.GetShared:
        return Event.OwnRead;
      case Kind.GetExclusive:
        return this.array.states[slot] === State.IM ? Event.OwnWrite : Event.OwnUpgrade;
      case Kind.PutClean:
        return Event.OwnPut;
      case Kind.MemoryAck:
        return Event.MemoryAck;
      default:
        return Event.Data;
    }
  }

  private obstacleTo(line: number, event: number): number {
    const { index, states } = this.array;
    const holds = event === Event.OwnRead ? HOLDS_READS : HOLDS_WRITES;
    let slot = index.first(line);
    while (slot !== Slot.None && holds[states[slot]] === 0) slot = index.after(slot);
    return slot;
  }

  /** Shows a request to the other clusters. Returns the requester's event, as their answers leave it. */
  private snoop(own: number, event: number): number {
    const { array, inner } = this;
    const line = array.tags[own];
    const isRead = event === Event.OwnRead;
    const seen = isRead ? Event.OtherRead : event === Event.OwnWrite ? Event.OtherWrite : Event.OtherUpgrade;
    this.shared = this.probes = 0;
    this.supplier = Slot.None;
    for (let slot = array.index.first(line); slot !== Slot.None; slot = array.index.after(slot)) {
      if (slot === own) continue;
      const probed = inner.recall(array.clusterOf(slot), slot, line, isRead);
      if (!isRead) this.counters[INVALIDATIONS] += probed;
      this.fire(slot, seen);
      if (this.supplier === slot) this.probes = probed;
    }
    return isRead && this.shared === 0 ? Event.OwnSoleRead : event;
  }

  /** False if the way cannot be had yet. */
  private evict(cluster: number, slot: number): boolean {
    const { array, counters } = this;
    if (array.states[slot] === State.I) return true;
    if (STABLE[array.states[slot]] === 0) return false;
    counters[BACK_INVALIDATIONS] += this.inner.recall(cluster, slot, array.tags[slot], false);
    const leaving = DIRTY[array.states[slot]] === 1 ? array.moveToWritebackBuffer(cluster, slot) : slot;
    if (leaving === Slot.None) return false;
    counters[EVICTIONS]++;
    this.fire(leaving, Event.Evict);
    return true;
  }

  /** @noinline */
  private fire(slot: number, event: number, message: number = Message.None): void {
    const { array, coverage } = this;
    const cell = coverage.cell(array.states[slot], event);
    this.context.log?.transition(coverage, cell, 'l2', array.clusterOf(slot), array.tags[slot]);
    const next = SNOOP_TABLE.run(this, cell, slot, message);
    if (next < 0) throw coverage.emptyCell(cell, this.context, array.clusterOf(slot), array.tags[slot]);
    array.states[slot] = next;
    if (next === State.I) array.vacate(slot);
  }

  private endpointOf(slot: number): number {
    return portAt(this.array.clusterOf(slot), Port.Cache);
  }

  private ask(kind: Kind, slot: number): void {
    const self = this.endpointOf(slot);
    this.sender.send(kind, self, self, this.array.tags[slot], this.context.machine.l2.directoryLatency);
  }

  // The table's actions.

  askToRead(slot: number): void {
    this.ask(Kind.GetShared, slot);
  }

  askToWrite(slot: number): void {
    this.ask(Kind.GetExclusive, slot);
  }

  /** The request carries no data: that follows it. */
  askToPut(slot: number): void {
    this.ask(Kind.PutClean, slot);
  }

  assertShared(): void {
    this.shared = 1;
  }

  offerData(slot: number): void {
    this.supplier = slot;
  }

  /** From the cluster that offered it, else from memory. */
  sendData(slot: number): void {
    const { array, sender, messages, memory, supplier } = this;
    const line = array.tags[slot];
    const self = this.endpointOf(slot);
    if (supplier === Slot.None)
      return memory.fetch(portAt(array.controllerOf(line), Port.Memory), self, line);
    const delay = this.context.machine.l2.latency + (this.probes > 0 ? this.inner.probeDelay : 0);
    this.counters[FORWARDS]++;
    messages.set(
      sender.send(Kind.OwnerData, this.endpointOf(supplier), self, line, delay),
      Field.Value,
      array.valueIn(supplier),
    );
  }

  takeData(slot: number, message: number): void {
    this.counters[WRITES]++;
    this.array.setValue(slot, this.messages.get(message, Field.Value));
  }

  writeBack(slot: number): void {
    const { array, sender, messages } = this;
    const line = array.tags[slot];
    const controller = portAt(array.controllerOf(line), Port.Memory);
    messages.set(
      sender.send(Kind.MemoryWrite, this.endpointOf(slot), controller, line, 0),
      Field.Value,
      array.valueIn(slot),
    );
  }
}
