import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import { reachShift, type PrefetchModel, type PrefetchSettings, type PrefetchTarget } from './model.js';

/** Each access fetches `degree` consecutive lines, of which the last is `distance` lines after its own. */
export class NextLine implements PrefetchModel {
  readonly watchesHits = false;
  private readonly reachShift: number;

  constructor(
    { machine }: SimulationContext,
    private readonly settings: PrefetchSettings,
    private readonly target: PrefetchTarget,
  ) {
    this.reachShift = reachShift(machine, settings);
  }

  observe(core: Int, line: Int): void {
    const { distance, degree } = this.settings;
    for (let next: Int = line + Math.max(distance - degree, 0) + 1; next <= line + distance; next++)
      if ((next ^ line) >> this.reachShift !== 0 || !this.target.fetchAhead(core, next)) return;
  }
}
