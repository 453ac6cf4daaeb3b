import { InputError } from '../../support/errors.js';
import { formatBytes, formatCount } from '../../support/format.js';
import { checkOutputs } from '../../support/outputs.js';
import type { ProgressListener } from '../../support/progress.js';
import { parseNumber, parseSize } from '../../support/sizes.js';
import { BlockMaker } from '../block-maker.js';
import { EventKind } from '../format/records.js';
import type { Trace } from '../format/trace.js';
import { TraceWriter } from '../format/writer.js';
import { withTrace } from '../open.js';
import { filesOfTrace } from '../trace-files.js';
import { forEachEvent, WorkReader } from '../work-reader.js';
import { Filter, FILTER_LINE_BYTES } from './filter.js';
import { Merger } from './merger.js';
import { Ownership } from './ownership.js';

/** A record of this many still fits a line of SynchroTrace text. */
const LARGEST_MERGE = 10_000;
const LARGEST_FILTER = 16 * 2 ** 20;

/** The options of `reduceTrace`. */
export interface ReduceOptions {
  /** Join computation into records of up to this many reads or writes. */
  readonly merge?: number | string;
  /** Drop accesses to private data that hit in a cache of this size: bytes, or text such as `8KiB`. */
  readonly filter?: number | string;
  readonly onProgress?: ProgressListener;
}

/** 0 for a step that is not taken. */
interface Reduction {
  readonly mergeLimit: number;
  readonly filterBytes: number;
}

/** Where a thread's events, and the blocks that others wait for, lie among its new blocks. */
interface Places {
  readonly eventPositions: number[];
  readonly eventInstructions: number[];
  readonly awaited: Map<number, number>;
}

/** Writes a copy of a trace that has less detail. With both options, it filters first. Synchronisation is kept whole. */
export function reduceTrace(source: Trace | string, output: string, options: ReduceOptions): void {
  const reduction = checkOptions(options);
  withTrace(source, options, (trace) => {
    checkOutputs([{ what: 'the reduced copy', path: output }], filesOfTrace(trace));
    const writer = new TraceWriter(output);
    try {
      const places = reduceWork(trace, writer, reduction, options.onProgress);
      copySynchronisation(trace, writer, places);
      writer.finish({
        ...trace.origin,
        notes: [...trace.origin.notes, ...notesOnTables(trace)],
        mergeLimit: Math.max(trace.origin.mergeLimit, reduction.mergeLimit),
        filterBytes: Math.max(trace.origin.filterBytes, reduction.filterBytes),
      });
    } finally {
      writer.discard();
    }
  });
  options.onProgress?.(1);
}

/** They describe the program's own blocks, and a reduced trace has made-up ones. */
function notesOnTables({ detailFrames }: Trace): string[] {
  const hadTables = detailFrames.instructionTable ?? detailFrames.nameTable;
  return hadTables ? ['reducing it left out its instructions and names'] : [];
}

function checkOptions({ merge, filter }: ReduceOptions): Reduction {
  if (merge === undefined && filter === undefined) {
    throw new InputError(
      'say how to reduce: by merging (--merge 100), by filtering (--filter 8KiB), or both',
    );
  }
  const mergeLimit = parseNumber(merge) ?? 0;
  if (
    merge !== undefined &&
    !(Number.isInteger(mergeLimit) && mergeLimit >= 1 && mergeLimit <= LARGEST_MERGE)
  ) {
    throw new InputError(`merge: "${merge}" is not a whole number from 1 to ${formatCount(LARGEST_MERGE)}`);
  }
  const filterBytes = parseSize(filter) ?? 0;
  if (filter !== undefined && (filterBytes < FILTER_LINE_BYTES || filterBytes > LARGEST_FILTER)) {
    throw new InputError(
      `filter: "${filter}" is not a size from ${formatBytes(FILTER_LINE_BYTES)} to ${formatBytes(LARGEST_FILTER)}`,
    );
  }
  return { mergeLimit, filterBytes };
}

function reduceWork(
  trace: Trace,
  writer: TraceWriter,
  { mergeLimit, filterBytes }: Reduction,
  onProgress?: ProgressListener,
): Places[] {
  const reader = new WorkReader(trace, filterBytes > 0 ? 2 : 1, onProgress);
  const ownership = filterBytes > 0 ? findOwners(trace, reader) : undefined;
  const maker = new BlockMaker(writer.blocks, writer.thread(0));
  return trace.threads.map(({ instructions }, thread) => {
    const output = writer.thread(thread);
    const merger = mergeLimit > 0 ? new Merger(maker, mergeLimit) : undefined;
    const sink = ownership ? new Filter(merger ?? maker, ownership, filterBytes) : (merger ?? maker);
    const places: Places = { eventPositions: [], eventInstructions: [], awaited: new Map() };
    const cut = (): number => {
      merger?.flush();
      maker.cut();
      return output.position;
    };
    maker.switchTo(output);
    reader.read(thread, sink, {
      awaited: (blocks) => places.awaited.set(blocks, cut()),
      event() {
        places.eventPositions.push(cut());
        places.eventInstructions.push(output.instructions);
      },
    });
    cut();
    output.measuredInstructions = instructions;
    output.flush();
    return places;
  });
}

function findOwners(trace: Trace, reader: WorkReader): Ownership {
  const ownership = new Ownership();
  // An operation on a lock or a barrier may access its line.
  for (const { address } of trace.objects) ownership.share(address);
  for (; ownership.thread < trace.threads.length; ownership.thread++)
    reader.read(ownership.thread, ownership);
  return ownership;
}

function copySynchronisation(trace: Trace, writer: TraceWriter, places: readonly Places[]): void {
  trace.objects.forEach(({ kind, address, initialValue, ordered, spinning }, object) => {
    writer.addObject(kind, address, initialValue);
    if (ordered) writer.keepOrder(object);
    if (spinning) writer.markSpinning(object);
  });
  places.forEach(({ eventPositions, eventInstructions }, thread) => {
    const output = writer.thread(thread);
    forEachEvent(trace, thread, ({ number, kind, object, value, turn, afterThread, afterEvent }) => {
      const moved = kind === EventKind.Dependency ? places[afterThread].awaited.get(value) : value;
      output.event(
        { kind, object, value: moved, turn, afterThread, afterEvent },
        eventPositions[number],
        eventInstructions[number],
      );
    });
    output.flush();
  });
}
