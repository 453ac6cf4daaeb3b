import { EventKind, TRIED } from '../../format/records.js';
import type { Trace } from '../../format/trace.js';
import { forEachEvent } from '../../work-reader.js';

/** For each lock, those that are taken while it is held. */
type Nesting = Map<number, Set<number>>;

/**
 * One order of the locks that all threads can keep. A program may try locks in any order, as it backs off when
 * a try fails. In text every lock blocks, so only tries that go with this order are safe as they are.
 */
export class LockOrder {
  /** The locks that more than one thread takes. */
  readonly contended = new Set<number>();

  private readonly nesting: Nesting = new Map();
  private readonly answers = new Map<string, boolean>();

  constructor(trace: Trace) {
    const tries: Nesting = new Map();
    const firstUsers = new Map<number, number>();
    trace.threads.forEach((_, thread) => {
      const held: number[] = [];
      forEachEvent(trace, thread, ({ kind, object, value }) => {
        if (kind === EventKind.Unlock && held.includes(object)) held.splice(held.lastIndexOf(object), 1);
        if (kind !== EventKind.Lock) return;
        if (!firstUsers.has(object)) firstUsers.set(object, thread);
        if (firstUsers.get(object) !== thread) this.contended.add(object);
        for (const outer of held.includes(object) ? [] : held)
          nest(value === TRIED ? tries : this.nesting, outer, object);
        held.push(object);
      });
    });
    for (const [outer, inners] of tries) {
      for (const inner of inners) if (!this.reaches(inner, outer)) nest(this.nesting, outer, inner);
    }
  }

  /** Whether a thread that takes both must take `one` first. */
  precedes(one: number, other: number): boolean {
    const key = `${one} ${other}`;
    const answer = this.answers.get(key) ?? (!this.reaches(other, one) && this.reaches(one, other));
    this.answers.set(key, answer);
    return answer;
  }

  private reaches(from: number, to: number): boolean {
    if (this.nesting.get(from)?.has(to)) return true;
    const found = new Set([from]);
    for (const lock of found) {
      for (const inner of this.nesting.get(lock) ?? []) {
        if (inner === to) return true;
        found.add(inner);
      }
    }
    return false;
  }
}

function nest(nesting: Nesting, outer: number, inner: number): void {
  nesting.set(outer, (nesting.get(outer) ?? new Set<number>()).add(inner));
}
