import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import type { PrefetchLevel } from '../../settings/prefetchers.js';
import { prefetchOriginOf } from '../origin.js';
import { Found, type PrefetchModel, type PrefetchTarget } from './model.js';
import { createPrefetchModel } from './models.js';

/** The prefetchers of a level below the L1. They learn from every request for data that reaches it, and fetch to read. */
export class LowerPrefetcher implements PrefetchTarget {
  private readonly model: PrefetchModel;
  private origin: Int = 0;

  constructor(
    private readonly context: SimulationContext,
    level: PrefetchLevel,
    private readonly caches: PrefetchTarget,
  ) {
    this.model = createPrefetchModel(context, level, this);
  }

  /** `origin` need be valid only if the chip has a tracker. */
  train(core: Int, line: Int, origin: Int, isMiss: boolean): void {
    const { machine, addresses } = this.context;
    if (machine.l1i.size > 0 && addresses.isCode(line)) return;
    this.origin = origin;
    this.model.observe(core, line, origin, isMiss ? Found.Nothing : Found.Line);
  }

  fetchAhead(core: Int, line: Int): boolean {
    this.context.tracker?.begin(core, line, prefetchOriginOf(this.origin));
    return this.caches.fetchAhead(core, line);
  }
}
