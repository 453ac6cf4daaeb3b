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
 * up to `degree` lines, until the prefetches are `distance` strides ahead. A stream's tag is its latest line.
 *
 * Its stride is the greatest common divisor of its moves, which does not depend on the order of the accesses.
 */
export class Stream implements PrefetchModel {
  readonly watchesHits = false;

  private readonly reachShift: number;
  private readonly table: StreamTable;
  /** 1 or -1, or 0 before the first move. */
  private readonly directions: Int32Array;
  /** 0 before the first move. */
  private readonly strides: Int32Array;
  /** How many strides past the latest line the stream has prefetched. -1 until its direction is confirmed. */
  private readonly leads: Int32Array;

  constructor(
    { machine }: SimulationContext,
    private readonly settings: PrefetchSettings,
    private readonly target: PrefetchTarget,
  ) {
    this.reachShift = reachShift(machine, settings);
    this.table = new StreamTable(machine.cores, settings.streams);
    this.directions = new Int32Array(this.table.tags.length);
    this.strides = new Int32Array(this.table.tags.length);
    this.leads = new Int32Array(this.table.tags.length);
  }

  observe(core: Int, line: Int): void {
    const { table, directions, strides, leads, settings } = this;
    const stream = this.streamNear(core, line);
    if (stream === NO_STREAM) return this.restart(table.stalest(core), line, 0);
    const move: Int = line - table.tags[stream];
    const progress: Int = Math.imul(move, directions[stream]);
    if (move === 0) return;
    if (progress <= 0 && leads[stream] < 0) return this.restart(stream, line, move);
    const stride = greatestCommonDivisor(strides[stream], Math.abs(move));
    if (stride < strides[stream] || leads[stream] < 0) leads[stream] = 0;
    strides[stream] = stride;
    // A confirmed stream ignores a step back, as accesses come somewhat out of order.
    if (progress < 0) return;
    table.use(stream, line);
    const steps: Int = (progress / stride) | 0;
    // A run that leaps over all that could be fetched for it would use none of that.
    const isDense = steps <= leads[stream] + settings.degree;
    leads[stream] = isDense ? leadAfter(leads[stream], steps, settings) : 0;
    if (isDense) this.runAhead(core, stream, line);
  }

  private restart(stream: Int, line: Int, move: Int): void {
    this.table.use(stream, line);
    this.directions[stream] = Number(move > 0) - Number(move < 0);
    this.strides[stream] = Math.abs(move);
    this.leads[stream] = -1;
  }

  private runAhead(core: Int, stream: Int, line: Int): void {
    const { leads } = this;
    const { distance, degree } = this.settings;
    const stride = Math.imul(this.strides[stream], this.directions[stream]);
    const farthest: Int = Math.min(distance, leads[stream] + degree);
    while (leads[stream] < farthest) {
      const next: Int = line + Math.imul(leads[stream] + 1, stride);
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

function greatestCommonDivisor(first: Int, second: Int): Int {
  while (first !== 0) {
    const remainder: Int = second % first;
    second = first;
    first = remainder;
  }
  return second;
}
