import type { AccessKind } from '../format/records.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import type { Program } from './program.js';

/** Threads take turns at one block maker, and each turn ends a block early, so turns are long. */
const TURN_ACCESSES = 1024;

const enum Slot {
  Kind,
  Size,
  High,
  Low,
  Stride,
}

/** Takes a thread's accesses that come without instructions. Each counts as an instruction of one operation. */
export class BareAccesses {
  private readonly waiting = new Int32Array(TURN_ACCESSES * Slot.Stride);
  private end = 0;

  constructor(
    private readonly program: Program,
    private readonly thread: ThreadWriter,
  ) {}

  add(kind: AccessKind, size: number, high: number, low: number): void {
    const { waiting, end } = this;
    waiting[end + Slot.Kind] = kind;
    waiting[end + Slot.Size] = size;
    waiting[end + Slot.High] = this.program.space.place(high);
    waiting[end + Slot.Low] = low;
    if ((this.end += Slot.Stride) === waiting.length) this.flush();
  }

  flush(): void {
    const { waiting, end } = this;
    if (end === 0) return;
    const maker = this.program.trace.blockMakerFor(this.thread);
    for (let at = 0; at < end; at += Slot.Stride) {
      maker.work(1, 0, 0, 0);
      maker.access(
        waiting[at + Slot.Kind],
        waiting[at + Slot.Size],
        waiting[at + Slot.High],
        waiting[at + Slot.Low],
      );
    }
    maker.cut();
    this.end = 0;
  }
}
