import { highHalf, lowHalf } from '../../format/columns.js';
import { AccessKind, type MergedRecord } from '../../format/records.js';
import type { WorkSink } from '../../work-reader.js';
import type { SyncCode } from '../sync-codes.js';
import type { Text } from './line-writer.js';

/** How many operations and writes may run ahead of a wait, while it looks for a read to carry it. */
const LEEWAY = 256;

/** Turns one thread's work into lines of version 2, and numbers them. */
export class EventLines implements WorkSink {
  /** The number of the last event written. */
  event = -1;
  /** Dependencies that found no read to carry them. */
  lostDependencies = 0;
  /** Reads that the program did not make, for waits that found none. */
  addedReads = 0;

  /** The gap that is still open. */
  private intOps = 0;
  private floatOps = 0;
  private bareEvents = 0;
  private endsInWork = false;
  /** For each producer, the event that the next reads must wait for. Text has no dependency without a read. */
  private readonly owed = new Map<number, number>();

  /** The producers among those that stand for a wait of the program, with the address of its object. */
  private readonly waits = new Map<number, bigint>();
  private leeway = 0;

  /** `beforeLine` may write a marker. */
  constructor(
    private readonly text: Text,
    private readonly thread: number,
    private readonly beforeLine: () => void,
  ) {}

  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void {
    this.intOps += intOps + filteredHits;
    this.floatOps += floatOps;
    this.bareEvents += bareEvents;
    if (this.waits.size > 0 && (this.leeway -= 1 + intOps + floatOps + filteredHits) < 0) this.settleWaits();
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    const isWrite = kind === AccessKind.Write;
    if (kind === AccessKind.Communication || (!isWrite && this.owed.size > 0)) {
      return this.communicate(size, high, low);
    }
    if (this.bareEvents > 0) this.writeBareEvents();
    this.startComputation(isWrite ? '0,1 $ ' : '1,0 * ');
    this.text.range(high, low, size);
    this.text.word('\n');
  }

  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    const { sizes, writeRanges, reads, writes } = record;
    this.closeGap();
    this.work(record.intOps, record.floatOps, 0, record.filteredHits);
    if (record.communication) {
      return sizes.forEach((size, range) => this.communicate(size, highs[range], lows[range]));
    }
    // A record has no single read to carry a dependency, so it gives up one of its count for each.
    let readsLeft = reads;
    for (; this.owed.size > 0 && readsLeft > 0; readsLeft--) {
      this.communicate(1, highs[writeRanges], lows[writeRanges]);
    }
    this.startComputation(`${readsLeft},${writes} `);
    sizes.forEach((size, range) => {
      this.text.word(range < writeRanges ? '$ ' : '* ');
      this.text.range(highs[range], lows[range], size);
    });
    this.text.word('\n');
  }

  /** Makes the next read wait for an event of another thread. */
  dependOn(producer: number, event: number): void {
    this.owed.set(producer, Math.max(event, this.owed.get(producer) ?? 0));
  }

  /** Like `dependOn`, but it is never lost. */
  waitFor(producer: number, event: number, address: bigint): void {
    this.closeGap();
    this.dependOn(producer, event);
    if (this.waits.size === 0) this.leeway = LEEWAY;
    this.waits.set(producer, address);
  }

  /** Gives each wait that has not found a read one of its own, before the open gap. */
  settleWaits(): void {
    for (const [producer, address] of this.waits) {
      this.writeCommunication(producer, 1, highHalf(address), lowHalf(address));
      this.addedReads++;
    }
  }

  synchronise(code: SyncCode, address: bigint, mutex?: bigint): void {
    this.closeSection();
    this.startLine(
      `^ ${code}^0x${address.toString(16)}${mutex === undefined ? '' : `&0x${mutex.toString(16)}`}\n`,
    );
    this.endsInWork = false;
  }

  /** The number of an event that is done just when all so far is. */
  anchor(): number {
    this.closeGap();
    if (!this.endsInWork) this.startComputation('0,0 \n');
    return this.event;
  }

  /** A dependency must not move out of its critical section, where a replay may ignore it. */
  closeSection(): void {
    this.settleWaits();
    this.closeGap();
    this.lostDependencies += this.owed.size;
    this.owed.clear();
  }

  private communicate(size: number, high: number, low: number): void {
    const [producer = this.thread] = this.waits.size > 0 ? this.waits.keys() : this.owed.keys();
    this.closeGap();
    this.writeCommunication(producer, size, high, low);
  }

  private writeCommunication(producer: number, size: number, high: number, low: number): void {
    // An import drops a dependency that the thread meets anyway. The read then cites the thread's own last event.
    this.startLine(`# ${producer + 1} ${this.owed.get(producer) ?? Math.max(0, this.event)} `);
    this.owed.delete(producer);
    this.waits.delete(producer);
    this.text.range(high, low, size);
    this.text.word('\n');
  }

  private closeGap(): void {
    if (this.intOps + this.floatOps + this.bareEvents > 0) this.writeBareEvents();
  }

  private writeBareEvents(): void {
    do this.startComputation('0,0 \n');
    while (--this.bareEvents > 0);
    this.bareEvents = 0;
  }

  private startComputation(rest: string): void {
    this.startLine('@ ');
    const { text } = this;
    text.word(String(this.intOps));
    text.word(',');
    text.word(String(this.floatOps));
    text.word(',');
    text.word(rest);
    this.intOps = this.floatOps = 0;
  }

  private startLine(start: string): void {
    this.beforeLine();
    this.text.word(start);
    this.event++;
    this.endsInWork = true;
  }
}
