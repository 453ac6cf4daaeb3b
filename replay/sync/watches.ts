interface Watch {
  readonly waiter: number;
  readonly count: number;
}

/** Threads that wait for another thread's count, of blocks or of events, to reach some value. */
export class Watches {
  private readonly lists: Watch[][];

  constructor(
    /** For each thread, the lowest count that anyone waits for. */
    readonly earliest: Float64Array,
    private readonly wake: (waiter: number) => void,
  ) {
    earliest.fill(Infinity);
    this.lists = Array.from(earliest, () => []);
  }

  add(thread: number, count: number, waiter: number): void {
    this.lists[thread].push({ waiter, count });
    this.earliest[thread] = Math.min(this.earliest[thread], count);
  }

  remove(thread: number, waiter: number): void {
    this.keep(thread, (watch) => watch.waiter !== waiter);
  }

  reached(thread: number, count: number): void {
    if (count < this.earliest[thread]) return;
    const watches = this.lists[thread];
    this.keep(thread, (watch) => watch.count > count);
    for (const watch of watches) if (watch.count <= count) this.wake(watch.waiter);
  }

  private keep(thread: number, stays: (watch: Watch) => boolean): void {
    const kept = (this.lists[thread] = this.lists[thread].filter(stays));
    this.earliest[thread] = kept.reduce((least, { count }) => Math.min(least, count), Infinity);
  }
}
