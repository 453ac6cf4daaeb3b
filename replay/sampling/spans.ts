/**
 * Threads that all start at one cut are level, with empty queues and pipelines, and those that reach the next cut last
 * have the chip to themselves. So a *timed* lead-in runs in detail straight into its point, and the threads then run on
 * until all have left it. A barrier needs neither, as the threads truly stop there.
 */
import type { Gate } from '../gates.js';
import type { Profile } from './profile/profile.js';
import { MarkKind, Place } from './profile/records.js';
import { slicesOf, type Region } from './regions.js';
import { leadInStart } from './warm-up.js';

/** What is simulated in detail without a stop. It may end as soon as its last point is over. */
export interface Span extends Region {
  readonly points: readonly Region[];
}

/** Threads may run on for at least this many slices. */
const RUN_ON = 1 / 2;

/** `points` are in program order. Those that lie close together share a span. */
export function spansOf(profile: Profile, points: readonly Region[], timedSlices: number): Span[] {
  if (timedSlices === 0) return points.map((point) => ({ ...point, points: [point] }));
  const meetsAt = (mark: number): boolean =>
    [MarkKind.Barrier, MarkKind.Edge].includes(profile.marks[mark].kind);
  const spans: Span[] = [];
  for (const point of points) {
    let { from, to } = point;
    for (const earliest = leadInStart(profile, from, timedSlices); from > earliest && !meetsAt(from);) from--;
    while (!meetsAt(to) && slicesOf(profile, { from: point.to, to }) < RUN_ON) to++;
    const last = spans.at(-1);
    if (last && from < last.to)
      spans[spans.length - 1] = { from: last.from, to, points: [...last.points, point] };
    else spans.push({ from, to, points: [point] });
  }
  return spans;
}

/** The marks inside a span at which a point begins or ends, in order. */
export function gatedMarks({ from, to, points }: Span): number[] {
  return [...new Set(points.flatMap((point) => [point.from, point.to]))].filter(
    (mark) => mark > from && mark < to,
  );
}

export function gateAt(profile: Profile, mark: number): Gate {
  const waits = profile.trace.threads.map((_, thread) => profile.place(mark, thread, Place.Halted) === 1);
  return { ...profile.cut(mark), waits };
}
