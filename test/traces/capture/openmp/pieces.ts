import type { Trace } from '../../../../dist/index.js';
import { EventCursor } from '../../../../dist/traces/format/event-cursor.js';
import { EventKind, NONE } from '../../../../traces/format/records.js';

interface Place {
  thread: number;
  number: number;
}

/** The pieces of work that programs/orders.c marks, and the order that every replay of the trace gives them. */
export class Pieces {
  private readonly threads;
  private readonly all;

  constructor(private readonly trace: Trace) {
    this.threads = trace.threads.map((_, thread) => {
      const events = [];
      for (const cursor = new EventCursor(trace, thread); !cursor.done; cursor.next()) {
        const { number, position, kind, object, value, turn, afterThread, afterEvent } = cursor;
        events.push({ thread, number, position, kind, object, value, turn, afterThread, afterEvent });
      }
      return events;
    });
    this.all = this.threads.flat();
  }

  threadOf(piece: string) {
    return this.markOf(`${piece}<`).thread;
  }

  /** Whether `first` ends before `second` starts. */
  precedes(first: string, second: string) {
    const end = this.markOf(`${first}>`);
    const reached = this.threads.map(() => -1);
    const places: Place[] = [this.markOf(`${second}<`)];
    for (const { thread, number } of places) {
      while (reached[thread] < number) places.push(...this.awaitedBy(thread, ++reached[thread]));
    }
    return reached[end.thread] >= end.number;
  }

  private awaitedBy(thread: number, number: number): Place[] {
    const { kind, object, value, turn, afterThread, afterEvent } = this.threads[thread][number];
    if (kind === EventKind.Dependency)
      return this.threads[afterThread].filter(({ position }) => position < value).slice(-1);
    if (kind === EventKind.Barrier)
      return this.all.filter((one) => one.kind === kind && one.object === object && one.turn === turn);
    if (kind === EventKind.Lock && this.trace.objects[object].ordered) {
      const lock = this.all.find(
        (one) => one.kind === kind && one.object === object && one.turn === turn - 1,
      );
      const later = lock ? this.threads[lock.thread].slice(lock.number) : [];
      return later.filter((one) => one.kind === EventKind.Unlock && one.object === object).slice(0, 1);
    }
    return afterThread === NONE ? [] : [{ thread: afterThread, number: afterEvent }];
  }

  private markOf(text: string) {
    const hash = [...text].reduce((sum, letter) => (sum * 131 + letter.charCodeAt(0)) % 1_000_000_007, 0);
    const mark = this.all.find(
      ({ kind, object }) =>
        kind === EventKind.SemaphorePost && this.trace.objects[object].initialValue === hash,
    );
    if (!mark) throw new Error(`the trace has no mark "${text}"`);
    return mark;
  }
}
