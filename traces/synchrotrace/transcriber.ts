/** The second pass: turns each thread's computation into blocks, and then places the events between them. */
import { BlockMaker, estimateInstructions } from '../block-maker.js';
import { emptyMergedRecord } from '../format/block-chunk.js';
import { AccessKind, EventKind, mergedRecordFault, NEVER, NONE, TRACE_LIMITS } from '../format/records.js';
import type { MergedRecord } from '../format/records.js';
import type { NewEvent, ThreadWriter } from '../format/thread-writer.js';
import type { TraceWriter } from '../format/writer.js';
import { isOperatingSystem } from './dialect.js';
import { EventParser, Line } from './event-parser.js';
import { PlainLines } from './plain-lines.js';
import type { Scanner } from '../bytes/scanner.js';
import { firstAbove, type Steps } from './steps.js';

/** Sums over threads and chunks stay exact below this. */
const MOST_INSTRUCTIONS = 2 ** 51;

export class Transcriber {
  sawMarkers = false;

  private readonly maker: BlockMaker;
  /** For each thread: its events that others wait for, in order, and how many of its blocks include each. */
  private readonly producedEvents: number[][];
  private readonly producedPositions: number[][];
  /** For each step: the blocks and instructions before it, and its number among the events written. */
  private readonly positions: Float64Array;
  private readonly instructions: Float64Array;
  private readonly numbers: Int32Array;

  /** If the recorder `lacksBroadcasts`, a wait without a signal did end, and is written as one that timed out. */
  constructor(
    private readonly steps: Steps,
    private readonly writer: TraceWriter,
    private readonly lacksBroadcasts: boolean,
  ) {
    this.maker = new BlockMaker(writer.blocks, writer.thread(0));
    this.positions = new Float64Array(steps.count);
    this.instructions = new Float64Array(steps.count);
    this.numbers = new Int32Array(steps.count);
    this.producedEvents = Array.from({ length: steps.threadCount }, () => []);
    this.producedPositions = this.producedEvents.map(() => []);
    for (let thread = 0; thread < steps.threadCount; thread++) {
      for (let step = steps.starts[thread], number = 0; step < steps.starts[thread + 1]; step++) {
        if (steps.isDropped(step)) continue;
        this.numbers[step] = number++;
        if (steps.kind(step) === EventKind.Dependency)
          this.producedEvents[steps.targets[step]].push(steps.values[step]);
      }
    }
    for (const events of this.producedEvents) events.sort((a, b) => a - b);
  }

  writeBlocks(thread: number, scanner: Scanner): void {
    const { steps, maker } = this;
    const output = this.writer.thread(thread);
    const parser = new EventParser(scanner, thread + 1);
    const plain = new PlainLines(scanner, parser);
    const produced = this.producedEvents[thread];
    const positions = this.producedPositions[thread];
    const end = steps.starts[thread + 1];
    let step = steps.starts[thread];
    let marked = 0;
    let estimated = 0;
    let estimatedAtMarker = 0;

    const placeProducedUpTo = (event: number): void => {
      while (positions.length < produced.length && produced[positions.length] <= event) {
        maker.cut();
        positions.push(output.position);
      }
    };

    maker.switchTo(output);
    for (let line = parser.next(); line !== Line.EndOfFile; line = parser.next()) {
      // The numbers of version 1 may have gaps.
      placeProducedUpTo(parser.event - 1);
      while (step < end && steps.events[step] <= parser.event) this.place(step++, output);
      if (line === Line.Computation) estimated += this.compute(parser, scanner);
      else if (line === Line.Communication) estimated += this.communicate(parser, scanner);
      else if (line === Line.Marker) {
        marked += parser.markedInstructions;
        estimatedAtMarker = estimated;
        this.sawMarkers = true;
      }
      placeProducedUpTo(parser.event);
      estimated += this.copyPlainLines(plain, parser, produced.at(positions.length) ?? Infinity);
      if (marked + estimated > MOST_INSTRUCTIONS)
        throw scanner.fault('the thread has more than 2^51 instructions');
    }
    // The releases that the survey added come after the last event.
    while (step < end && steps.events[step] === parser.event + 1) this.place(step++, output);
    if (step < end || positions.length < produced.length)
      throw scanner.fault('the file changed while it was read');
    maker.cut();
    output.measuredInstructions = marked + estimated - estimatedAtMarker;
    output.flush();
  }

  /** Only once all blocks are written, as a dependency names a position in another thread. */
  writeEvents(thread: number): void {
    const { steps } = this;
    const output = this.writer.thread(thread);
    for (let step = steps.starts[thread]; step < steps.starts[thread + 1]; step++) {
      if (steps.isDropped(step)) continue;
      output.event(this.eventOf(thread, step), this.positions[step], this.instructions[step]);
    }
    output.flush();
  }

  private place(step: number, output: ThreadWriter): void {
    if (this.steps.isDropped(step)) return;
    this.maker.cut();
    this.positions[step] = output.position;
    this.instructions[step] = output.instructions;
  }

  /** Stops short of event `limit`. Returns an estimate of the instructions, as do `compute` and `communicate`. */
  private copyPlainLines(plain: PlainLines, parser: EventParser, limit: number): number {
    const { maker } = this;
    let instructions = 0;
    while (parser.event + 1 < limit && plain.read()) {
      const { intOps, floatOps, size } = plain;
      const accesses = size > 0 ? 1 : 0;
      maker.work(intOps, floatOps, 1 - accesses, 0);
      if (size > 0)
        maker.access(plain.isWrite ? AccessKind.Write : AccessKind.Read, size, plain.high, plain.low);
      instructions += estimateInstructions(intOps + floatOps, accesses);
    }
    return instructions;
  }

  private compute({ counts, ranges, highs, lows }: EventParser, scanner: Scanner): number {
    const { intOps, floatOps, reads, writes, writeRanges, sizes } = counts;
    const instructions = estimateInstructions(intOps + floatOps, reads + writes);
    const accesses = reads + writes;
    if (
      accesses > 1 ||
      ranges !== accesses ||
      writeRanges !== writes ||
      (ranges > 0 && sizes[0] > TRACE_LIMITS.accessBytes)
    ) {
      counts.instructions = instructions;
      sizes.length = ranges;
      this.merge(counts, highs, lows, scanner);
    } else {
      this.maker.work(intOps, floatOps, 1 - accesses, 0);
      if (accesses > 0)
        this.maker.access(writes > 0 ? AccessKind.Write : AccessKind.Read, sizes[0], highs[0], lows[0]);
    }
    return instructions;
  }

  private communicate(parser: EventParser, scanner: Scanner): number {
    const { counts, ranges, highs, lows, producers } = parser;
    for (let range = 0; range < ranges; range++) {
      const size = counts.sizes[range];
      const communication = !isOperatingSystem(producers[range], this.steps.threadCount);
      if (size <= TRACE_LIMITS.accessBytes) {
        this.maker.access(
          communication ? AccessKind.Communication : AccessKind.Read,
          size,
          highs[range],
          lows[range],
        );
      } else {
        const record = {
          ...emptyMergedRecord(),
          instructions: 1,
          reads: 1,
          communication,
          sizes: [size],
        };
        this.merge(record, [highs[range]], [lows[range]], scanner);
      }
    }
    return ranges;
  }

  private merge(record: MergedRecord, highs: number[], lows: number[], scanner: Scanner): void {
    const fault = mergedRecordFault(record);
    if (fault) throw scanner.fault(fault);
    this.maker.merged(record, highs, lows);
  }

  private eventOf(thread: number, step: number): NewEvent {
    const { steps } = this;
    const kind = steps.kind(step);
    const target = steps.targets[step];
    const value = steps.values[step];
    const turn = steps.turns[step];
    switch (kind) {
      case EventKind.Create:
      case EventKind.Join:
        return { kind, value: target };
      case EventKind.Dependency: {
        const events = this.producedEvents[target];
        const index = firstAbove(events, value, 0, events.length) - 1;
        return { kind, afterThread: target, value: this.producedPositions[target][index] };
      }
      case EventKind.Wake:
        if (value === NONE && this.lacksBroadcasts) return { kind, object: target, turn };
        return value === NONE
          ? { kind, object: target, turn, afterThread: thread, afterEvent: NEVER }
          : {
              kind,
              object: target,
              turn,
              afterThread: steps.threadOf(value),
              afterEvent: this.numbers[value],
            };
      default:
        return { kind, object: target, turn, value: Math.max(0, value) };
    }
  }
}
