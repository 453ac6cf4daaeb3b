import type { Int } from '../../../support/int.js';
import { lineOf } from '../../cache/access.js';
import type { Machine } from '../../settings/machine.js';
import { rebaseAll, rebased, Time } from './clock.js';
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
  /** The place of the next store to retire. */
  private retired: Int = 0;
  /** The next turn to leave, as its cycle times `width` plus the turns that have been taken in that cycle. */
  private turn: Int = 0;
  private awaitedLine: Int = NO_LINE;

  private readonly width: number;
  private readonly isBuffered: boolean;

  constructor(
    private readonly core: number,
    { core: { storeQueue, units, stores } }: Machine,
    private readonly port: L1Port,
  ) {
    this.room = new Occupancy(storeQueue);
    this.accesses = new Int32Array(this.room.freeAt.length);
    this.origins = this.accesses.slice();
    this.retiredAt = this.accesses.slice();
    this.width = units.store;
    this.isBuffered = stores === 'buffered';
  }

  get isWaiting(): boolean {
    return this.awaitedLine !== NO_LINE;
  }

  /** Takes an entry at dispatch. */
  add(isHit: boolean, access: Int, origin: Int): void {
    const { room } = this;
    this.accesses[room.taken] = isHit ? HIT : access;
    this.origins[room.taken] = origin;
    room.take();
  }

  retire(cycle: Int): void {
    const { room, retired } = this;
    this.retired = (retired + 1) & room.mask;
    if (room.freed === retired && this.accesses[retired] === HIT) return this.leave(cycle + 1);
    this.retiredAt[retired] = cycle;
    if (room.freed === retired) this.drain();
  }

  /** Lets the oldest store ask the L1, in the cycle of `dueAt`. */
  send(now: Int): void {
    const access = this.accesses[this.room.freed];
    const reply = this.port.ask(this.core, access, this.origins[this.room.freed], false);
    this.dueAt = Time.Open;
    if (reply === Reply.Hit || (reply === Reply.Sent && this.isBuffered)) this.finish(now);
    else this.awaitedLine = reply === Reply.Sent ? lineOf(access) : ANY_LINE;
  }

  settled(line: Int, now: Int): void {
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

  private finish(now: Int): void {
    this.leave(now);
    this.drain();
  }

  /** The oldest store takes the first turn from `cycle`. Its entry is free in the cycle after. */
  private leave(cycle: Int): void {
    const turn: Int = Math.max(this.turn, cycle * this.width);
    this.turn = turn + 1;
    this.room.free(((turn / this.width) | 0) + 1);
  }

  /**
   * Lets the retired stores leave, up to the first that has missed.
   * @noinline
   */
  private drain(): void {
    const { room, width } = this;
    while (room.freed !== this.retired) {
      const earliest: Int = this.retiredAt[room.freed] + 1;
      if (this.accesses[room.freed] !== HIT) {
        this.dueAt = Math.max((this.turn / width) | 0, earliest);
        return;
      }
      this.leave(earliest);
    }
  }
}
