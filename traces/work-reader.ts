/** Reads a trace access by access, for the commands that rewrite it. A replay has a faster reader of its own. */
import type { ProgressListener } from '../support/progress.js';
import { BlockCursor } from './format/block-cursor.js';
import { EventCursor } from './format/event-cursor.js';
import { EventKind, NONE, type AccessKind, type MergedRecord } from './format/records.js';
import type { Trace } from './format/trace.js';

const BLOCKS_PER_REPORT = 4096;

/** Takes a thread's computation in the order it ran. */
export interface WorkSink {
  /** Adds to the gap before the next access. */
  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void;
  access(kind: AccessKind, size: number, high: number, low: number): void;
  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void;
}

/** Is told of what lies between a thread's blocks. */
export interface BlockListener {
  event(event: EventCursor): void;
  /** A dependency waits for just this many of the thread's blocks. Comes before the events at that place. */
  awaited(blocks: number): void;
  /** Comes before the block's work. */
  block?(cursor: BlockCursor): void;
}

export function forEachEvent(trace: Trace, thread: number, visit: (event: EventCursor) => void): void {
  for (const event = new EventCursor(trace, thread); !event.done; event.next()) visit(event);
}

/** Use it inside `trace.reading`. */
export class WorkReader {
  /** The instructions of the present thread's blocks so far. */
  instructions = 0;

  /** For each thread, in order: the counts of its blocks that dependencies wait for. */
  readonly awaited: readonly (readonly number[])[];

  private readonly blocksToRead: number;
  private blocksRead = 0;

  /** `passes` says how often each thread will be read. */
  constructor(
    private readonly trace: Trace,
    passes: number,
    private readonly onProgress?: ProgressListener,
  ) {
    const awaited = trace.threads.map(() => new Set<number>());
    trace.threads.forEach((_, thread) =>
      forEachEvent(trace, thread, ({ kind, afterThread, value }) => {
        if (kind === EventKind.Dependency) awaited[afterThread].add(value);
      }),
    );
    this.awaited = awaited.map((positions) => [...positions].sort((a, b) => a - b));
    this.blocksToRead = passes * trace.threads.reduce((sum, { blockCount }) => sum + blockCount, 1);
  }

  read(thread: number, sink: WorkSink, listener?: BlockListener): void {
    const blocks = new BlockCursor(this.trace, thread);
    const event = new EventCursor(this.trace, thread);
    const awaited = this.awaited[thread];
    this.instructions = 0;
    for (let next = 0; ;) {
      if (next < awaited.length && awaited[next] === blocks.position) {
        listener?.awaited(blocks.position);
        next++;
      }
      for (; !event.done && event.position === blocks.position; event.next()) listener?.event(event);
      if (!blocks.next()) return;
      listener?.block?.(blocks);
      this.passOn(blocks, sink);
      if (++this.blocksRead % BLOCKS_PER_REPORT === 0) this.onProgress?.(this.blocksRead / this.blocksToRead);
    }
  }

  private passOn({ block, merged, highs, lows, addressCount }: BlockCursor, sink: WorkSink): void {
    const table = this.trace.blocks;
    this.instructions += block === NONE ? merged.instructions : table.instructions[block];
    if (block === NONE) return sink.merged(merged, highs, lows);
    for (let access = 0, site = table.firstSite[block]; access <= addressCount; access++, site++) {
      sink.work(table.intOps[site], table.floatOps[site], table.bareEvents[site], table.filteredHits[site]);
      if (access < addressCount)
        sink.access(table.kinds[site], table.sizes[site], highs[access], lows[access]);
    }
  }
}
