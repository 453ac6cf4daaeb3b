import { EventKind, NONE, type ObjectKind } from '../format/records.js';
import type { NewEvent } from '../format/thread-writer.js';
import type { TraceWriter } from '../format/writer.js';

/** For each thread, how many of its blocks every replay has run by some point. Shared, so never changed. */
type Knowledge = readonly number[];

/** A point in a thread's run. */
export interface Moment {
  readonly thread: number;
  readonly position: number;
  readonly known: Knowledge;
}

/** The moment of an event, which others can be made to follow. */
export interface Stamp extends Moment {
  readonly event: number;
}

/** A synchronisation object, which enters the trace only if a recorded event names it. */
export class LazyObject {
  id: number = NONE;
  initialValue = 0;
  spinning = false;

  constructor(
    readonly kind: ObjectKind,
    readonly address: number,
  ) {}
}

/** An earlier place in a thread's run, at which dependencies can still be put. */
interface Mark {
  readonly position: number;
  readonly instruction: number;
  /** An acquisition there, which is not written yet so that they can go ahead of it. */
  readonly lock?: NewEvent;
}

/**
 * Writes events, and follows with vector clocks the order that they impose on every replay,
 * so that the dependencies which this order implies are left out.
 */
export class Timeline {
  /** Whether the region of interest is open. */
  recording = false;

  private readonly known: Knowledge[] = [];
  private readonly marks: (Mark | undefined)[] = [];

  constructor(readonly writer: TraceWriter) {}

  idOf(object: LazyObject): number {
    if (object.id === NONE) {
      object.id = this.writer.addObject(object.kind, BigInt(object.address), object.initialValue);
      if (object.spinning) this.writer.markSpinning(object.id);
    }
    return object.id;
  }

  now(thread: number): Moment {
    return { thread, position: this.writer.thread(thread).position, known: this.known[thread] ?? [] };
  }

  add(thread: number, event: NewEvent, after?: Stamp): Stamp {
    if (after) this.learn(thread, after);
    this.closeMark(thread);
    const writer = this.writer.thread(thread);
    const number = writer.event(
      after ? { ...event, afterThread: after.thread, afterEvent: after.event } : event,
    );
    return { thread, position: writer.position, known: this.known[thread] ?? [], event: number };
  }

  /** Adds an event on an object, unless the region is closed. */
  record(thread: number, kind: EventKind, object: LazyObject, after?: Stamp): Stamp | undefined {
    return this.recording ? this.add(thread, { kind, object: this.idOf(object) }, after) : undefined;
  }

  /** Keeps the thread's present place open for `dependAtMark`, until its next event. */
  mark(thread: number, lock?: NewEvent): void {
    this.closeMark(thread);
    const { position, instructions } = this.writer.thread(thread);
    this.marks[thread] = { position, instruction: instructions, lock };
  }

  depend(reader: number, writer: number, position: number): void {
    if (position <= (this.known[reader]?.[writer] ?? 0)) return;
    this.closeMark(reader);
    this.dependAtMark(reader, writer, position);
  }

  dependAtMark(reader: number, writer: number, position: number): void {
    if (position <= (this.known[reader]?.[writer] ?? 0)) return;
    const mark = this.marks[reader];
    const event = { kind: EventKind.Dependency, afterThread: writer, value: position };
    this.writer.thread(reader).event(event, mark?.position, mark?.instruction);
  }

  /** Makes the thread wait for a moment of another, unless the region is closed. */
  follow(thread: number, moment: Moment): void {
    if (!this.recording || moment.thread === thread) return;
    this.depend(thread, moment.thread, moment.position);
    this.learn(thread, moment);
  }

  /** Notes that no replay lets the thread go on from here before `moment`. */
  learn(thread: number, moment: Moment): void {
    if (moment.thread === thread) return;
    const known = this.known[thread] ?? [];
    if (known !== moment.known || (known[moment.thread] ?? 0) < moment.position) {
      this.known[thread] = merge([moment], known);
    }
  }

  /** One episode of a barrier, written for all its threads at once so that no trace holds a part of one. */
  meet(threads: readonly number[], barrier: LazyObject, episode: number): void {
    if (!this.recording) return;
    const event = {
      kind: EventKind.Barrier,
      object: this.idOf(barrier),
      turn: episode,
      value: threads.length,
    };
    const known = merge(threads.map((thread) => this.add(thread, event)));
    for (const thread of threads) this.known[thread] = known;
  }

  forget(thread: number): void {
    this.closeMark(thread);
    this.known[thread] = [];
  }

  finish(): void {
    for (const thread of this.marks.keys()) this.closeMark(thread);
  }

  private closeMark(thread: number): void {
    const mark = this.marks[thread];
    if (mark?.lock) this.writer.thread(thread).event(mark.lock, mark.position, mark.instruction);
    this.marks[thread] = undefined;
  }
}

function merge(moments: readonly Moment[], start: Knowledge = []): Knowledge {
  const merged = [...start];
  const raise = (position: number, thread: number): void => {
    while (merged.length <= thread) merged.push(0);
    if (position > merged[thread]) merged[thread] = position;
  };
  let previous = start;
  for (const { thread, position, known } of moments) {
    if (known !== previous) known.forEach(raise);
    previous = known;
    raise(position, thread);
  }
  return merged;
}

/** The value under a key, made on first use. */
export function obtain<Key, Value>(map: Map<Key, Value>, key: Key, make: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}
