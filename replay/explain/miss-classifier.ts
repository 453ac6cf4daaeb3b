import { lowestBit } from '../../engine/arrays.js';
import { scramble } from '../../engine/random.js';
import { lineOf, writeBit } from '../../models/cache/access.js';
import { Slot } from '../../models/cache/cache-array.js';
import { Fetching } from '../../models/cache/cache-observer.js';
import { masksOfSpans } from '../../models/cache/span.js';
import type { Steps } from '../../models/core/steps.js';
import type { Machine } from '../../models/settings/machine.js';
import type { Int } from '../../support/int.js';
import { MissCause } from './findings.js';
import { Cores, LineHistory } from './line-history.js';
import { ShadowCaches } from './shadow-caches.js';

/** The words of a slot in `touched`. A *mask* has a bit for each part of a line, in two words. */
export const enum Touched {
  Read = 0,
  Written = 2,
  Stride = 4,
}

/** What is known of a line's last change of hands. */
const enum Handover {
  Line,
  /** Masks: what its last writer wrote, and what the cores that have just lost it had used. */
  Written,
  Used = Written + 2,
  Stride = Used + 2,
}

/** Handovers are soon out of date, so a table of this many for each line of the L1s may forget them. */
const HANDOVERS_PER_LINE = 2;

/**
 * Finds the cause of each miss of the L1s. Sharing is true if the access touches bytes that another core has written
 * since this one lost the line, or writes bytes that the cores it takes the line from had used.
 */
export class MissClassifier {
  readonly history: LineHistory;
  /** By slot: its line, and what the core has done with that since it got it, or last had to share it. */
  readonly lines: Int32Array;
  readonly touched: Int32Array;

  private readonly shadows: ShadowCaches;
  private readonly masks = masksOfSpans();
  /** By slot, whether the shadow had the line of its miss. */
  private readonly shadowHits: Uint8Array;
  /** By node of the shadows: a mask of what others have written since the line was taken from that core. */
  private readonly stale: Int32Array;
  private readonly handovers: Int32Array;
  private readonly handoverMask: number;

  /** For `useAll`: by slot, the last call that used it; and that call's slots, the latest first. */
  private readonly stamps: Int32Array;
  private readonly lastUses: Int32Array;
  private stamp: Int = 0;
  private readonly isShared: boolean;

  constructor({ cores, l1, lineBytes }: Machine) {
    this.isShared = cores > 1;
    const slots = (cores * l1.size) / lineBytes;
    const handovers = 2 ** Math.ceil(Math.log2(Math.max(1024, HANDOVERS_PER_LINE * slots)));
    this.history = new LineHistory(cores);
    this.shadows = new ShadowCaches(cores, slots / cores);
    this.lines = new Int32Array(slots);
    this.touched = new Int32Array(slots * Touched.Stride);
    this.stamps = new Int32Array(slots);
    this.lastUses = new Int32Array(slots / cores + 1);
    this.shadowHits = new Uint8Array(slots);
    this.stale = new Int32Array(2 * slots);
    this.handovers = new Int32Array(handovers * Handover.Stride).fill(-1);
    this.handoverMask = handovers - 1;
  }

  /** Returns whether the shadow had the line. */
  use(core: Int, entry: Int, line: Int, span: Int): boolean {
    this.touch(entry, span);
    return this.shadows.use(core, entry >> 1, line);
  }

  /** As `use`, for the `count` steps before `steps.next`. */
  useAll(core: Int, entries: Int32Array, steps: Steps, count: Int): void {
    const { shadows, stamps, lastUses, lines } = this;
    const { spans } = steps;
    const first: Int = steps.next - count;
    // While the shadow has every line, only the last use of each decides their order. Most hits then need not move one.
    const stamp: Int = (this.stamp = (this.stamp + 1) | 0);
    let slots: Int = 0;
    for (let hit: Int = count - 1; hit >= 0; hit--) {
      const entry = entries[hit];
      this.touch(entry, spans[first + hit]);
      lastUses[slots] = entry >> 1;
      slots += Number(stamps[entry >> 1] !== stamp);
      stamps[entry >> 1] = stamp;
    }
    let present: Int = 0;
    while (present < slots && shadows.knows(lastUses[present], lines[lastUses[present]])) present++;
    const uses: Int = present === slots ? slots : count;
    for (let use: Int = 0; use < uses; use++) {
      const slot: Int = present === slots ? lastUses[slots - 1 - use] : entries[use] >> 1;
      shadows.use(core, slot, lines[slot]);
    }
  }

  miss(core: Int, slot: Int, access: Int, span: Int, fetching: Fetching): void {
    const line = lineOf(access);
    if (fetching !== Fetching.Permission) {
      this.clear(slot, Touched.Read);
      this.clear(slot, Touched.Written);
    }
    this.lines[slot] = line;
    const isInShadow =
      fetching === Fetching.Prefetch
        ? this.shadows.find(core, line) !== Slot.None
        : this.use(core, 2 * slot + writeBit(access), line, span);
    this.shadowHits[slot] = Number(isInShadow);
    if (!isInShadow) this.history.remove(this.history.recordOf(line), Cores.Robbed, core);
  }

  /** Ends the slot's miss. Only now have the others given up the line, and so shown what they did with it. */
  fill(core: Int, slot: Int, access: Int, span: Int, fetching: Fetching, isRemote: boolean): MissCause {
    const { history } = this;
    const record = history.recordOf(lineOf(access));
    const isRobbed = history.has(record, Cores.Robbed, core);
    const isOutdated = history.has(record, Cores.Outdated, core);
    let cause: MissCause = this.shadowHits[slot] === 1 ? MissCause.Conflict : MissCause.Capacity;
    if (!history.has(record, Cores.Seen, core)) cause = MissCause.Cold;
    else if (fetching === Fetching.Permission || (isOutdated && (isRobbed || isRemote)))
      cause = this.kindOfSharing(core, access, span, isRobbed, isOutdated);
    history.add(record, Cores.Seen, core);
    history.remove(record, Cores.Outdated, core);
    history.remove(record, Cores.Robbed, core);
    if (writeBit(access) === 1 && history.hasOthers(record, core)) this.forgetUses(lineOf(access));
    return cause;
  }

  /** The core can no longer write the slot's line, which it has modified. */
  publish(core: Int, slot: Int): void {
    const { history, touched } = this;
    const record = history.recordOf(this.lines[slot]);
    const at: Int = slot * Touched.Stride;
    if (history.hasOthers(record, core)) {
      history.noteWrite(record, core);
      this.tellOthers(this.lines[slot], record, at + Touched.Written);
    }
    for (let half: Int = 0; half < 2; half++)
      touched[at + Touched.Read + half] |= touched[at + Touched.Written + half];
    this.clear(slot, Touched.Written);
  }

  /** The slot's line has been taken from the core. What it wrote must have been published. */
  rob(core: Int, slot: Int): void {
    const { history, handovers } = this;
    const line = this.lines[slot];
    const handover = this.openHandover(line);
    for (let half: Int = 0; half < 2; half++)
      handovers[handover + Handover.Used + half] |= this.touched[slot * Touched.Stride + Touched.Read + half];
    this.clear(slot, Touched.Read);
    const node = this.shadows.find(core, line);
    if (node === Slot.None) return;
    this.stale[2 * node] = this.stale[2 * node + 1] = 0;
    history.add(history.recordOf(line), Cores.Robbed, core);
  }

  /** `written` is where the mask of the bytes lies in `touched`. */
  private tellOthers(line: Int, record: Int, written: Int): void {
    const { history, touched, stale, handovers } = this;
    for (let word: Int = 0; word < history.setWords; word++) {
      for (let left = history.bits(record, Cores.Robbed, word); left !== 0; left &= left - 1) {
        const other: Int = 32 * word + lowestBit(left);
        const node = this.shadows.find(other, line);
        if (node === Slot.None) history.remove(record, Cores.Robbed, other);
        else for (let half: Int = 0; half < 2; half++) stale[2 * node + half] |= touched[written + half];
      }
    }
    const handover = this.openHandover(line);
    for (let half: Int = 0; half < 2; half++)
      handovers[handover + Handover.Written + half] = touched[written + half];
  }

  /** Sharing is called false only if some of the others' bytes are known, and the access touches none of them. */
  private kindOfSharing(
    core: Int,
    access: Int,
    span: Int,
    isRobbed: boolean,
    isOutdated: boolean,
  ): MissCause {
    const { handovers } = this;
    const line = lineOf(access);
    const handover = this.handoverOf(line);
    const isKnown = handovers[handover + Handover.Line] === line;
    const node = isRobbed ? this.shadows.find(core, line) : Slot.None;
    let theirs: Int = 0;
    let both: Int = 0;
    for (let half: Int = 0; half < 2; half++) {
      let bytes: Int = 0;
      if (node !== Slot.None) bytes = this.stale[2 * node + half];
      else if (isKnown && isOutdated) bytes = handovers[handover + Handover.Written + half];
      if (isKnown && writeBit(access) === 1) bytes |= handovers[handover + Handover.Used + half];
      theirs |= bytes;
      both |= bytes & this.masks[2 * span + half];
    }
    return theirs !== 0 && both === 0 ? MissCause.FalseSharing : MissCause.TrueSharing;
  }

  /** A write has taken the line from all others, so what they had used is of no further concern. */
  private forgetUses(line: Int): void {
    const { handovers } = this;
    const handover = this.handoverOf(line);
    if (handovers[handover + Handover.Line] === line)
      handovers[handover + Handover.Used] = handovers[handover + Handover.Used + 1] = 0;
  }

  private touch(entry: Int, span: Int): void {
    if (!this.isShared) return;
    const { touched, masks } = this;
    touched[2 * entry] |= masks[2 * span];
    touched[2 * entry + 1] |= masks[2 * span + 1];
  }

  private clear(slot: Int, mask: Touched): void {
    this.touched[slot * Touched.Stride + mask] = this.touched[slot * Touched.Stride + mask + 1] = 0;
  }

  private handoverOf(line: Int): Int {
    return ((scramble(line >> 4) + line) & this.handoverMask) * Handover.Stride;
  }

  private openHandover(line: Int): Int {
    const { handovers } = this;
    const handover = this.handoverOf(line);
    if (handovers[handover + Handover.Line] === line) return handover;
    handovers[handover + Handover.Line] = line;
    for (let word: Int = Handover.Written; word < Handover.Stride; word++) handovers[handover + word] = 0;
    return handover;
  }
}
