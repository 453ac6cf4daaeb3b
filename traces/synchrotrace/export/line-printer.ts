import type { SyncCode } from '../sync-codes.js';
import type { Text } from './gzipped-text.js';

/** Spells one thread's lines of version 2, and numbers them. */
export class LinePrinter {
  /** The number of the last event. */
  event = -1;

  /** The last line, if it has one access. It is held back, as it may yet take more operations. */
  private readonly held = {
    isThere: false,
    intOps: 0,
    floatOps: 0,
    isWrite: false,
    size: 0,
    high: 0,
    low: 0,
  };

  /** `beforeLine` may write a marker. */
  constructor(
    private readonly text: Text,
    private readonly beforeLine: () => void,
  ) {}

  access(intOps: number, floatOps: number, isWrite: boolean, size: number, high: number, low: number): void {
    const { held } = this;
    this.startLine();
    held.isThere = true;
    held.intOps = intOps;
    held.floatOps = floatOps;
    held.isWrite = isWrite;
    held.size = size;
    held.high = high;
    held.low = low;
  }

  /** Adds operations to the last line. False if that is not a line of one access. */
  extendAccess(intOps: number, floatOps: number): boolean {
    this.held.intOps += intOps;
    this.held.floatOps += floatOps;
    return this.held.isThere;
  }

  /** Starts the line of a computation. Its ranges and its end must follow. */
  computation(intOps: number, floatOps: number, reads: number, writes: number): void {
    this.startLine();
    this.text.word(`@ ${intOps},${floatOps},${reads},${writes} `);
  }

  range(isWritten: boolean, size: number, high: number, low: number): void {
    this.text.word(isWritten ? '$ ' : '* ');
    this.text.range(high, low, size);
  }

  endLine(): void {
    this.text.word('\n');
  }

  communication(producer: number, event: number, size: number, high: number, low: number): void {
    this.startLine();
    this.text.word(`# ${producer + 1} ${event} `);
    this.text.range(high, low, size);
    this.endLine();
  }

  synchronisation(code: SyncCode, address: bigint, mutex?: bigint): void {
    this.startLine();
    this.text.word(
      `^ ${code}^0x${address.toString(16)}${mutex === undefined ? '' : `&0x${mutex.toString(16)}`}\n`,
    );
  }

  flush(): void {
    const { held, text } = this;
    if (!held.isThere) return;
    held.isThere = false;
    text.word('@ ');
    text.word(String(held.intOps));
    text.word(',');
    text.word(String(held.floatOps));
    text.word(held.isWrite ? ',0,1 $ ' : ',1,0 * ');
    text.range(held.high, held.low, held.size);
    this.endLine();
  }

  private startLine(): void {
    this.flush();
    this.beforeLine();
    this.event++;
  }
}
