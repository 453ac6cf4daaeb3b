import type { Int } from '../../../../support/int.js';
import { Slot } from '../../../cache/cache-array.js';
import type { SimulationContext } from '../../../context.js';
import type { InnerSide } from '../../inner-l1/sides.js';
import type { SpillingArray } from './spilling-array.js';

/** The controller of the private L2s, as `Spills` needs it. */
interface Evictor {
  /** Evicts a line from a core's L2. False if it is in transit, or if the write-back buffer is full. */
  vacate(core: Int, slot: Int): boolean;
  /** Puts a line that has been written into its modified state. */
  noteWrites(core: Int, slot: Int): void;
}

/** Moves the lines of non-inclusive private L2s between their ways and their spill slots. */
export class Spills {
  /** For each core, 1 if a spilled line may have left its L1 while the write-back buffer was full. */
  private readonly hasOrphans: Uint8Array;

  constructor(
    private readonly context: SimulationContext,
    readonly array: SpillingArray,
    private readonly inner: InnerSide,
    private readonly l2s: Evictor,
  ) {
    this.hasOrphans = new Uint8Array(context.machine.cores);
  }

  /** Empties a way whose line an L1 has, and leaves that copy alone. False if the line must leave the core. */
  spill(core: Int, slot: Int): boolean {
    const { array } = this;
    const line = array.tags[slot];
    if (array.isSpilled(slot) || !this.inner.holds(core, slot, line)) return false;
    const spilled = array.freeSpillSlot(core, line);
    if (spilled !== Slot.None) this.move(core, slot, spilled);
    return spilled !== Slot.None;
  }

  /** Gives a line a way again, if it is spilled. False if none can be had yet. */
  restore(core: Int, line: Int): boolean {
    const { array } = this;
    const slot = array.locate(core, line);
    if (!array.isSpilled(slot)) return true;
    const way = array.victim(array.setOf(core, line));
    if (!this.l2s.vacate(core, way)) return false;
    array.assign(core, way, line, this.context.queue.now);
    this.move(core, slot, way);
    return true;
  }

  /** An L1 has evicted a line. If that was spilled, a modified one takes a way, and any other leaves the core. */
  noteEviction(core: Int, line: Int, wasModified: boolean): void {
    const slot = this.array.locate(core, line);
    if (!this.array.isSpilled(slot) || (wasModified && this.restore(core, line))) return;
    if (!this.l2s.vacate(core, slot)) this.hasOrphans[core] = 1;
  }

  /** Call it when the core's write-back buffer has room again. */
  evictOrphans(core: Int): void {
    const { array } = this;
    if (this.hasOrphans[core] === 0) return;
    const first = array.firstSpillSlot(core);
    for (let slot: Int = first; slot < first + array.spillSlots; slot++) {
      const isOrphan = array.states[slot] !== 0 && !this.inner.holds(core, slot, array.tags[slot]);
      if (isOrphan && !this.l2s.vacate(core, slot)) return;
    }
    this.hasOrphans[core] = 0;
  }

  private move(core: Int, from: Int, to: Int): void {
    this.l2s.noteWrites(core, from);
    this.array.move(from, to, this.context.queue.now);
    this.inner.noteMove(from, to);
  }
}
