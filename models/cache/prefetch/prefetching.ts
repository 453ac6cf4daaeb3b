import type { Coverage } from '../../coherence/table.js';
import type { SimulationContext } from '../../context.js';
import type { Hierarchy } from '../../hierarchy.js';
import type { MemoryControllers } from '../../memory/memory-controllers.js';
import { accessTo, lineOf, writeBit } from '../access.js';
import type { L1Array } from '../l1-array.js';
import { StrideDetector } from './stride-detector.js';

/** Any hierarchy, with a stride prefetcher at each L1. */
export class Prefetching implements Hierarchy {
  readonly l1: L1Array;
  readonly memory: MemoryControllers;
  readonly coverage: readonly Coverage[];

  private readonly detector: StrideDetector;
  private readonly degree: number;
  private readonly buffersStores: boolean;

  constructor(
    { machine }: SimulationContext,
    private readonly below: Hierarchy,
  ) {
    this.l1 = below.l1;
    this.memory = below.memory;
    this.coverage = below.coverage;
    this.detector = new StrideDetector(machine);
    this.degree = machine.prefetch.degree;
    this.buffersStores = machine.core.stores === 'buffered';
  }

  request(core: number, access: number, time: number): boolean {
    const isNewLine = !this.hasOrAwaits(core, lineOf(access));
    if (!this.below.request(core, access, time)) return false;
    if (isNewLine) this.prefetchAfter(core, access, time, false);
    return true;
  }

  warm(core: number, access: number, time: number): void {
    const isNewLine = !this.hasOrAwaits(core, lineOf(access));
    this.below.warm(core, access, time);
    if (isNewLine) this.prefetchAfter(core, access, time, true);
  }

  prefetch(core: number, access: number, time: number): boolean {
    return this.below.prefetch(core, access, time);
  }

  demandMisses(core: number): number {
    return this.below.demandMisses(core);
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

  private hasOrAwaits(core: number, line: number): boolean {
    return this.l1.states[this.l1.locate(core, line)] !== 0;
  }

  private prefetchAfter(core: number, miss: number, time: number, warming: boolean): void {
    const { detector, below } = this;
    let line = lineOf(miss);
    const stride = detector.train(core, line);
    if (stride === 0) return;
    // Buffered stores are limited by MSHRs, not by latency. Lines fetched for reading would cost each a second miss.
    const write = this.buffersStores ? writeBit(miss) : 0;
    for (let left = this.degree; left > 0 && detector.isInPage(line + stride); left--) {
      line += stride;
      if (!this.hasOrAwaits(core, line)) {
        if (warming) below.warm(core, accessTo(line, write), time);
        else if (!below.prefetch(core, accessTo(line, write), time)) return;
      }
      detector.advanceTo(line);
    }
  }
}
