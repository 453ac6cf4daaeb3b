import { posix } from 'node:path';
import { NONE } from '../../traces/format/records.js';
import type { Int } from '../../support/int.js';
import type { DataRange } from '../../traces/format/data-ranges.js';
import type { Trace } from '../../traces/format/trace.js';

/** In place of a data object, for the stalls of a store queue that fills up while every store hits. */
export const NO_MISS = -2;

/**
 * Says which of the trace's data ranges an address belongs to, as far as the threads have run. The ends of all ranges
 * cut memory into *pieces*, and a range takes its pieces when its thread reaches it.
 */
export class DataMap {
  /** By range. */
  private readonly threads: Int32Array;
  private readonly positions: Float64Array;
  private readonly objects: Int32Array;
  private readonly starts: Float64Array;
  private readonly ends: Float64Array;
  /** The same thread's next range. */
  private readonly following: Int32Array;

  /** By thread: the first range that it has not reached, and how many blocks come before that. */
  private readonly nextRanges: Int32Array;
  readonly nextPositions: Float64Array;

  /** Piece i goes from `bounds[i]` to `bounds[i + 1]`. */
  private readonly bounds: Float64Array;
  private readonly owners: Int32Array;

  constructor(trace: Trace) {
    const [threads, positions, objects, starts, ends]: number[][] = [[], [], [], [], []];
    for (const range of allRanges(trace)) {
      threads.push(range.thread);
      positions.push(range.position);
      objects.push(range.object);
      starts.push(Number(range.address));
      ends.push(Number(range.address) + range.size);
    }
    this.threads = Int32Array.from(threads);
    this.positions = Float64Array.from(positions);
    this.objects = Int32Array.from(objects);
    this.starts = Float64Array.from(starts);
    this.ends = Float64Array.from(ends);
    this.bounds = Float64Array.from(new Set([0, Infinity].concat(starts, ends))).sort();
    this.owners = new Int32Array(this.bounds.length);
    this.following = new Int32Array(threads.length);
    this.nextRanges = new Int32Array(trace.threads.length);
    this.nextPositions = new Float64Array(trace.threads.length);
  }

  /** Starts again where the threads have run so many blocks. One that has not been created has run -1. */
  restart(blocks: readonly number[]): void {
    const { threads, positions } = this;
    this.owners.fill(NONE);
    blocks.forEach((_, thread) => this.expect(thread, NONE));
    for (let range = threads.length - 1; range >= 0; range--) {
      this.following[range] = this.nextRanges[threads[range]];
      if (positions[range] > blocks[threads[range]]) this.expect(threads[range], range);
    }
    threads.forEach((thread, range) => positions[range] <= blocks[thread] && this.take(range));
  }

  /** The thread has run so many blocks. */
  advance(thread: Int, blocks: number): void {
    while (this.nextPositions[thread] <= blocks) {
      const range = this.nextRanges[thread];
      this.take(range);
      this.expect(thread, this.following[range]);
    }
  }

  /** `guess` is any piece. It saves the search if it is the right one. */
  pieceAt(address: number, guess: Int): Int {
    const { bounds } = this;
    if (bounds[guess] <= address && address < bounds[guess + 1]) return guess;
    let low: Int = 0;
    let high: Int = bounds.length - 1;
    while (high - low > 1) {
      const middle: Int = (low + high) >> 1;
      if (bounds[middle] <= address) low = middle;
      else high = middle;
    }
    return low;
  }

  /** See `dataName`. */
  objectOf(piece: Int): Int {
    const range = this.owners[piece];
    return range === NONE ? NONE : this.objects[range];
  }

  /** Where the variable or heap block that holds the piece starts. */
  startOf(piece: Int): number {
    const range = this.owners[piece];
    return range === NONE ? 0 : this.starts[range];
  }

  private expect(thread: Int, range: Int): void {
    this.nextRanges[thread] = range;
    this.nextPositions[thread] = range === NONE ? Infinity : this.positions[range];
  }

  /** @noinline */
  private take(range: Int): void {
    const { bounds, owners } = this;
    const end = this.ends[range];
    for (let piece = this.pieceAt(this.starts[range], 0); bounds[piece] < end; piece++) owners[piece] = range;
  }
}

/** Each binary comes first as a whole, so that it has the memory for which there is no symbol. */
function* allRanges(trace: Trace): Generator<DataRange> {
  const { libraries = [], dataObjects = [] } = trace.readNames() ?? {};
  for (const [at, { start, size }] of libraries.entries())
    yield { thread: 0, position: 0, address: start, size, object: dataObjects.length + at };
  yield* trace.readDataRanges();
}

/** Whether the object is one of the name table's `dataObjects`. After those come its `libraries`. */
export function hasSymbol(trace: Trace, object: number): boolean {
  return trace.readNames()?.dataObjects[object] !== undefined;
}

export function dataName(trace: Trace, object: number): string {
  const names = trace.readNames();
  if (object === NO_MISS) return '(stores that hit)';
  if (!names || object === NONE) return '(unnamed data)';
  if (hasSymbol(trace, object)) return names.dataName(object);
  return `unnamed data of ${posix.basename(names.libraries[object - names.dataObjects.length].path)}`;
}
