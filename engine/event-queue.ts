import type { Int } from '../support/int.js';
import { enlarged, lowestBit } from './arrays.js';
import { DistantEvents } from './distant-events.js';

/** Cycles that the wheel covers. A power of two, and few enough to stay in the host's cache. */
const enum Wheel {
  Cycles = 256,
  Mask = Cycles - 1,
  Words = Cycles >> 5,
}

export const enum Queue {
  /** What `take` returns when a lane is empty. */
  Empty = -1,
}

/** A node is an offset into `nodes`. Each list begins with a node of its own, so that none is a special case. */
const enum Node {
  Next,
  Payload,
  /** Of the node that begins a list. */
  Last = Payload,
  Stride = 2,
}

/**
 * A timing wheel of integer payloads, with a heap for what lies beyond its horizon.
 * Each cycle has several lanes. The caller empties them in the order it chooses;
 * within a lane, events come out in the order they were scheduled.
 */
export class EventQueue {
  now = 0;
  /** `scheduleFirst` and `cancel` take only delays below this. */
  readonly reach: number = Wheel.Cycles;

  /** `now` modulo the wheel, kept apart because `now` outgrows 32 bits. */
  private slot: Int = 0;
  /** A bit for each slot that has been given an event. */
  private readonly occupied = new Int32Array(Wheel.Words);
  private nodes: Int32Array;
  private freeNode: Int = Queue.Empty;

  private readonly distant = new DistantEvents();
  /** When the first of those comes within the wheel's reach. */
  private admitAt = Infinity;

  constructor(private readonly lanes: number) {
    const nodes = new Int32Array(Wheel.Cycles * lanes * Node.Stride);
    for (let list = 0; list < nodes.length; list += Node.Stride) {
      nodes[list + Node.Next] = Queue.Empty;
      nodes[list + Node.Last] = list;
    }
    this.nodes = nodes;
    this.grow();
  }

  /** `delay` is a whole number of cycles from now, and `payload` an integer from 0 to 2^31 - 1. */
  schedule(delay: number, lane: Int, payload: Int): void {
    if (delay >= Wheel.Cycles) this.scheduleDistant(delay, lane, payload);
    else this.scheduleSoon(delay, lane, payload);
  }

  /** Schedules an event ahead of those that its cycle and lane have so far. */
  scheduleFirst(delay: Int, lane: Int, payload: Int): void {
    const node = this.allocate(payload);
    const { nodes } = this;
    const list = this.occupy(delay, lane);
    const last = nodes[list + Node.Last];
    nodes[node + Node.Next] = nodes[list + Node.Next];
    nodes[list + Node.Next] = node;
    nodes[list + Node.Last] = last === list ? node : last;
  }

  /** Takes back an event of a later cycle. */
  cancel(delay: Int, lane: Int, payload: Int): void {
    const { nodes } = this;
    const slot = (this.slot + delay) & Wheel.Mask;
    const list = this.listAt(slot, lane);
    let before = list;
    while (nodes[nodes[before + Node.Next] + Node.Payload] !== payload) before = nodes[before + Node.Next];
    const node = nodes[before + Node.Next];
    nodes[before + Node.Next] = nodes[node + Node.Next];
    if (nodes[list + Node.Last] === node) nodes[list + Node.Last] = before;
    nodes[node + Node.Next] = this.freeNode;
    this.freeNode = node;
    for (let other: Int = 0; other < this.lanes; other++)
      if (nodes[this.listAt(slot, other) + Node.Next] !== Queue.Empty) return;
    this.occupied[slot >> 5] &= ~(1 << slot);
  }

  /** The next payload of this cycle in one lane, or `Queue.Empty`. */
  take(lane: number): number {
    const { nodes } = this;
    const list = this.listAt(this.slot, lane);
    const node = nodes[list + Node.Next];
    if (node === Queue.Empty) return Queue.Empty;
    const last = nodes[list + Node.Last];
    nodes[list + Node.Last] = node === last ? list : last;
    nodes[list + Node.Next] = nodes[node + Node.Next];
    nodes[node + Node.Next] = this.freeNode;
    this.freeNode = node;
    return nodes[node + Node.Payload];
  }

  /** Whether a lane has an event in this cycle. */
  has(lane: number): boolean {
    return this.nodes[this.listAt(this.slot, lane) + Node.Next] !== Queue.Empty;
  }

  /** Moves to the next cycle that has an event, once this cycle's lanes are empty. False if there is none. */
  advance(): boolean {
    const { slot } = this;
    const { occupied } = this;
    // The next 32 slots, from two words.
    const further = occupied[((slot >> 5) + 1) & (Wheel.Words - 1)];
    const later = ((occupied[slot >> 5] &= ~(1 << slot)) >>> slot) | ((further << 1) << ~slot);
    const delay: Int = later !== 0 ? lowestBit(later) : this.searchWheel();
    if (delay >= 0) this.pass(delay);
    else if (this.admitAt === Infinity) return false;
    else {
      this.now = this.admitAt + Wheel.Mask;
      this.admitDistant();
    }
    return true;
  }

  /** Moves to the very next cycle, once this cycle's lanes are empty. */
  step(): void {
    const { slot } = this;
    this.occupied[slot >> 5] &= ~(1 << slot);
    this.pass(1);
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

  /** A lane's lists lie together, so that the lanes which a chip seldom uses stay out of the way of the others. */
  private listAt(slot: Int, lane: Int): Int {
    return slot * Node.Stride + lane * Wheel.Cycles * Node.Stride;
  }

  private scheduleSoon(delay: Int, lane: Int, payload: Int): void {
    const node = this.allocate(payload);
    const { nodes } = this;
    const list = this.occupy(delay, lane);
    nodes[node + Node.Next] = Queue.Empty;
    nodes[nodes[list + Node.Last] + Node.Next] = node;
    nodes[list + Node.Last] = node;
  }

  private allocate(payload: Int): Int {
    if (this.freeNode === Queue.Empty) this.grow();
    const { nodes, freeNode: node } = this;
    this.freeNode = nodes[node + Node.Next];
    nodes[node + Node.Payload] = payload;
    return node;
  }

  /** Marks a cycle as having an event, and returns the list of one of its lanes. */
  private occupy(delay: Int, lane: Int): Int {
    const slot = (this.slot + delay) & Wheel.Mask;
    this.occupied[slot >> 5] |= 1 << slot;
    return this.listAt(slot, lane);
  }

  private pass(cycles: Int): void {
    this.slot = (this.slot + cycles) & Wheel.Mask;
    if ((this.now += cycles) >= this.admitAt) this.admitDistant();
  }

  private searchWheel(): Int {
    const firstWord = this.slot >> 5;
    for (let step = 1; step <= Wheel.Words; step++) {
      const word = this.occupied[(firstWord + step) & (Wheel.Words - 1)];
      if (word !== 0) return 32 * step + lowestBit(word) - (this.slot & 31);
    }
    return -1;
  }

  /** @noinline */
  private scheduleDistant(delay: number, lane: Int, payload: Int): void {
    this.distant.add(this.now + delay, lane, payload);
    this.admitAt = this.distant.time - Wheel.Mask;
  }

  /**
   * Runs before anything else can be scheduled for their cycles, so the events keep their order.
   * @noinline
   */
  private admitDistant(): void {
    const { distant, now } = this;
    for (; distant.time - now < Wheel.Cycles; distant.removeFirst()) {
      this.scheduleSoon((distant.time - now) | 0, distant.lane, distant.payload);
    }
    this.admitAt = distant.time - Wheel.Mask;
  }

  /** @cold */
  private grow(): void {
    const used = this.nodes.length;
    const nodes = enlarged(this.nodes, 2 * used);
    for (let node = used; node < nodes.length; node += Node.Stride)
      nodes[node + Node.Next] = node + Node.Stride;
    nodes[nodes.length - Node.Stride + Node.Next] = Queue.Empty;
    this.nodes = nodes;
    this.freeNode = used;
  }
}
