import { placeAmong } from '../../../compiler/search.js';
import type { Int } from '../../../support/int.js';
import { lineOf } from '../../cache/access.js';
import type { Machine } from '../../settings/machine.js';
import { cycleOf, rebaseAll, rebased, Time } from './clock.js';
import { Reply, type L1Port } from './l1-port.js';
import { Occupancy } from './occupancy.js';

/** The access of a store that hit at dispatch, and has nothing more to ask of the L1. */
const HIT = -1;

/** The `awaitedLine` of a store that waits for nothing, and of one that asks again when anything settles. */
const NO_LINE = -1;
const ANY_LINE = -2;

/** Stores leave for the L1 in order, from the cycle after they retire. One that must wait holds up the rest. */
export class StoreQueue {
  readonly room: Occupancy;
  /** When the oldest store, which has missed, asks the L1. */
  dueAt: Int = Time.Open;

  /** By place in `room`. */
  private readonly accesses: Int32Array;
  private readonly origins: Int32Array;
  private readonly retiredAt: Int32Array;
  private readonly blocks: Float64Array;
  /** The stores that have left for an MSHR, and whose lines have yet to come. */
  private readonly sentLines: Int32Array;
  private readonly sentBlocks: Float64Array;
  private sent: Int = 0;
  /** The place of the next store to retire. */
  private retired: Int = 0;
  /** The next turn to leave, as its cycle times `width` plus the turns that have been taken in that cycle. */
  private turn: Int = 0;
  private awaitedLine: Int = NO_LINE;

  private readonly width: number;
  private readonly isBuffered: boolean;

  constructor(
    private readonly core: number,
    { core: { storeQueue, units, stores, maxMisses } }: Machine,
    private readonly port: L1Port,
  ) {
    this.room = new Occupancy(storeQueue);
    this.accesses = new Int32Array(this.room.freeAt.length);
    this.origins = this.accesses.slice();
    this.retiredAt = this.accesses.slice();
    this.blocks = new Float64Array(this.accesses.length);
    this.sentLines = new Int32Array(maxMisses);
    this.sentBlocks = new Float64Array(maxMisses);
    this.width = units.store;
    this.isBuffered = stores === 'buffered';
  }

  get isWaiting(): boolean {
    return this.awaitedLine !== NO_LINE;
  }

  /** Takes an entry at dispatch, and returns its place. */
  addHit(): Int {
    const { taken } = this.room;
    this.accesses[taken] = HIT;
    this.room.take();
    return taken;
  }

  /** Likewise. `block` is the number by which `hasMissIn` knows its block. */
  addMiss(access: Int, origin: Int, block: number): Int {
    const place = this.addHit();
    this.accesses[place] = access;
    this.origins[place] = origin;
    this.blocks[place] = block;
    return place;
  }

  retire(cycle: Int): void {
    const { room, retired } = this;
    this.retired = (retired + 1) & room.mask;
    if (room.freed === retired) this.reachHead(cycle);
    else this.retiredAt[retired] = cycle;
  }

  /**
   * Whether a store of the blocks from `first` to before `end` has missed, and other cores can still read the old data.
   * @noinline
   */
  hasMissIn(first: number, end: number): boolean {
    const { room, blocks, sentBlocks } = this;
    for (let place: Int = room.freed; place !== room.taken; place = (place + 1) & room.mask)
      if (this.accesses[place] !== HIT && blocks[place] >= first && blocks[place] < end) return true;
    for (let at: Int = 0; at < this.sent; at++)
      if (sentBlocks[at] >= first && sentBlocks[at] < end) return true;
    return false;
  }

  /** Lets the oldest store ask the L1, in the cycle of `dueAt`. */
  send(now: Int): void {
    const access = this.accesses[this.room.freed];
    const reply = this.port.ask(this.core, access, this.origins[this.room.freed], false);
    this.dueAt = Time.Open;
    // A line has one MSHR, and its oldest store stands for the others.
    const isNew = placeAmong(this.sentLines, 0, this.sent, lineOf(access)) >= this.sent;
    if (reply === Reply.Sent && this.isBuffered && isNew) {
      this.sentLines[this.sent] = lineOf(access);
      this.sentBlocks[this.sent++] = this.blocks[this.room.freed];
    }
    if (reply === Reply.Hit || (reply === Reply.Sent && this.isBuffered)) this.finish(now);
    else this.awaitedLine = reply === Reply.Sent ? lineOf(access) : ANY_LINE;
  }

  settled(line: Int, now: Int): void {
    const { sentLines, sentBlocks } = this;
    for (let at: Int = this.sent - 1; at >= 0; at--) {
      if (sentLines[at] !== line) continue;
      sentLines[at] = sentLines[--this.sent];
      sentBlocks[at] = sentBlocks[this.sent];
    }
    if (this.awaitedLine === ANY_LINE) this.dueAt = now;
    else if (this.awaitedLine === line) this.finish(now);
    else return;
    this.awaitedLine = NO_LINE;
  }

  rebase(cycles: number): void {
    this.room.rebase(cycles);
    rebaseAll(this.retiredAt, cycles);
    this.dueAt = rebased(this.dueAt, cycles);
    this.turn = Math.max(0, this.turn - cycles * this.width);
  }

  /** The oldest store leaves, and the retired ones after it up to the next that has missed. */
  private finish(now: Int): void {
    const { room } = this;
    this.leave(now);
    while (room.freed !== this.retired && this.dueAt === Time.Open)
      this.reachHead(this.retiredAt[room.freed]);
  }

  /** The oldest store takes the first turn from `cycle`. Its entry is free in the cycle after. */
  private leave(cycle: Int): void {
    const turn: Int = Math.max(this.turn, cycle * this.width);
    this.turn = turn + 1;
    this.room.free(cycleOf(turn, this.width) + 1);
  }

  /** The oldest store has retired in that cycle. It leaves, or if it has missed, its turn to ask the L1 is set. */
  private reachHead(cycle: Int): void {
    if (this.accesses[this.room.freed] === HIT) this.leave(cycle + 1);
    else this.dueAt = Math.max(cycleOf(this.turn, this.width), cycle + 1);
  }
}
