import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import {
  leadAfter,
  reachShift,
  type PrefetchModel,
  type PrefetchSettings,
  type PrefetchTarget,
} from './model.js';
import { NO_TAG, StreamTable } from './stream-table.js';

/** An access belongs to a stream if it is within so many lines of the stream's latest. */
const WINDOW = 16;
const NO_STREAM = -1;

/**
 * Follows runs of nearby lines that go up or down. Once a run has moved the same way twice, each further move fetches
 * up to `degree` lines, until the prefetches are `distance` lines ahead. A stream's tag is its latest line.
 */
export class Stream implements PrefetchModel {
  readonly watchesHits = false;

  private readonly reachShift: number;
  private readonly table: StreamTable;
  /** 1 or -1, or 0 before the first move. */
  private readonly directions: Int32Array;
  /** How far past the latest line the stream has prefetched. -1 until its direction is confirmed. */
  private readonly leads: Int32Array;

  constructor(
    { machine }: SimulationContext,
    private readonly settings: PrefetchSettings,
    private readonly target: PrefetchTarget,
  ) {
    this.reachShift = reachShift(machine, settings);
    this.table = new StreamTable(machine.cores, settings.streams);
    this.directions = new Int32Array(this.table.tags.length);
    this.leads = new Int32Array(this.table.tags.length);
  }

  observe(core: Int, line: Int): void {
    const { table, directions, leads } = this;
    const stream = this.streamNear(core, line);
    if (stream === NO_STREAM) return this.restart(table.stalest(core), line, 0);
    const move: Int = line - table.tags[stream];
    const progress: Int = Math.imul(move, directions[stream]);
    if (progress > 0) {
      table.use(stream, line);
      leads[stream] = leadAfter(leads[stream], progress, this.settings);
      this.runAhead(core, stream, line);
    } else if (move !== 0 && leads[stream] < 0) {
      // A confirmed stream ignores such a step back: accesses come somewhat out of order.
      this.restart(stream, line, move > 0 ? 1 : -1);
    }
  }

  private restart(stream: Int, line: Int, direction: Int): void {
    this.table.use(stream, line);
    this.directions[stream] = direction;
    this.leads[stream] = -1;
  }

  private runAhead(core: Int, stream: Int, line: Int): void {
    const { leads } = this;
    const { distance, degree } = this.settings;
    const farthest: Int = Math.min(distance, leads[stream] + degree);
    while (leads[stream] < farthest) {
      const next: Int = line + Math.imul(leads[stream] + 1, this.directions[stream]);
      if ((next ^ line) >> this.reachShift !== 0 || !this.target.fetchAhead(core, next)) return;
      leads[stream]++;
    }
  }

  /** Of several, the one that was used last. */
  private streamNear(core: Int, line: Int): Int {
    const { tags, lastUses, streams } = this.table;
    let found: Int = NO_STREAM;
    for (let stream: Int = core * streams, end = stream + streams; stream < end; stream++) {
      const latest = tags[stream];
      if (Math.abs((line - latest) | 0) > WINDOW || latest === NO_TAG) continue;
      if ((latest ^ line) >> this.reachShift !== 0) continue;
      if (found === NO_STREAM || lastUses[stream] > lastUses[found]) found = stream;
    }
    return found;
  }
}
