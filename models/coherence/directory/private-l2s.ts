import { accessTo } from '../../cache/access.js';
import type { L1Array } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import type { L1Controller } from './l1-controller.js';
import type { OuterCache } from '../inner-l1/sides.js';

/** Private L2s run the protocol that L1s run on a chip of two levels. This adapts their controller to the L1s above. */
export class PrivateL2s implements OuterCache {
  readonly slots: number;
  private readonly array: L1Array;

  constructor(
    private readonly context: SimulationContext,
    readonly controller: L1Controller,
  ) {
    this.array = this.controller.array;
    this.slots = this.array.slots;
  }

  locate(core: number, line: number): number {
    return this.array.locate(core, line);
  }

  expect(core: number, line: number): number {
    const { array } = this;
    const set = array.setOf(core, line);
    array.expect(set);
    return set * array.ways;
  }

  permissionsOf(slot: number): number {
    return this.controller.permissions[this.array.states[slot]];
  }

  valueIn(slot: number): number {
    return this.array.valueIn(slot);
  }

  hit(slot: number): void {
    this.array.use(2 * slot, this.context.queue.now);
  }

  /** Marks the line as written without changing its place in the LRU order, since a write-back is not a use. */
  takeWriteback(slot: number, value: number): void {
    const { array } = this;
    array.setValue(slot, value);
    array.uses[2 * slot + 1] = array.lastUse(slot);
  }

  noteEviction(core: number, line: number, wasModified: boolean): void {
    this.controller.spills?.noteEviction(core, line, wasModified);
  }

  prefetch(core: number, _core: number, line: number): boolean {
    const { array } = this;
    if (array.states[array.locate(core, line)] !== 0) return true;
    if (!this.controller.request(core, accessTo(line, 0), this.context.queue.now, true)) return false;
    array.markPrefetched(core, line);
    return true;
  }

  noteDemand(slot: number, line: number): boolean {
    const { array } = this;
    if (array.states[slot] === 0) return false;
    if (array.prefetched?.has(slot, line)) array.usePrefetched(slot);
    return true;
  }

  request(core: number, access: number): boolean {
    return this.controller.request(core, access, this.context.queue.now, false);
  }
}
