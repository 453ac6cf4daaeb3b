import { EventKind } from '../../format/records.js';
import type { Stamp, Timeline } from '../timeline.js';

/** The events that complete some tasks. Of those on one thread, the latest implies the rest. */
export class Ends {
  private readonly latest = new Map<number, Stamp>();

  add(end: Stamp): void {
    if (end.event > (this.latest.get(end.thread)?.event ?? -1)) this.latest.set(end.thread, end);
  }

  /** Makes the thread follow them, and forgets them. With `kind`, the wait is an operation of the program. */
  flush(timeline: Timeline, thread: number, kind?: EventKind): void {
    const elsewhere = [...this.latest.values()].filter((end) => end.thread !== thread);
    this.latest.clear();
    if (!timeline.recording) return;
    const last = kind === undefined ? undefined : elsewhere.pop();
    for (const end of elsewhere) timeline.add(thread, { kind: EventKind.Order }, end);
    if (kind !== undefined) timeline.add(thread, { kind }, last);
  }
}
