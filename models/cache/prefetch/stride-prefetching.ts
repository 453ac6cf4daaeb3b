import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import type { Hierarchy } from '../../hierarchy.js';
import { lineOf } from '../access.js';
import { Prefetching } from './prefetching.js';
import { StrideDetector } from './stride-detector.js';

/** The built-in prefetcher: a miss that keeps its page's stride fetches the next `prefetch.degree` lines. */
export class StridePrefetching extends Prefetching {
  private readonly detector: StrideDetector;
  private readonly degree: number;

  constructor(context: SimulationContext, below: Hierarchy) {
    super(context, below);
    this.detector = new StrideDetector(context.machine);
    this.degree = context.machine.prefetch.degree;
  }

  protected train(core: Int, access: Int, time: number, isMiss: boolean): void {
    if (!isMiss) return;
    const { detector } = this;
    let line = lineOf(access);
    const stride = detector.train(core, line);
    if (stride === 0) return;
    for (let left = this.degree; left > 0 && detector.isInPage(line + stride); left--) {
      line += stride;
      if (!this.fetchAhead(core, line, access, time)) return;
      detector.advanceTo(line);
    }
  }
}
