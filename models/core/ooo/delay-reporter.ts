import type { Int } from '../../../support/int.js';
import type { CacheObserver } from '../../cache/cache-observer.js';
import { isMissStall, Stall } from '../stalls.js';
import { Op } from './micro-ops.js';

/** The place of a micro-op that the front end has inserted. */
export const NO_PLACE = -1;

/** Tells an observer which instruction each of one core's waits at retirement was for. */
export class DelayReporter {
  /** By place in the issue window: the fill that served the load there. */
  private readonly fills: Int32Array;
  private retiringFill: Int = 0;
  private lastPlace: Int = 0;
  /** Turns of inserted micro-ops, which belong to the instruction that comes next. */
  private translationTurns: Int = 0;
  private otherTurns: Int = 0;
  private otherStall: Stall = Stall.Fetch;

  constructor(
    private readonly core: number,
    private readonly observer: CacheObserver,
    /** By row of the table of micro-ops. */
    private readonly places: Int32Array,
    private readonly width: number,
    windowSize: number,
  ) {
    this.fills = new Int32Array(windowSize);
  }

  lineArrived(windowPlace: Int): void {
    this.fills[windowPlace] = this.observer.latestFill(this.core);
  }

  /** The micro-op that retires next comes from there. */
  leaveWindow(windowPlace: Int): void {
    this.retiringFill = this.fills[windowPlace];
  }

  retire(op: Int, stall: Stall, turns: Int): void {
    const place = this.places[(op / Op.Stride) | 0];
    if (place !== NO_PLACE) this.lastPlace = place;
    if (place === NO_PLACE || (turns | this.translationTurns | this.otherTurns) !== 0)
      this.report(place, stall, turns);
  }

  /** The pipeline is empty, and has waited for its last stores. */
  drain(turns: Int): void {
    if (turns > 0) this.tell(Stall.Stores, turns);
  }

  /** @noinline */
  private report(place: Int, stall: Stall, turns: Int): void {
    if (isMissStall(stall)) {
      this.observer.delayForFill(this.core, this.retiringFill, stall, turns / this.width);
    } else if (place !== NO_PLACE || stall === Stall.Branches) {
      this.tell(stall, turns);
    } else if (stall === Stall.Tlb) {
      this.translationTurns += turns;
    } else if (turns > 0) {
      this.otherTurns += turns;
      this.otherStall = stall;
    }
    if (place === NO_PLACE) return;
    if (this.translationTurns > 0) this.tell(Stall.Tlb, this.translationTurns);
    if (this.otherTurns > 0) this.tell(this.otherStall, this.otherTurns);
    this.translationTurns = this.otherTurns = 0;
  }

  private tell(stall: Stall, turns: Int): void {
    this.observer.delay(this.core, this.lastPlace, stall, turns / this.width);
  }
}
