import type { Int } from '../../../support/int.js';
import type { Coverage } from '../../coherence/table.js';
import type { SimulationContext } from '../../context.js';
import type { Hierarchy, HitWatcher, InstructionCaches } from '../../hierarchy.js';
import type { MemoryControllers } from '../../memory/memory-controllers.js';
import { prefetchOriginOf } from '../origin.js';
import { accessTo, lineOf, writeBit } from '../access.js';
import { Slot } from '../cache-array.js';
import type { L1Array } from '../l1-array.js';
import { Found, type PrefetchModel, type PrefetchTarget } from './model.js';
import { createPrefetchModel } from './models.js';
import type { PrefetchedLines } from './prefetched-lines.js';

/** Any hierarchy, with a prefetcher at each L1. */
export class Prefetching implements Hierarchy, HitWatcher, PrefetchTarget {
  readonly l1: L1Array;
  readonly fetch: InstructionCaches | undefined;
  readonly memory: MemoryControllers;
  readonly coverage: readonly Coverage[];
  readonly hitWatcher: HitWatcher | undefined;

  /** Of the access that the prefetcher is being told of. */
  private trigger: Int = 0;
  private origin: Int = 0;
  private time = 0;
  private warming = false;

  private readonly model: PrefetchModel;
  private readonly prefetched: PrefetchedLines;
  private readonly buffersStores: boolean;

  constructor(
    private readonly context: SimulationContext,
    private readonly below: Hierarchy,
  ) {
    this.l1 = below.l1;
    this.fetch = below.fetch;
    this.memory = below.memory;
    this.coverage = below.coverage;
    this.prefetched = below.l1.prefetched as PrefetchedLines;
    this.buffersStores = context.machine.core.stores === 'buffered';
    this.model = createPrefetchModel(context, 'l1', this);
    this.hitWatcher = this.model.watchesHits ? this : undefined;
  }

  usePrefetched(core: Int, access: Int, time: number): boolean {
    this.beginAccess(access, time, false);
    return this.useIfPrefetched(core);
  }

  request(core: Int, access: Int, time: number): boolean {
    const found = this.hasOrAwaits(core, lineOf(access)) ? Found.Line : Found.Nothing;
    this.beginAccess(access, time, false);
    if (!this.below.request(core, access, time)) return false;
    this.train(core, found);
    return true;
  }

  warm(core: Int, access: Int, time: number): void {
    this.beginAccess(access, time, true);
    if (this.useIfPrefetched(core)) return;
    const found = this.hasOrAwaits(core, lineOf(access)) ? Found.Line : Found.Nothing;
    this.below.warm(core, access, time);
    this.train(core, found);
  }

  noteHit(core: Int, access: Int, time: number, warming: boolean): void {
    this.beginAccess(access, time, warming);
    this.train(core, Found.Line);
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

  fetchAhead(core: Int, line: Int): boolean {
    if (this.hasOrAwaits(core, line)) return true;
    // Buffered stores are limited by MSHRs, not by latency. Lines fetched for reading would cost each a second miss.
    const access = accessTo(line, this.buffersStores ? writeBit(this.trigger) : 0);
    this.context.tracker?.begin(core, line, prefetchOriginOf(this.origin));
    if (this.warming) this.below.warm(core, access, this.time);
    else if (!this.below.prefetch(core, access, this.time)) return false;
    this.l1.markPrefetched(core, line);
    return true;
  }

  private beginAccess(access: Int, time: number, warming: boolean): void {
    const { tracker } = this.context;
    this.trigger = access;
    this.time = time;
    this.warming = warming;
    if (tracker) this.origin = tracker.origin;
  }

  /** @noinline */
  private useIfPrefetched(core: Int): boolean {
    const { l1, prefetched, trigger } = this;
    const line = lineOf(trigger);
    const slot = l1.findWay(l1.setOf(core, line), line);
    if (slot === Slot.None || !prefetched.has(slot, line) || l1.states[slot] === 0) return false;
    const hasArrived = l1.usePrefetched(slot);
    const entry = l1.hitEntry(core, trigger);
    if (entry !== Slot.None) l1.use(entry, this.time);
    // A store to a line that came shared goes on to its upgrade, and `request` trains on that.
    else if (hasArrived) return false;
    this.train(core, hasArrived ? Found.Line : Found.LatePrefetch);
    this.context.tracker?.begin(core, line, this.origin);
    return entry !== Slot.None;
  }

  /** @noinline */
  private train(core: Int, found: Found): void {
    this.model.observe(core, lineOf(this.trigger), this.origin, found);
  }

  private hasOrAwaits(core: Int, line: Int): boolean {
    return this.l1.states[this.l1.locate(core, line)] !== 0;
  }
}
