/** A larger clock is not passed on, or N threads would cost N² entries. That only keeps a needless dependency. */
const MOST_PASSED_ON = 1024;

type Clock = Map<number, number>;

/** The happens-before order of creates, joins and barriers: for each thread, the others' events that precede it. */
export class VectorClocks {
  /** What a thread learnt at its last barrier, shared with all who met there, and what it has learnt since. */
  private readonly shared: ReadonlyMap<number, number>[];
  private readonly own: Clock[];

  constructor(threads: number) {
    this.shared = new Array<Clock>(threads).fill(new Map());
    this.own = Array.from({ length: threads }, () => new Map());
  }

  implies(thread: number, producer: number, event: number): boolean {
    return event <= Math.max(this.shared[thread].get(producer) ?? -1, this.own[thread].get(producer) ?? -1);
  }

  create(parent: number, event: number, child: number): void {
    this.shared[child] = this.shared[parent];
    if (this.own[parent].size <= MOST_PASSED_ON) merge(this.own[child], this.own[parent]);
    this.own[child].set(parent, event);
  }

  join(joiner: number, child: number): void {
    const clocks = this.shared[child] === this.shared[joiner] ? [] : [this.shared[child]];
    for (const clock of [...clocks, this.own[child]]) {
      if (clock.size <= MOST_PASSED_ON) merge(this.own[joiner], clock);
    }
    this.own[joiner].set(child, Infinity);
    this.own[child].clear();
  }

  /** `arrivals` has the event with which each thread came to a barrier. */
  meet(arrivals: ReadonlyMap<number, number>): void {
    const threads = [...arrivals.keys()];
    const pooled: Clock = new Map(arrivals);
    for (const clock of new Set(threads.flatMap((thread) => [this.shared[thread], this.own[thread]]))) {
      if (clock.size <= MOST_PASSED_ON) merge(pooled, clock);
    }
    for (const thread of threads) {
      this.shared[thread] = pooled;
      this.own[thread].clear();
    }
  }
}

function merge(into: Clock, from: ReadonlyMap<number, number>): void {
  for (const [thread, event] of from) {
    if (event > (into.get(thread) ?? -1)) into.set(thread, event);
  }
}
