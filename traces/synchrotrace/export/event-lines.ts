import { highHalf, lowHalf } from '../../format/columns.js';
import { AccessKind, isPrefetch, isWriting, type MergedRecord } from '../../format/records.js';
import type { WorkSink } from '../../work-reader.js';
import type { SyncCode } from '../sync-codes.js';
import type { LinePrinter } from './line-printer.js';
import type { Losses } from './losses.js';
import { LEEWAY } from './shared-reads.js';

/** SynchroTrace's replayer keeps a line's counts in 32 bits. */
const MOST_OPERATIONS = 2 ** 32 - 1 - LEEWAY;

/** The thread and event that a read waits for. */
export interface Citation {
  readonly producer: number;
  readonly event: number;
  /** A byte to read, if no read of the program can carry the citation. */
  readonly address: bigint;
}

/** Turns one thread's work into lines, and finds a read for each citation. */
export class EventLines implements WorkSink {
  /** The event of each access of the present block. */
  readonly accessEvents: number[] = [];

  /** The gap that is still open. */
  private intOps = 0;
  private floatOps = 0;
  private bareEvents = 0;
  /** Whether SynchroTrace's replayer, which takes an event as done once it starts, may be made to wait for the last one. */
  private canCiteLast = false;
  private lastWrite = -Infinity;

  private accessIndex = 0;
  /** The citations that belong to certain accesses of the present block. */
  private readonly placed = new Map<number, Citation>();
  /** By producer, the citations that the next reads must carry. Text has no dependency without a read. */
  private readonly owed = new Map<number, Citation>();
  /** The producers among those whose citation must not be lost. */
  private readonly waits = new Set<number>();
  private leeway = 0;

  constructor(
    private readonly printer: LinePrinter,
    private readonly thread: number,
    private readonly losses: Losses,
  ) {}

  /** The number of the last event written. */
  get event(): number {
    return this.printer.event;
  }

  startBlock(): void {
    this.accessIndex = 0;
    if (this.placed.size > 0) this.placed.clear();
  }

  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void {
    this.intOps += intOps + filteredHits;
    this.floatOps += floatOps;
    this.bareEvents += bareEvents;
    if (this.waits.size > 0 && (this.leeway -= 1 + intOps + floatOps + filteredHits) < 0) this.settleWaits();
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    const index = this.accessIndex++;
    if (isPrefetch(kind)) {
      this.losses.add('prefetch');
      return this.work(1, 0, 0, 0);
    }
    const isWrite = isWriting(kind);
    const citation = this.placed.get(index) ?? (isWrite ? undefined : this.nextOwed());
    if (citation || kind === AccessKind.Communication) {
      this.closeGap();
      this.communicate(citation, isWrite ? 1 : size, high, low);
      if (!isWrite) return;
      this.losses.add('addedRead');
    }
    if (kind === AccessKind.Atomic) this.losses.add('atomic');
    if (this.bareEvents > 0) this.writeBareEvents();
    this.shortenGap();
    this.printer.access(this.intOps, this.floatOps, isWrite, size, high, low);
    this.startGap();
    this.accessEvents[index] = this.event;
    if (isWrite) this.lastWrite = this.event;
  }

  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    const { sizes, writeRanges, reads, writes } = record;
    this.closeGap();
    if (record.communication) {
      this.work(record.intOps, record.floatOps, 0, record.filteredHits);
      return sizes.forEach((size, at) => this.access(AccessKind.Communication, size, highs[at], lows[at]));
    }
    // A record has no single read to carry a citation, so it gives up one of its count for each.
    let readsLeft = reads;
    for (const citation of this.placed.values()) {
      this.communicate(citation, 1, highHalf(citation.address), lowHalf(citation.address));
      if (readsLeft > 0) readsLeft--;
    }
    for (; this.owed.size > 0 && readsLeft > 0; readsLeft--) {
      this.communicate(this.nextOwed(), 1, highs[writeRanges], lows[writeRanges]);
    }
    this.work(record.intOps, record.floatOps, 0, record.filteredHits);
    this.startComputation(readsLeft, writes);
    sizes.forEach((size, range) => {
      this.printer.range(range < writeRanges, size, highs[range], lows[range]);
      this.accessEvents[range] = this.event;
    });
    this.printer.endLine();
    if (writeRanges > 0) this.lastWrite = this.event;
  }

  /** Gives a citation to an access of the present block. False if another producer's is there. */
  place(index: number, citation: Citation): boolean {
    const other = this.placed.get(index);
    if (other && other.producer !== citation.producer) return false;
    this.placed.set(index, later(citation, other));
    return true;
  }

  /** Gives a citation to the next read before the next synchronisation, if there is one. */
  dependOn(citation: Citation): void {
    this.owed.set(citation.producer, later(citation, this.owed.get(citation.producer)));
  }

  /** Like `dependOn`, but adds a read if none comes soon. */
  waitFor(citation: Citation): void {
    this.closeGap();
    this.dependOn(citation);
    if (this.waits.size === 0) this.leeway = LEEWAY;
    this.waits.add(citation.producer);
  }

  /** Gives each wait that has not found a read one of its own, before the open gap. */
  settleWaits(): void {
    while (this.waits.size > 0) {
      const citation = this.nextOwed() as Citation;
      this.communicate(citation, 1, highHalf(citation.address), lowHalf(citation.address));
      this.losses.add('addedRead');
    }
  }

  synchronise(code: SyncCode, address: bigint, mutex?: bigint): void {
    this.closeSection();
    this.printer.synchronisation(code, address, mutex);
    this.canCiteLast = false;
  }

  /** The number of an event that starts when all the blocks so far are nearly done. */
  endOfBlocks(): number {
    if (this.bareEvents > 0 || this.intOps + this.floatOps > LEEWAY || !this.canCiteLast) this.closeGap();
    if (!this.canCiteLast) this.writeBareEvents();
    return this.event;
  }

  /** The number of an event that stands for a synchronisation that has no line. */
  standIn(): number {
    this.closeGap();
    // Just after a write, it would look like the citations of Prism's `-c 1`, which an import moves back to the write.
    if (!this.canCiteLast || this.lastWrite === this.event - 1) this.writeBareEvents();
    return this.event;
  }

  /** A dependency must not move out of its critical section, where a replay may ignore it. */
  closeSection(): void {
    this.settleWaits();
    // A line of their own would cost the last few operations a cycle that the trace does not have.
    const isShort = this.bareEvents === 0 && this.intOps + this.floatOps <= LEEWAY;
    if (isShort && this.printer.extendAccess(this.intOps, this.floatOps)) this.intOps = this.floatOps = 0;
    this.closeGap();
    this.printer.flush();
    this.losses.add('lostDependency', this.owed.size);
    this.owed.clear();
  }

  private nextOwed(): Citation | undefined {
    if (this.owed.size === 0) return undefined;
    const [producer] = this.waits.size > 0 ? this.waits : this.owed.keys();
    const citation = this.owed.get(producer);
    this.owed.delete(producer);
    this.waits.delete(producer);
    return citation;
  }

  /** An import drops a dependency that the thread meets anyway. The read then cites the thread's own last event. */
  private communicate(citation: Citation | undefined, size: number, high: number, low: number): void {
    const { producer, event } = citation ?? { producer: this.thread, event: Math.max(0, this.event) };
    this.printer.communication(producer, event, size, high, low);
    this.canCiteLast = true;
  }

  private closeGap(): void {
    if (this.intOps + this.floatOps + this.bareEvents > 0) this.writeBareEvents();
  }

  private writeBareEvents(): void {
    do {
      this.startComputation(0, 0);
      this.printer.endLine();
    } while (--this.bareEvents > 0);
    this.bareEvents = 0;
  }

  private startComputation(reads: number, writes: number): void {
    this.shortenGap();
    this.printer.computation(this.intOps, this.floatOps, reads, writes);
    this.startGap();
  }

  /** Writes out operations until one line can hold the rest. */
  private shortenGap(): void {
    while (Math.max(this.intOps, this.floatOps) > MOST_OPERATIONS) {
      const [intOps, floatOps] = [this.intOps, this.floatOps].map((count) =>
        Math.min(count, MOST_OPERATIONS),
      );
      this.printer.computation(intOps, floatOps, 0, 0);
      this.printer.endLine();
      this.intOps -= intOps;
      this.floatOps -= floatOps;
    }
  }

  /** Call it once a line has taken the open gap. */
  private startGap(): void {
    this.canCiteLast = this.intOps + this.floatOps <= LEEWAY;
    this.intOps = this.floatOps = 0;
  }
}

function later(citation: Citation, other: Citation | undefined): Citation {
  return other && other.event > citation.event ? other : citation;
}
