/** A stretch of one thread's time. The thread's own span holds those of its tasks and waits. */
export interface TimeSpan {
  /** From 1, the main thread. */
  readonly thread: number;
  readonly category: 'wait' | 'task';
  readonly name: string;
  readonly callSite?: string;
  readonly startCycle: number;
  readonly cycles: number;
}

export interface TimeSpans {
  readonly spans: readonly TimeSpan[];
  /** Shorter spans have been left out, to bound the size. */
  readonly shortestCycles: number;
  readonly leftOut: number;
}

export const MOST_SPANS = 50_000;

/** Keeps the longest spans of a run. */
export class SpanLog {
  private spans: TimeSpan[] = [];
  private shortestCycles = 1;
  private leftOut = 0;

  /** Whether a span of that length would be kept. If not, it counts as left out. */
  takes(cycles: number): boolean {
    if (cycles > 0 && cycles < this.shortestCycles) this.leftOut++;
    return cycles >= this.shortestCycles;
  }

  add(span: TimeSpan): void {
    if (this.spans.push(span) <= MOST_SPANS) return;
    const lengths = Float64Array.from(this.spans, ({ cycles }) => cycles).sort();
    this.shortestCycles = lengths[MOST_SPANS / 4] + 1;
    this.spans = this.spans.filter(({ cycles }) => this.takes(cycles));
  }

  finish(): TimeSpans {
    const { shortestCycles, leftOut } = this;
    const spans = this.spans.toSorted(
      (one, other) => one.startCycle - other.startCycle || other.cycles - one.cycles,
    );
    return { spans, shortestCycles, leftOut };
  }
}
