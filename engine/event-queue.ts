import TinyQueue from 'tinyqueue';
import type { Int } from '../support/int.js';
import { enlarged, lowestBit } from './arrays.js';

/** Cycles that the wheel covers. A power of two. */
const enum Wheel {
  Cycles = 1024,
  Mask = Cycles - 1,
  Words = Cycles >> 5,
}

export const enum Queue {
  /** What `take` returns when a lane is empty. */
  Empty = -1,
}

interface DistantEvent {
  readonly time: number;
  readonly sequence: number;
  readonly lane: number;
  readonly payload: number;
}

/**
 * A timing wheel of integer payloads, with a heap for what lies beyond its horizon.
 * Each cycle has several lanes. The caller empties them in the order it chooses;
 * within a lane, events come out in the order they were scheduled.
 */
export class EventQueue {
  now = 0;

  /** `now` modulo the wheel, kept apart because `now` outgrows 32 bits. */
  private slot: Int = 0;
  private readonly heads: Int32Array;
  private readonly tails: Int32Array;
  /** A bit for each slot that has been given an event. */
  private readonly occupied = new Int32Array(Wheel.Words);

  private payloads = new Int32Array(0);
  private links = new Int32Array(0);
  private freeNode: Int = Queue.Empty;

  private readonly distant = new TinyQueue<DistantEvent>(
    [],
    (a, b) => a.time - b.time || a.sequence - b.sequence,
  );
  private distantCount = 0;
  private nextDistantTime = Infinity;

  constructor(private readonly lanes: number) {
    this.heads = new Int32Array(Wheel.Cycles * lanes).fill(Queue.Empty);
    this.tails = new Int32Array(Wheel.Cycles * lanes);
    this.grow();
  }

  /** `delay` is a whole number of cycles from now, and `payload` an integer from 0 to 2^31 - 1. */
  schedule(delay: number, lane: number, payload: number): void {
    if (delay >= Wheel.Cycles) return this.scheduleDistant(delay, lane, payload);
    if (this.freeNode === Queue.Empty) this.grow();
    const { links, heads, tails } = this;
    const node = this.freeNode;
    this.freeNode = links[node];
    this.payloads[node] = payload;
    links[node] = Queue.Empty;

    const slot = (this.slot + delay) & Wheel.Mask;
    const list = slot * this.lanes + lane;
    if (heads[list] === Queue.Empty) heads[list] = node;
    else links[tails[list]] = node;
    tails[list] = node;
    this.occupied[slot >> 5] |= 1 << slot;
  }

  /** The next payload of this cycle in one lane, or `Queue.Empty`. */
  take(lane: number): number {
    const list = this.slot * this.lanes + lane;
    const node = this.heads[list];
    if (node === Queue.Empty) return Queue.Empty;
    const links = this.links;
    this.heads[list] = links[node];
    links[node] = this.freeNode;
    this.freeNode = node;
    return this.payloads[node];
  }

  /** Whether a lane has an event in this cycle. */
  has(lane: number): boolean {
    return this.heads[this.slot * this.lanes + lane] !== Queue.Empty;
  }

  /** Moves to the next cycle that has an event, once this cycle's lanes are empty. False if there is none. */
  advance(): boolean {
    const slot = this.slot;
    const word = (this.occupied[slot >> 5] &= ~(1 << slot));
    const later = word >>> slot;
    const delay = later !== 0 ? lowestBit(later) : this.searchWheel();
    if (delay < 0) return this.jumpToDistant();
    this.now += delay;
    this.slot = (slot + delay) & Wheel.Mask;
    if (this.nextDistantTime - this.now < Wheel.Cycles) this.admitDistant();
    return true;
  }

  /** Moves to the very next cycle, once this cycle's lanes are empty. */
  step(): void {
    const slot = this.slot;
    this.occupied[slot >> 5] &= ~(1 << slot);
    this.now++;
    this.slot = (slot + 1) & Wheel.Mask;
    if (this.nextDistantTime - this.now < Wheel.Cycles) this.admitDistant();
  }

  /** Steps if no event falls in the next cycle, and returns whether it did. */
  stepIfQuiet(): boolean {
    const next = (this.slot + 1) & Wheel.Mask;
    if ((this.occupied[next >> 5] & (1 << next)) !== 0) return false;
    this.step();
    return true;
  }

  /** Lets time pass while nothing is scheduled. */
  idle(cycles: number): void {
    this.now += cycles;
  }

  private searchWheel(): number {
    const firstWord = this.slot >> 5;
    for (let step = 1; step <= Wheel.Words; step++) {
      const word = this.occupied[(firstWord + step) & (Wheel.Words - 1)];
      if (word !== 0) return 32 * step + lowestBit(word) - (this.slot & 31);
    }
    return -1;
  }

  private jumpToDistant(): boolean {
    if (this.nextDistantTime === Infinity) return false;
    this.now = this.nextDistantTime;
    this.admitDistant();
    return true;
  }

  private scheduleDistant(delay: number, lane: number, payload: number): void {
    const time = this.now + delay;
    this.distant.push({ time, sequence: this.distantCount++, lane, payload });
    this.nextDistantTime = Math.min(this.nextDistantTime, time);
  }

  /** Runs before anything else can be scheduled for their cycles, so they keep their place in line. */
  private admitDistant(): void {
    let event = this.distant.peek();
    while (event && event.time - this.now < Wheel.Cycles) {
      this.distant.pop();
      this.schedule((event.time - this.now) | 0, event.lane, event.payload);
      event = this.distant.peek();
    }
    this.nextDistantTime = event ? event.time : Infinity;
  }

  private grow(): void {
    const used = this.links.length;
    const capacity = Math.max(1024, 2 * used);
    this.payloads = enlarged(this.payloads, capacity);
    this.links = enlarged(this.links, capacity);
    for (let node = used; node < capacity; node++) this.links[node] = node + 1;
    this.links[capacity - 1] = Queue.Empty;
    this.freeNode = used;
  }
}
