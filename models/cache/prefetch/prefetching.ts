import type { Int } from '../../../support/int.js';
import type { Coverage } from '../../coherence/table.js';
import type { SimulationContext } from '../../context.js';
import type { Hierarchy, InstructionCaches } from '../../hierarchy.js';
import type { MemoryControllers } from '../../memory/memory-controllers.js';
import { prefetchOriginOf } from '../origin.js';
import { accessTo, lineOf, writeBit } from '../access.js';
import type { L1Array } from '../l1-array.js';

/** Any hierarchy, with a prefetcher at each L1. A subclass chooses the lines. */
export abstract class Prefetching implements Hierarchy {
  readonly l1: L1Array;
  readonly fetch: InstructionCaches | undefined;
  readonly memory: MemoryControllers;
  readonly coverage: readonly Coverage[];

  /** Of the access that the prefetcher is being told of. */
  protected origin: Int = 0;
  private warming = false;

  private readonly buffersStores: boolean;

  constructor(
    protected readonly context: SimulationContext,
    private readonly below: Hierarchy,
  ) {
    this.l1 = below.l1;
    this.fetch = below.fetch;
    this.memory = below.memory;
    this.coverage = below.coverage;
    this.buffersStores = context.machine.core.stores === 'buffered';
  }

  /** Tells the core's prefetcher of an access, and calls `fetchAhead` for its lines. An upgrade, or a joined prefetch, is no miss. */
  protected abstract train(core: Int, access: Int, time: number, isMiss: boolean): void;

  request(core: Int, access: Int, time: number): boolean {
    const isMiss = !this.hasOrAwaits(core, lineOf(access));
    this.beginAccess(false);
    if (!this.below.request(core, access, time)) return false;
    this.train(core, access, time, isMiss);
    return true;
  }

  warm(core: Int, access: Int, time: number): void {
    const isMiss = !this.hasOrAwaits(core, lineOf(access));
    this.beginAccess(true);
    this.below.warm(core, access, time);
    this.train(core, access, time, isMiss);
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

  protected beginAccess(warming: boolean): void {
    const { tracker } = this.context;
    this.warming = warming;
    if (tracker) this.origin = tracker.origin;
  }

  /** Prefetches a line because of the access `trigger`. False if there is no MSHR or no way for it. */
  protected fetchAhead(core: Int, line: Int, trigger: Int, time: number): boolean {
    if (this.hasOrAwaits(core, line)) return true;
    // Buffered stores are limited by MSHRs, not by latency. Lines fetched for reading would cost each a second miss.
    const access = accessTo(line, this.buffersStores ? writeBit(trigger) : 0);
    this.context.tracker?.begin(core, line, prefetchOriginOf(this.origin));
    if (!this.warming) return this.below.prefetch(core, access, time);
    this.below.warm(core, access, time);
    return true;
  }

  private hasOrAwaits(core: Int, line: Int): boolean {
    return this.l1.states[this.l1.locate(core, line)] !== 0;
  }
}
