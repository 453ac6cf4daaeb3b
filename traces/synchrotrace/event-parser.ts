import { emptyMergedRecord } from '../format/block-chunk.js';
import { joinHalves } from '../format/columns.js';
import type { MergedRecord } from '../format/records.js';
import { Char, type Scanner } from '../bytes/scanner.js';
import { SyncCode } from './sync-codes.js';

export const enum Line {
  Computation,
  Communication,
  Synchronisation,
  Marker,
  EndOfFile,
}

/** Parses one thread's file, of version 1 or 2, a line at a time into its own fields. */
export class EventParser {
  /** The number of the last event read. */
  event = -1;

  /** A computation's counts. `sizes` is longer than `ranges` if an earlier line had more of them. */
  readonly counts: MergedRecord = emptyMergedRecord();
  ranges = 0;
  readonly highs: number[] = [];
  readonly lows: number[] = [];
  /** For each range of a communication: who wrote it. Threads count from 1. */
  readonly producers: number[] = [];
  readonly producerEvents: number[] = [];

  code: SyncCode = SyncCode.Lock;
  address = 0n;
  /** Of a condition wait. The first Sigil and early releases of Prism do not name it. */
  mutex: bigint | undefined;
  /** Whether the last event had its number in front, and whether a space followed its `pth_ty:`. */
  isVersion1 = false;
  isSpaced = false;

  markedInstructions = 0;

  /** `thread` counts from 1. */
  constructor(
    private readonly scanner: Scanner,
    readonly thread: number,
  ) {}

  next(): Line {
    const { scanner } = this;
    if (!scanner.startLine()) return Line.EndOfFile;
    this.isVersion1 = scanner.atDigit();
    if (this.isVersion1) return this.numberedEvent();
    if (scanner.take(Char.At)) {
      this.event++;
      return this.computation(scanner.count(), this.nextCount(), this.nextCount(), this.nextCount());
    }
    if (scanner.take(Char.Bang)) return this.marker();
    this.event++;
    if (scanner.peek() === Char.Hash) return this.communication();
    if (scanner.take(Char.Caret)) return this.synchronisation();
    if (scanner.skipRestAfter('EVENT_NUM')) {
      throw scanner.fault('these are events of functions, not of threads; run Sigil with --drw-func=no');
    }
    throw scanner.expected('an event, which starts with @, #, ^, ! or its number');
  }

  private nextCount(): number {
    if (!this.scanner.take(Char.Comma)) throw this.scanner.expected('a comma');
    return this.scanner.count();
  }

  private marker(): Line {
    this.markedInstructions = this.scanner.count();
    this.scanner.endLine();
    return Line.Marker;
  }

  /** Version 1. The column of the thread is optional, so only the count of numbers tells what they are. */
  private numberedEvent(): Line {
    const { scanner } = this;
    const event = scanner.count();
    if (event <= this.event) throw scanner.fault(`event ${event} comes after event ${this.event}`);
    this.event = event;
    const numbers: number[] = [];
    while (scanner.take(Char.Comma) && scanner.peek() !== Char.LowerP) numbers.push(scanner.count());
    if (numbers.length === 1 || numbers.length === 5) {
      const thread = numbers.shift();
      if (thread !== this.thread)
        throw scanner.fault(`an event of thread ${thread} in thread ${this.thread}’s file`);
    }
    if (numbers.length === 4) return this.computation(numbers[0], numbers[1], numbers[2], numbers[3]);
    if (numbers.length > 0)
      throw scanner.fault('a computation needs four counts: iops, flops, reads, writes');
    if (scanner.peek() === Char.Hash) return this.communication();
    scanner.expect('pth_ty:');
    this.isSpaced = scanner.bytes[scanner.at] === Char.Space;
    return this.synchronisation();
  }

  private computation(intOps: number, floatOps: number, reads: number, writes: number): Line {
    const { scanner, counts } = this;
    counts.intOps = intOps;
    counts.floatOps = floatOps;
    counts.reads = reads;
    counts.writes = writes;
    this.ranges = 0;
    while (scanner.take(Char.Dollar)) this.range();
    counts.writeRanges = this.ranges;
    while (scanner.take(Char.Star)) this.range();
    return this.endEvent(Line.Computation);
  }

  private communication(): Line {
    const { scanner } = this;
    this.ranges = 0;
    while (scanner.take(Char.Hash)) {
      this.producers[this.ranges] = scanner.count();
      this.producerEvents[this.ranges] = scanner.count();
      this.range();
    }
    return this.endEvent(Line.Communication);
  }

  private range(): void {
    const { scanner } = this;
    scanner.address();
    const { high, low } = scanner;
    scanner.address();
    const size = ((scanner.high >>> 0) - (high >>> 0)) * 2 ** 32 + ((scanner.low >>> 0) - (low >>> 0)) + 1;
    if (size < 1) throw scanner.fault('an address range ends before it starts');
    this.highs[this.ranges] = high;
    this.lows[this.ranges] = low;
    this.counts.sizes[this.ranges++] = size;
  }

  private synchronisation(): Line {
    const { scanner } = this;
    this.code = scanner.count();
    if (this.code < SyncCode.Lock || this.code > SyncCode.SemaphoreDestroy) {
      throw scanner.fault(`${this.code} is not a kind of synchronisation`);
    }
    this.address = this.addressAfter('^');
    const namesMutex = !this.isVersion1 || scanner.peek() === Char.Ampersand;
    this.mutex = this.code === SyncCode.Wait && namesMutex ? this.addressAfter('&') : undefined;
    if (this.isVersion1 && scanner.peek() === Char.Caret) {
      throw scanner.fault('Sigil joined two calls into one event, and lost the kind of the second');
    }
    return this.endEvent(Line.Synchronisation);
  }

  private endEvent(line: Line): Line {
    // With --drw-debug, the first Sigil adds "in FUNCTION and FUNCTION."
    if (this.isVersion1) this.scanner.skipRestAfter('in ');
    this.scanner.endLine();
    return line;
  }

  private addressAfter(sign: string): bigint {
    this.scanner.expect(sign);
    this.scanner.address();
    return joinHalves(this.scanner.high, this.scanner.low);
  }
}
