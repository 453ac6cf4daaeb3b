import { CacheArray, NO_LINE, Slot } from '../../cache/cache-array.js';
import { LineIndex } from '../../cache/line-index.js';
import { PrefetchedLines } from '../../cache/prefetch/prefetched-lines.js';
import type { Replacement } from '../../cache/replacement/policy.js';
import { createReplacement } from '../../cache/replacement/replacement.js';
import type { SimulationContext } from '../../context.js';
import { Placement } from '../../memory/placement.js';
import { setCount, tileCount } from '../../settings/machine.js';
import { hasPrefetcher } from '../../settings/prefetchers.js';

/** Write-backs that one cluster can have under way. */
const WRITEBACK_SLOTS = 32;

/**
 * The L2s of all clusters. Every cluster snoops every request, but the host need not:
 * `index` gives the slots that hold a line, so that a snoop costs the same however many clusters there are.
 */
export class ClusterArray extends CacheArray {
  readonly index: LineIndex;
  readonly replacement: Replacement;
  readonly prefetched: PrefetchedLines | undefined;

  private readonly placement: Placement;
  private readonly setsEach: number;
  private readonly controllers: number;

  constructor(context: SimulationContext) {
    const { machine, addresses } = context;
    const caches = tileCount(machine);
    const setsEach = setCount(machine.l2, machine.lineBytes) | 0;
    super({
      caches,
      sets: caches * setsEach,
      ways: machine.l2.ways,
      bufferSlots: WRITEBACK_SLOTS,
      keepsValues: !!context.wiring.contents,
    });
    this.index = new LineIndex(this.slots);
    this.replacement = createReplacement(context, 'l2', this);
    if (hasPrefetcher(machine, 'l2')) this.prefetched = new PrefetchedLines(context, 'l2', this.slots);
    this.placement = new Placement(addresses, machine, setsEach);
    this.setsEach = setsEach;
    this.controllers = machine.memory.controllers;
  }

  clusterOf(slot: number): number {
    const { firstBufferSlot } = this;
    return (
      (slot < firstBufferSlot
        ? slot / (this.setsEach * this.ways)
        : (slot - firstBufferSlot) / WRITEBACK_SLOTS) | 0
    );
  }

  /** The memory controller of a line. */
  controllerOf(line: number): number {
    return this.placement.controllerOf(line, this.placement.setOf(line) & 0xffff, this.controllers);
  }

  /** The line's way, else its slot in the write-back buffer, else `absent`. */
  locate(cluster: number, line: number): number {
    return this.find(cluster, this.setOf(cluster, line), line);
  }

  victimFor(cluster: number, line: number): number {
    return this.replacement.victim(this.setOf(cluster, line));
  }

  assign(slot: number, line: number): void {
    this.prefetched?.drop(slot);
    this.tags[slot] = line;
    this.index.add(slot, line);
    this.replacement.insert(slot);
  }

  /** Frees the slot of a line that has become invalid. */
  vacate(slot: number): void {
    this.index.remove(slot);
    if (slot >= this.firstBufferSlot) return this.freeBufferSlot(this.clusterOf(slot), slot);
    this.tags[slot] = NO_LINE;
    this.replacement.forget(slot);
  }

  override moveToWritebackBuffer(cluster: number, slot: number): number {
    const bufferSlot = super.moveToWritebackBuffer(cluster, slot);
    if (bufferSlot === Slot.None) return bufferSlot;
    this.index.remove(slot);
    this.index.add(bufferSlot, this.tags[bufferSlot]);
    return bufferSlot;
  }

  setOf(cluster: number, line: number): number {
    return cluster * this.setsEach + this.placement.setOf(line);
  }
}
