import type { EventQueue } from '../engine/event-queue.js';
import { InputError } from '../support/errors.js';
import type { Int } from '../support/int.js';
import type { CacheLevel } from './cache/replacement/policy.js';
import { KIND_NAMES, type Kind } from './coherence/message-kinds.js';
import type { LogFilter, LogListener, SyncEvent, TransitionEvent } from './log-events.js';
import type { AddressMap } from './memory/address-map.js';
import { Port, sideOf, tileOf } from './noc/mesh.js';
import type { Machine } from './settings/machine.js';

/** Puts a cell of a protocol's table into words. */
export interface CellNames {
  namesOf(cell: number): Pick<TransitionEvent, 'state' | 'event' | 'next'>;
}

/** A replay's first cycle is the event queue's cycle 1, and results call it 0. */
const FIRST_CYCLE = 1;

/** Tells a listener what the chip does. The filters are compiled with the chip, so what they drop costs little. */
export class EventLog {
  /** The event queue's cycle that the log calls 0. */
  private origin: number = FIRST_CYCLE;
  private readonly from: number;
  private readonly to: number;
  /** The line to log, as an address and as its halves. Numbering it as a line would renumber those of the trace. */
  private readonly address: bigint | undefined;
  private readonly logsAllLines: boolean;
  private readonly high: number;
  private readonly low: number;

  constructor(
    private readonly machine: Machine,
    private readonly queue: EventQueue,
    private readonly addresses: AddressMap,
    private readonly listener: LogListener,
    filter: LogFilter,
  ) {
    checkFilter(filter);
    const { logCycles: [from, to] = [0, Infinity], logAddress } = filter;
    this.from = from;
    this.to = Math.min(to, Number.MAX_SAFE_INTEGER);
    const address = this.lineAddressOf(BigInt(logAddress ?? 0));
    this.logsAllLines = logAddress === undefined;
    this.address = this.logsAllLines ? undefined : address;
    this.high = Number(BigInt.asIntN(32, address >> 32n));
    this.low = Number(BigInt.asIntN(32, address));
  }

  /** Returns a function that ends the pause. As in a result, nothing counts meanwhile, not even the cycles. */
  pause(): () => void {
    const cycle = this.cycle();
    this.origin = Infinity;
    return () => (this.origin = this.queue.now - cycle);
  }

  /** Call it before the cell's actions, so that the messages that they send follow it. */
  transition(table: CellNames, cell: Int, group: CacheLevel | 'memory', part: Int, line: Int): void {
    if (this.covers(line)) this.writeTransition(table, cell, group, part, line);
  }

  message(kind: Kind, source: Int, destination: Int, line: Int, delay: number, flits: Int): void {
    if (this.covers(line)) this.writeMessage(kind, source, destination, line, delay, flits);
  }

  sync(address: bigint | undefined, facts: Omit<SyncEvent, 'cycle' | 'type' | 'address'>): void {
    const lineAddress = address === undefined ? undefined : this.lineAddressOf(address);
    if (!this.coversNow() || !(this.logsAllLines || lineAddress === this.address)) return;
    const place = address !== undefined && { address: `0x${address.toString(16)}` };
    this.listener({ cycle: this.cycle(), type: 'sync', ...place, ...facts });
  }

  private coversNow(): boolean {
    return this.cycle() >= this.from && this.cycle() <= this.to;
  }

  private covers(line: Int): boolean {
    const { addresses } = this;
    if (!this.coversNow()) return false;
    return this.logsAllLines || (addresses.lowOf(line) === this.low && addresses.highOf(line) === this.high);
  }

  /** @cold Makes an object. */
  private writeTransition(table: CellNames, cell: Int, group: string, part: Int, line: Int): void {
    const address = this.addresses.describe(line);
    const { state, event, next } = table.namesOf(cell);
    this.listener({
      cycle: this.cycle(),
      type: 'transition',
      address,
      at: `${group}.${part}`,
      state,
      event,
      next,
    });
  }

  /** @cold Makes an object. */
  private writeMessage(
    kind: Kind,
    source: Int,
    destination: Int,
    line: Int,
    delay: number,
    flits: Int,
  ): void {
    const cycle = this.cycle();
    this.listener({
      cycle,
      type: 'message',
      address: this.addresses.describe(line),
      kind: KIND_NAMES[kind],
      from: this.partAt(source, line),
      // Requests to a node's own L2, and those on the bus, are addressed to their senders.
      to: source === destination ? this.partBelow(source) : this.partAt(destination, line),
      departs: cycle + delay,
      flits,
    });
  }

  private partAt(endpoint: number, line: number): string {
    const { interconnect, privateL2 } = this.machine;
    const tile = tileOf(endpoint);
    const port = sideOf(endpoint);
    const l1 = this.addresses.isCode(line) ? 'l1i' : 'l1';
    if (port === Port.Memory) return `memory.${tile}`;
    if (port === Port.Inner) return `${l1}.${tile}`;
    if (port === Port.Home || interconnect === 'bus') return `l2.${tile}`;
    return `${privateL2.size > 0 ? 'privateL2' : l1}.${tile}`;
  }

  private partBelow(endpoint: number): string {
    const { interconnect, bus } = this.machine;
    const tile = tileOf(endpoint);
    if (interconnect === 'mesh') return `privateL2.${tile}`;
    return sideOf(endpoint) === Port.Inner ? `l2.${Math.floor(tile / bus.clusterCores)}` : 'bus';
  }

  private cycle(): number {
    return this.queue.now - this.origin;
  }

  private lineAddressOf(address: bigint): bigint {
    return address & -BigInt(this.machine.lineBytes);
  }
}

function checkFilter({ logCycles: [from, to] = [0, Infinity], logAddress = 0 }: LogFilter): void {
  if (!(from >= 0 && from <= to))
    throw new InputError(`the cycles to log are ${from} to ${to}; expected 0 or more, and the earlier first`);
  const isWhole = typeof logAddress === 'bigint' || Number.isSafeInteger(logAddress);
  if (!isWhole || logAddress < 0 || logAddress >= 2n ** 64n)
    throw new InputError(`the address to log is ${logAddress}; expected a whole number of up to 64 bits`);
}
