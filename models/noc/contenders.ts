import type { Int } from '../../support/int.js';
import { tileOf } from './mesh.js';
import { Hop, Packet, type Packets } from './packets.js';

/** A power of two, above the longest delay that the settings allow a flit or a credit. */
const enum Due {
  Cycles = 256,
  Mask = Cycles - 1,
}

const WORD_BITS = 32;
const ROUND_SHIFT = 16;

/**
 * The hops whose next flit asks for a switch, cycle by cycle, and the order in which they ask. First come those that
 * lost in the last cycle and are out of patience, in the order they lost, which is round-robin. The rest go by age.
 */
export class Contenders {
  /** These hold the first hops of lists. */
  private readonly due = new Int32Array(Due.Cycles).fill(Hop.None);
  /** The ends of the list of those that have lost in this cycle. */
  private firstLoser: Int = Hop.None;
  private lastLoser: Int = Hop.None;

  /** For each router, the ports that `mayMeet` has found wanted, and above them in which of its rounds. */
  private readonly wanted: Int32Array;
  private round: Int = 0;

  /** No flit has this age or a later one. */
  private nextAge: Int = 0;
  /**
   * No two flits have the same age, so sorting needs no comparisons. For each age modulo a power of two, these hold the
   * hop that the flit asks for, and a bit that says whether it does.
   */
  private byAge = new Int32Array(WORD_BITS);
  private marks = new Int32Array(1);

  constructor(
    private readonly packets: Packets,
    routers: number,
  ) {
    this.wanted = new Int32Array(routers);
  }

  /** Gives ages to the flits of the packets that came in the same cycle as `first`. Returns the next packet. */
  number(first: Int): Int {
    const { words, oldest } = this.packets;
    const given = words[first + Packet.Given];
    let count: Int = 0;
    let longest: Int = 0;
    let end = first;
    for (; end !== Packet.None && words[end + Packet.Given] === given; end = words[end + Packet.Next]) {
      words[end + Packet.Age] = (this.nextAge + count++) | 0;
      longest = Math.max(longest, words[end + Packet.Flits]);
    }
    // They take turns, flit by flit.
    for (let packet = first; packet !== end; packet = words[packet + Packet.Next])
      words[packet + Packet.AgeStep] = count;
    this.nextAge = (this.nextAge + count * longest) | 0;
    const ages = ((this.nextAge - words[oldest + Packet.Age]) | 0) + WORD_BITS;
    if (ages > this.byAge.length) this.grow(ages);
    return end;
  }

  dueAt(tick: Int, hop: Int): void {
    this.packets.words[hop + Hop.Next] = this.due[tick & Due.Mask];
    this.due[tick & Due.Mask] = hop;
  }

  addLoser(hop: Int): void {
    if (this.firstLoser === Hop.None) this.firstLoser = hop;
    else this.packets.words[this.lastLoser + Hop.Next] = hop;
    this.lastLoser = hop;
  }

  /** Takes this cycle's contenders, and returns the first of a list of them. */
  take(now: Int, isAnyImpatient: boolean): Int {
    const { words, patience } = this.packets;
    if (patience > 0 && isAnyImpatient) this.movePatientLosers(now);
    const { firstLoser, lastLoser } = this;
    let due = this.due[now & Due.Mask];
    this.due[now & Due.Mask] = this.firstLoser = Hop.None;
    const goFirst = firstLoser !== Hop.None && isAnyImpatient;
    if (firstLoser !== Hop.None && !isAnyImpatient) {
      words[lastLoser + Hop.Next] = due;
      due = firstLoser;
    }
    if (this.mayMeet(due)) due = this.sortByAge(due);
    if (!goFirst) return due;
    words[lastLoser + Hop.Next] = due;
    return firstLoser;
  }

  clear(): void {
    for (let tick: Int = 0; tick < Due.Cycles; tick++) this.due[tick] = Hop.None;
    this.firstLoser = Hop.None;
  }

  /** @noinline */
  private movePatientLosers(now: Int): void {
    const { words, patience } = this.packets;
    const { firstLoser, lastLoser } = this;
    this.firstLoser = Hop.None;
    for (let hop = firstLoser, next; hop !== Hop.None; hop = next) {
      next = hop === lastLoser ? Hop.None : words[hop + Hop.Next];
      if (words[words[hop + Hop.Packet] + Packet.Lost] > patience) this.addLoser(hop);
      else this.dueAt(now, hop);
    }
  }

  /** False if no two hops of a list want the same port of a switch. Their order then does not matter. */
  private mayMeet(first: Int): boolean {
    const { words } = this.packets;
    if (first === Hop.None || words[first + Hop.Next] === Hop.None) return false;
    const { wanted } = this;
    const round = (this.round = (this.round + (1 << ROUND_SHIFT)) | 0);
    for (let hop = first; hop !== Hop.None; hop = words[hop + Hop.Next]) {
      const router = tileOf(words[hop + Hop.Link]);
      const ports = words[hop + Hop.Ports];
      // When the count of rounds wraps, an old word may pass for a new one. That only costs a sort.
      const noted = wanted[router] ^ round;
      const before = noted >>> ROUND_SHIFT === 0 ? noted : 0;
      if ((before & ports) !== 0) return true;
      wanted[router] = round | before | ports;
    }
    return false;
  }

  /** @noinline */
  private sortByAge(first: Int): Int {
    const { words } = this.packets;
    const { byAge, marks, nextAge } = this;
    const mask: Int = byAge.length - 1;
    let count: Int = 0;
    for (let hop = first; hop !== Hop.None; hop = words[hop + Hop.Next], count++) {
      const packet = words[hop + Hop.Packet];
      const age =
        (words[packet + Packet.Age] + Math.imul(words[hop + Hop.Sent], words[packet + Packet.AgeStep])) &
        mask;
      byAge[age] = hop;
      marks[age >> 5] |= 1 << age;
    }
    // The youngest go into the list first, and so end up last.
    let sorted: Int = Hop.None;
    for (let base: Int = nextAge & mask & -WORD_BITS; count > 0; base = (base - WORD_BITS) & mask) {
      for (let bits = marks[base >> 5]; bits !== 0; count--) {
        const bit: Int = 31 - Math.clz32(bits);
        bits ^= 1 << bit;
        const hop = byAge[base + bit];
        words[hop + Hop.Next] = sorted;
        sorted = hop;
      }
      marks[base >> 5] = 0;
    }
    return sorted;
  }

  /** @cold */
  private grow(ages: number): void {
    const length = 2 ** Math.ceil(Math.log2(2 * ages));
    this.byAge = new Int32Array(length);
    this.marks = new Int32Array(length / WORD_BITS);
  }
}
