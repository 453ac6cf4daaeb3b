import { enlarged } from '../../engine/arrays.js';
import type { Int } from '../../support/int.js';
import { NO_SITE, originOf, Purpose } from '../cache/origin.js';
import { Span } from '../cache/span.js';
import { writeBit } from '../cache/access.js';

export const enum StepKind {
  /** A load or a store. */
  Plain,
  /** A software prefetch: the core does not wait for its line. */
  Prefetch,
  /** An atomic update: it waits for the buffered stores before it, and is not buffered itself. */
  Atomic,
}

const NO_STEP = 2 ** 31 - 1;

/** Room is made for a multiple of this, so that it is seldom made again. */
const ROOM_STEP = 128;

/**
 * A batch of one thread's L1 accesses, with the cycles between them, ready for a core to run.
 * Step i looks up `accesses[i]` at `gaps[i]` after the step before is done. `gaps[count]` ends the batch.
 */
export class Steps {
  accesses = new Int32Array(2);
  gaps = new Float64Array(2);
  /** Where in the program each step comes from. It is complete only if something needs it. */
  sites = new Int32Array(2);
  /** Likewise, where its access begins, in bytes from its line. That is negative if it begins in an earlier line. */
  offsets = new Int32Array(2);
  /** Likewise, the part of its line that it touches. */
  spans = new Int32Array(2);
  count: Int = 0;
  /** The first atomic step that has not been started. The core cannot run ahead past it. */
  nextAtomic: Int = NO_STEP;

  /** The first step that is not done, and when the one before it was. It falls in the cycle that this rounds down to. */
  next: Int = 0;
  clock = 0;

  /** By step. Most batches have only plain steps, and never touch it. */
  private kinds = new Uint8Array(2);
  private hasKinds = false;

  /** When the next step, or the end, is due. */
  get dueTime(): number {
    return this.clock + this.gaps[this.next];
  }

  get nextKind(): StepKind {
    return this.hasKinds ? this.kinds[this.next] : StepKind.Plain;
  }

  /** For an `AccessTracker`. */
  originAt(step: Int): Int {
    const kind: StepKind = this.hasKinds ? this.kinds[step] : StepKind.Plain;
    if (kind === StepKind.Plain) return originOf(this.sites[step], writeBit(this.accesses[step]));
    return originOf(this.sites[step], kind === StepKind.Atomic ? Purpose.Atomic : Purpose.Prefetch);
  }

  /** Makes it a batch of `cycles` without accesses. */
  reset(cycles: number): void {
    if (this.hasKinds) for (let step: Int = 0; step < this.count; step++) this.kinds[step] = StepKind.Plain;
    this.hasKinds = false;
    this.nextAtomic = NO_STEP;
    this.count = this.next = 0;
    this.gaps[0] = cycles;
  }

  /** Makes an empty batch last so many cycles. */
  waitFor(cycles: number): void {
    this.gaps[0] = cycles;
  }

  /** A core that does not go step by step has done them all, in that cycle. */
  finishAt(cycle: number): void {
    this.next = this.count;
    this.gaps[this.count] = 0;
    this.clock = cycle;
  }

  /** Adds an access at the end, `cycles` later still. Room must have been reserved. */
  add(access: number, cycles: number, site: Int = NO_SITE, span: Int = Span.Empty): void {
    this.spans[this.count] = span;
    this.sites[this.count] = site;
    this.addPlain(access, cycles);
  }

  /** Likewise, if nothing needs sites and spans. */
  addPlain(access: number, cycles: number): void {
    this.accesses[this.count] = access;
    this.gaps[this.count++] += cycles;
    this.gaps[this.count] = 0;
  }

  /** Gives a kind to the step that was added last. */
  markLast(kind: StepKind): void {
    const last: Int = this.count - 1;
    this.kinds[last] = kind;
    this.hasKinds = true;
    if (kind === StepKind.Atomic) this.nextAtomic = Math.min(this.nextAtomic, last);
  }

  /** The step at `nextAtomic` has been started. */
  passAtomic(): void {
    let step: Int = this.nextAtomic + 1;
    while (step < this.count && this.kinds[step] !== StepKind.Atomic) step++;
    this.nextAtomic = step < this.count ? step : NO_STEP;
  }

  reserve(count: number): void {
    if (count >= this.gaps.length) this.enlarge((count | (ROOM_STEP - 1)) + 1);
  }

  /** @cold */
  private enlarge(length: number): void {
    this.accesses = enlarged(this.accesses, length);
    this.gaps = enlarged(this.gaps, length);
    this.sites = enlarged(this.sites, length);
    this.offsets = enlarged(this.offsets, length);
    this.spans = enlarged(this.spans, length);
    this.kinds = enlarged(this.kinds, length);
  }
}
