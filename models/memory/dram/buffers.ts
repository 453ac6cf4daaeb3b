import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { Request, RequestQueues, Word, type Requests } from './requests.js';

/** The first two are numbered as `Word.Writes` is. */
const enum Buffer {
  Reads,
  Writes,
  /** Requests that have arrived, and wait in order for a place in one of those. */
  Arrivals,
  Count,
}

/** A channel's read queue and write buffer. They feed the banks' queues with reads, or with writes during a drain. */
export class Buffers {
  private readonly queues: RequestQueues;
  /** For each bank, its requests in the read queue and in the write buffer. */
  private readonly waiting: Int32Array;
  /** For each bank, the free places of its own queue. */
  private readonly room: Int32Array;
  /** For each of the two buffers, its requests whose bank has room. So no search for one is in vain. */
  private readonly movable = new Int32Array(2);
  private inBanks: Int = 0;
  /** Writes that the drain under way has still to move. */
  private draining: Int = 0;

  constructor(
    private readonly dram: Machine['dram'],
    private readonly requests: Requests,
    banks: number,
  ) {
    this.queues = new RequestQueues(requests, Buffer.Count);
    this.waiting = new Int32Array(2 * banks);
    this.room = new Int32Array(banks).fill(dram.bankQueue);
  }

  get hasArrivals(): boolean {
    return this.queues.lengths[Buffer.Arrivals] > 0;
  }

  get canAdmit(): boolean {
    if (!this.hasArrivals) return false;
    const { queues, dram } = this;
    const buffer = this.requests.words[queues.firsts[Buffer.Arrivals] + Word.Writes];
    return queues.lengths[buffer] < (buffer === Buffer.Writes ? dram.writeQueue : dram.readQueue);
  }

  /** Whether `admit` or `move` has anything to do. */
  get hasWork(): boolean {
    if (this.canAdmit) return true;
    if (this.draining > 0) return this.movable[Buffer.Writes] > 0;
    return this.movable[Buffer.Reads] > 0 || this.writesToDrain > 0;
  }

  get areBanksIdle(): boolean {
    return this.inBanks === 0;
  }

  arrive(request: Int): void {
    this.queues.push(Buffer.Arrivals, request);
  }

  /** Lets a read go straight to its bank's queue, if nothing stands in its way. The buffers must have no other work. */
  pass(bank: Int): boolean {
    if (this.hasArrivals || this.draining > 0 || this.room[bank] === 0) return false;
    if (this.queues.lengths[Buffer.Reads] === this.dram.readQueue) return false;
    this.occupy(bank);
    return true;
  }

  /** Gives the first arrival its place, and returns it. */
  admit(): Int {
    const { queues } = this;
    const { words } = this.requests;
    const request = queues.firsts[Buffer.Arrivals];
    const buffer = words[request + Word.Writes];
    const bank = words[request + Word.Bank];
    queues.remove(Buffer.Arrivals, request, Request.None);
    queues.push(buffer, request);
    this.waiting[2 * bank + buffer]++;
    if (this.room[bank] > 0) this.movable[buffer]++;
    return request;
  }

  /** Takes out the oldest request whose bank has room, if there is one. */
  move(): Int {
    const { queues, room, waiting, movable } = this;
    if (this.draining === 0) this.draining = this.writesToDrain;
    const buffer = this.draining > 0 ? Buffer.Writes : Buffer.Reads;
    if (movable[buffer] === 0) return Request.None;

    const { words } = this.requests;
    let before: Int = Request.None;
    let request = queues.firsts[buffer];
    while (room[words[request + Word.Bank]] === 0) {
      before = request;
      request = words[request + Word.Next];
    }
    const bank = words[request + Word.Bank];
    queues.remove(buffer, request, before);
    waiting[2 * bank + buffer]--;
    movable[buffer]--;
    if (buffer === Buffer.Writes) this.draining--;
    this.occupy(bank);
    return request;
  }

  /** A request has left the bank's queue. */
  vacate(bank: Int): void {
    if (this.room[bank]++ === 0) this.countMovable(bank, 1);
    this.inBanks--;
  }

  /** The length of the drain that would start now. */
  private get writesToDrain(): Int {
    const { drainStart, drainStop, idleDrain } = this.dram;
    const writes = this.queues.lengths[Buffer.Writes];
    if (writes >= drainStart) return writes - drainStop;
    return writes > idleDrain && this.areBanksIdle ? writes : 0;
  }

  private occupy(bank: Int): void {
    if (--this.room[bank] === 0) this.countMovable(bank, -1);
    this.inBanks++;
  }

  private countMovable(bank: Int, sign: Int): void {
    this.movable[Buffer.Reads] += sign * this.waiting[2 * bank + Buffer.Reads];
    this.movable[Buffer.Writes] += sign * this.waiting[2 * bank + Buffer.Writes];
  }
}
