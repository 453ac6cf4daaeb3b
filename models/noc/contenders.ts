import type { Int } from '../../support/int.js';
import { tileOf } from './mesh.js';
import { Hop, Packet, type Packets } from './packets.js';

/** A power of two, above the longest delay that the settings allow a flit or a credit. */
const enum Due {
  Cycles = 256,
  Mask = Cycles - 1,
}

/**
 * The hops whose next flit asks for a switch, cycle by cycle, and the order in which they ask. First come those that
 * lost in the last cycle and are out of patience, in the order they lost, which is round-robin. The rest go by age.
 */
export class Contenders {
  /** These hold the first hops of lists. */
  private readonly due = new Int32Array(Due.Cycles).fill(Hop.None);
  private readonly byRouter: Int32Array;
  /** The last to lose is first. */
  private losers: Int = Hop.None;
  /** The routers that have contenders which go by age. */
  private readonly busy: Int32Array;
  private busyCount: Int = 0;

  constructor(
    private readonly packets: Packets,
    routers: number,
  ) {
    this.byRouter = new Int32Array(routers).fill(Hop.None);
    this.busy = new Int32Array(routers);
  }

  dueAt(tick: Int, hop: Int): void {
    this.packets.words[hop + Hop.Next] = this.due[tick & Due.Mask];
    this.due[tick & Due.Mask] = hop;
  }

  addLoser(hop: Int): void {
    this.packets.words[hop + Hop.Next] = this.losers;
    this.losers = hop;
  }

  /** Takes this cycle's contenders, and returns the first list of them. `nextList` gives the others. */
  firstList(now: Int): Int {
    const { words } = this.packets;
    let first: Int = Hop.None;
    let last: Int = Hop.None;
    for (let hop = this.losers, next; hop !== Hop.None; hop = next) {
      next = words[hop + Hop.Next];
      if (words[words[hop + Hop.Packet] + Packet.Lost] <= this.packets.patience) this.dueAt(now, hop);
      else {
        words[hop + Hop.Next] = first;
        last = first === Hop.None ? hop : last;
        first = hop;
      }
    }
    this.losers = Hop.None;
    const due = this.due[now & Due.Mask];
    this.due[now & Due.Mask] = Hop.None;
    if (this.mayMeet(due)) {
      this.sortByAge(due);
      return first === Hop.None ? this.nextList() : first;
    }
    if (first === Hop.None) return due;
    words[last + Hop.Next] = due;
    return first;
  }

  /** `Hop.None` once there are no more. */
  nextList(): Int {
    if (this.busyCount === 0) return Hop.None;
    const router = this.busy[--this.busyCount];
    const first = this.byRouter[router];
    this.byRouter[router] = Hop.None;
    return first;
  }

  clear(): void {
    for (let tick: Int = 0; tick < Due.Cycles; tick++) this.due[tick] = Hop.None;
    this.losers = Hop.None;
  }

  /** False if no two hops of a list are at one router. Their order then does not matter. */
  private mayMeet(first: Int): boolean {
    const { words } = this.packets;
    let routers: Int = 0;
    for (let hop = first; hop !== Hop.None; hop = words[hop + Hop.Next]) {
      const router = 1 << tileOf(words[hop + Hop.Link]);
      if ((routers & router) !== 0) return true;
      routers |= router;
    }
    return false;
  }

  /** @noinline */
  private sortByAge(first: Int): void {
    for (let hop = first, next; hop !== Hop.None; hop = next) {
      next = this.packets.words[hop + Hop.Next];
      this.insertByAge(hop);
    }
  }

  private insertByAge(hop: Int): void {
    const { words } = this.packets;
    const router = tileOf(words[hop + Hop.Link]);
    let before: Int = Hop.None;
    let after = this.byRouter[router];
    if (after === Hop.None) this.busy[this.busyCount++] = router;
    for (; after !== Hop.None && this.isOlder(after, hop); after = words[after + Hop.Next]) before = after;
    words[hop + Hop.Next] = after;
    if (before === Hop.None) this.byRouter[router] = hop;
    else words[before + Hop.Next] = hop;
  }

  /** Packets that the mesh was given in the same cycle take turns, flit by flit. */
  private isOlder(hop: Int, other: Int): boolean {
    const { words } = this.packets;
    const own = words[hop + Hop.Packet];
    const others = words[other + Hop.Packet];
    let lead: Int = words[others + Packet.Given] - words[own + Packet.Given];
    if (lead === 0) lead = words[other + Hop.Sent] - words[hop + Hop.Sent];
    if (lead === 0) lead = (words[others + Packet.Sequence] - words[own + Packet.Sequence]) | 0;
    return lead > 0;
  }
}
