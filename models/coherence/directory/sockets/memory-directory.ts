import type { Int } from '../../../../support/int.js';
import { LineIndex } from '../../../cache/line-index.js';
import { NO_LINE, Slot } from '../../../cache/cache-array.js';
import type { SimulationContext } from '../../../context.js';
import { COUNT } from '../../../counters.js';
import {
  ACK_DELAY,
  NO_ENDPOINT,
  NO_READ,
  type MemoryControllers,
} from '../../../memory/memory-controllers.js';
import { tileOf } from '../../../noc/mesh.js';
import { Field, MessageQueues, type Messages } from '../../../noc/messages.js';
import { socketCount } from '../../../settings/machine.js';
import { FillSource } from '../../fill-source.js';
import type { Homes } from '../homes.js';
import type { MessageSender } from '../../message-sender.js';
import { Kind } from '../../message-kinds.js';
import { createSharers, NOBODY, type Sharers } from '../sharers.js';
import { Coverage, type Actions } from '../../table.js';
import { MEMORY_DIRECTORY_TABLE } from './memory-directory-table.js';

const { state: State, event: Event } = MEMORY_DIRECTORY_TABLE;
const STABLE = MEMORY_DIRECTORY_TABLE.flags('Uncached', 'Shared', 'Owned');

const PROBES = COUNT['socket.probes'];

/** Keeps the sockets coherent: turns their banks' messages into events of its table, and does the actions. */
export class MemoryDirectory implements Actions<typeof MEMORY_DIRECTORY_TABLE> {
  readonly coverage: Coverage;

  /** An *entry* indexes the columns. Only cached lines have one. */
  private readonly index: LineIndex;
  private readonly freeEntries: Int32Array;
  private freeCount: Int = 0;
  private everUsed: Int = 0;

  private readonly states: Uint8Array;
  private readonly holders: Sharers;
  private readonly parked: MessageQueues;
  /** Of the transaction under way: its socket, the answers to come, and the ticket of memory's read. */
  private readonly requesters: Int32Array;
  private readonly acksDue: Int32Array;
  private readonly reads: Float64Array;

  /** Of the transition under way. The value is memory's, unless an owner has sent another. */
  private self: Int = 0;
  private line: Int = 0;
  private source: Int = 0;
  private value: Int = 0;
  private dirty: Int = 0;
  private kept = false;

  private readonly messages: Messages;

  /** `bankSlots` bounds the lines that the sockets can hold or ask for. */
  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
    private readonly homes: Homes,
    private readonly memory: MemoryControllers,
    bankSlots: number,
  ) {
    this.messages = sender.messages;
    this.coverage = new Coverage(MEMORY_DIRECTORY_TABLE, context);
    this.index = new LineIndex(bankSlots);
    this.freeEntries = new Int32Array(bankSlots);
    this.states = new Uint8Array(bankSlots);
    this.holders = createSharers(bankSlots, socketCount(context.machine));
    this.parked = new MessageQueues(sender.messages, bankSlots);
    this.requesters = new Int32Array(bankSlots);
    this.acksDue = new Int32Array(bankSlots);
    this.reads = new Float64Array(bankSlots);
  }

  receive(message: number): void {
    const { sender, messages, states, coverage, parked } = this;
    this.self = messages.get(message, Field.Destination);
    this.line = messages.get(message, Field.Line);
    this.source = (tileOf(messages.get(message, Field.Source)) / this.homes.socketBanks) | 0;
    this.value = this.memory.valueIn(this.line);
    this.dirty = 0;
    this.kept = false;

    const entry = this.entryOf(this.line);
    const cell = coverage.cell(states[entry], this.eventOf(messages.get(message, Field.Kind), entry));
    this.context.log?.transition(coverage, cell, 'memory', tileOf(this.self), this.line);
    const next = MEMORY_DIRECTORY_TABLE.run(this, cell, entry, message);
    if (next < 0) throw coverage.emptyCell(cell, this.context, tileOf(this.self), this.line);
    states[entry] = next;
    if (!this.kept) messages.release(message);
    while (STABLE[next] === 1 && !parked.isEmpty(entry)) sender.redeliver(parked.shift(entry), 0);
    if (next === State.Uncached) this.free(entry);
  }

  /** While warming, gives the core's socket an uncached line in place of one that it owns, or of `NO_LINE`. */
  preload(core: number, line: number, victim: number): boolean {
    if (this.index.first(line) !== Slot.None) return false;
    if (victim !== NO_LINE) this.free(this.index.first(victim));
    const entry = this.entryOf(line);
    this.states[entry] = State.Owned;
    this.holders.add(entry, (core / this.homes.socketBanks) | 0);
    return true;
  }

  private free(entry: number): void {
    this.states[entry] = State.Uncached;
    this.holders.clear(entry);
    this.index.remove(entry);
    this.freeEntries[this.freeCount++] = entry;
  }

  private entryOf(line: number): number {
    let entry = this.index.first(line);
    if (entry !== Slot.None) return entry;
    entry = this.freeCount > 0 ? this.freeEntries[--this.freeCount] : this.everUsed++;
    this.index.add(entry, line);
    return entry;
  }

  private eventOf(kind: Kind, entry: number): number {
    const isBusy = STABLE[this.states[entry]] === 0;
    const isHolder = this.holders.has(entry, this.source);
    const hasOthers = isBusy || this.holders.count(entry) > Number(isHolder);
    switch (kind) {
      case Kind.Fetch:
        return Event.Read;
      case Kind.FetchExclusive:
        return hasOthers ? Event.Write : Event.SoleWrite;
      case Kind.MemoryUpdate:
        return Event.Update;
      case Kind.OwnerData:
        return Event.OwnerData;
      case Kind.InvalidateAck:
        return --this.acksDue[entry] === 0 ? Event.LastAck : Event.Ack;
      default:
        if (!isBusy && !isHolder) return Event.StalePut;
        return hasOthers ? Event.Put : Event.LastPut;
    }
  }

  private send(kind: Kind, socket: number, delay: number): number {
    return this.sender.send(kind, this.self, this.bankIn(socket), this.line, delay);
  }

  private bankIn(socket: number): number {
    return this.homes.endpointOf(this.line, socket * this.homes.socketBanks);
  }

  private answer(kind: Kind, entry: number): void {
    const bank = this.bankIn(this.requesters[entry]);
    const answer = this.memory.sendAfter(this.reads[entry], kind, this.self, bank, this.line);
    this.messages.set(answer, Field.Value, this.value);
    this.messages.set(answer, Field.Dirty, this.dirty);
    const hasProbed = STABLE[this.states[entry]] === 0;
    this.messages.set(answer, Field.ServedBy, hasProbed ? FillSource.OtherSocket : FillSource.Memory);
    this.holders.add(entry, this.requesters[entry]);
  }

  private probeOthers(kind: Kind, entry: number): void {
    const { holders } = this;
    const { counters, machine } = this.context;
    this.acksDue[entry] = 0;
    for (let socket = holders.from(entry, 0); socket !== NOBODY; socket = holders.from(entry, socket + 1)) {
      if (socket === this.source) continue;
      this.send(kind, socket, machine.memory.controllerLatency);
      this.acksDue[entry]++;
      counters[PROBES]++;
    }
  }

  // The table's actions.

  begin(entry: number): void {
    this.requesters[entry] = this.source;
    this.reads[entry] = NO_READ;
  }

  park(entry: number, message: number): void {
    this.parked.push(entry, message);
    this.kept = true;
  }

  /** Does nothing if the socket has the data already. */
  readMemory(entry: number): void {
    if (this.holders.has(entry, this.requesters[entry])) return;
    this.reads[entry] = this.memory.read(this.self, this.line);
  }

  sendShared(entry: number): void {
    this.answer(Kind.SharedMemoryData, entry);
  }

  sendExclusive(entry: number): void {
    const hasData = this.holders.has(entry, this.requesters[entry]);
    this.holders.clear(entry);
    this.answer(hasData ? Kind.AckCount : Kind.MemoryData, entry);
  }

  askToLend(entry: number): void {
    this.probeOthers(Kind.ForwardShared, entry);
  }

  askToYield(entry: number): void {
    this.probeOthers(Kind.ForwardExclusive, entry);
  }

  askToDrop(entry: number): void {
    this.probeOthers(Kind.Invalidate, entry);
  }

  takeData(_entry: number, message: number): void {
    this.value = this.messages.get(message, Field.Value);
    this.dirty = this.messages.get(message, Field.Dirty);
  }

  /** A shared line is never newer than memory. */
  clean(): void {
    if (this.dirty === 1) this.memory.write(this.self, NO_ENDPOINT, this.line, this.value);
    this.dirty = 0;
  }

  removeHolder(entry: number): void {
    this.holders.remove(entry, this.source);
  }

  writeBack(_entry: number, message: number): void {
    if (this.messages.get(message, Field.Kind) === Kind.MemoryRelease) return this.sendPutAck();
    this.memory.write(
      this.self,
      this.bankIn(this.source),
      this.line,
      this.messages.get(message, Field.Value),
    );
  }

  sendPutAck(): void {
    this.send(Kind.MemoryAck, this.source, ACK_DELAY);
  }
}
