import type { Coverage } from '../../coherence/table.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import type { CoreSide, Hierarchy } from '../../hierarchy.js';
import type { MemoryControllers } from '../../memory/memory-controllers.js';
import { accessTo, lineOf } from '../access.js';
import type { L1Array } from '../l1-array.js';
import { StrideDetector } from './stride-detector.js';

const REQUESTS = COUNT['prefetch.requests'];
const MISSES = COUNT['l1.misses'];
const MISS_CYCLES = COUNT['l1.missCycles'];

/**
 * Any hierarchy, with a stride prefetcher at each L1. A prefetch is a load that nobody waits for: it takes a way
 * and one of `core.maxMisses` like any other, but is taken out of the counts of misses again.
 */
export class Prefetching implements Hierarchy, CoreSide {
  readonly l1: L1Array;
  readonly memory: MemoryControllers;
  readonly coverage: readonly Coverage[];

  private readonly below: Hierarchy;
  private readonly detector: StrideDetector;
  /** 1 for each slot of the L1s whose prefetch is under way, and their count for each core. */
  private readonly isPrefetch: Uint8Array;
  private readonly openPrefetches: Int32Array;

  constructor(
    private readonly context: SimulationContext,
    private readonly cores: CoreSide,
    makeBelow: (cores: CoreSide) => Hierarchy,
  ) {
    this.below = makeBelow(this);
    this.l1 = this.below.l1;
    this.memory = this.below.memory;
    this.coverage = this.below.coverage;
    this.detector = new StrideDetector(context.machine);
    this.isPrefetch = new Uint8Array(this.l1.slots);
    this.openPrefetches = new Int32Array(context.machine.cores);
  }

  request(core: number, access: number, time: number): boolean {
    const isUpgrade = this.isThere(core, lineOf(access));
    if (!this.below.request(core, access, time)) return false;
    if (!isUpgrade) this.prefetchAfter(core, lineOf(access), time, false);
    return true;
  }

  warm(core: number, access: number, time: number): void {
    const isUpgrade = this.isThere(core, lineOf(access));
    this.below.warm(core, access, time);
    if (!isUpgrade) this.prefetchAfter(core, lineOf(access), time, true);
  }

  /** No fence waits for a prefetch. */
  openMisses(core: number): number {
    return this.below.openMisses(core) - this.openPrefetches[core];
  }

  preload(core: number, access: number, shared?: boolean): boolean {
    return this.below.preload?.(core, access, shared) ?? false;
  }

  promote(core: number, access: number, time: number): boolean {
    return this.below.promote?.(core, access, time) ?? false;
  }

  deliver(): void {
    this.below.deliver();
  }

  transport(): boolean {
    return this.below.transport();
  }

  rewind(core: number): void {
    this.cores.rewind(core);
  }

  settled(core: number, line: number): void {
    const slot = this.l1.locate(core, line);
    if (this.isPrefetch[slot] === 1) {
      this.isPrefetch[slot] = 0;
      this.openPrefetches[core]--;
      this.context.counters[MISS_CYCLES] -= this.context.queue.now;
    }
    this.cores.settled(core, line);
  }

  private isThere(core: number, line: number): boolean {
    return this.l1.states[this.l1.locate(core, line)] !== 0;
  }

  private prefetchAfter(core: number, line: number, time: number, warming: boolean): void {
    const { detector } = this;
    const stride = detector.train(core, line);
    if (stride === 0) return;
    for (
      let left = this.context.machine.prefetch.degree;
      left > 0 && detector.isInPage(line + stride);
      left--
    ) {
      line += stride;
      if (!this.isThere(core, line)) {
        if (warming) this.below.warm(core, accessTo(line, 0), time);
        else if (!this.prefetch(core, line, time)) return;
      }
      detector.advanceTo(line);
    }
  }

  private prefetch(core: number, line: number, time: number): boolean {
    const { counters, queue } = this.context;
    if (!this.below.request(core, accessTo(line, 0), time)) return false;
    this.isPrefetch[this.l1.locate(core, line)] = 1;
    this.openPrefetches[core]++;
    counters[REQUESTS]++;
    counters[MISSES]--;
    counters[MISS_CYCLES] += queue.now;
    return true;
  }
}
