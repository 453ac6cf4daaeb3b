import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import type { PrefetchLevel } from '../../settings/prefetchers.js';
import { NO_LINE } from '../cache-array.js';

const USEFUL = COUNT['prefetch.useful'];
const LATE = COUNT['prefetch.late'];
const USELESS = COUNT['prefetch.useless'];

/** Marks the slots of one level whose lines its prefetcher fetched and nothing has used, and counts how each ends. */
export class PrefetchedLines {
  /** By slot: the marked line, and the core that it was fetched for. */
  private readonly lines: Int32Array;
  private readonly cores: Uint16Array;
  private readonly count: Readonly<Record<'issued' | 'useful' | 'late' | 'useless', number>>;

  constructor(
    private readonly context: SimulationContext,
    private readonly level: PrefetchLevel,
    slots: number,
  ) {
    this.lines = new Int32Array(slots).fill(NO_LINE);
    this.cores = new Uint16Array(slots);
    this.count = {
      issued: COUNT[`${level}.prefetches`],
      useful: COUNT[`${level}.usefulPrefetches`],
      late: COUNT[`${level}.latePrefetches`],
      useless: COUNT[`${level}.uselessPrefetches`],
    };
  }

  has(slot: Int, line: Int): boolean {
    return this.lines[slot] === line;
  }

  mark(slot: Int, line: Int, core: Int): void {
    this.drop(slot);
    this.lines[slot] = line;
    this.cores[slot] = core;
    this.countAtLevel(core, this.count.issued);
  }

  /** The first access to a marked line. */
  use(slot: Int, hasArrived: boolean): void {
    if (hasArrived) this.end(slot, USEFUL, this.count.useful);
    else this.end(slot, LATE, this.count.late);
  }

  /** The slot is given to another line, or to the same one anew. */
  drop(slot: Int): void {
    if (this.lines[slot] !== NO_LINE) this.end(slot, USELESS, this.count.useless);
  }

  /** `to` loses whatever it held. */
  move(from: Int, to: Int): void {
    this.drop(to);
    this.lines[to] = this.lines[from];
    this.cores[to] = this.cores[from];
    this.lines[from] = NO_LINE;
  }

  private end(slot: Int, total: Int, atLevel: Int): void {
    const core = this.cores[slot];
    this.lines[slot] = NO_LINE;
    this.context.coreCounters.add(core, total, 1);
    this.countAtLevel(core, atLevel);
  }

  private countAtLevel(core: Int, counter: Int): void {
    if (this.level === 'l2') this.context.counters[counter]++;
    else this.context.coreCounters.add(core, counter, 1);
  }
}
