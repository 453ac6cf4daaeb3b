import { EventKind, NONE } from '../format/records.js';

export const enum Mark {
  None,
  /** Not written to the trace. */
  Dropped,
  /** A lock that its owner takes again, or the unlock that matches it. */
  Recursive,
}

type Column = Uint8Array | Int32Array | Float64Array;

/**
 * A step is a synchronisation or a dependency. These are all threads' steps, one thread after another. This is all that an import
 * keeps in memory, so it is in columns, outside the JavaScript heap.
 */
export class Steps {
  count = 0;
  /** Where each thread's steps start, and after them, where the last one's end. */
  readonly starts: number[] = [0];

  kinds = new Uint8Array(1024);
  marks = new Uint8Array(1024);
  /** The number of the event in the thread's file. */
  events = new Float64Array(1024);
  /** The object. For a create, a join or a dependency, the other thread. */
  targets = new Int32Array(1024);
  /** A dependency's event, a wait's mutex, the step of a wake's signal, or how many meet at a barrier. */
  values = new Float64Array(1024);
  turns = new Float64Array(1024);

  get threadCount(): number {
    return this.starts.length - 1;
  }

  add(kind: EventKind, event: number, target: number, value: number = NONE): number {
    if (this.count === this.kinds.length) this.grow();
    this.kinds[this.count] = kind;
    this.events[this.count] = event;
    this.targets[this.count] = target;
    this.values[this.count] = value;
    return this.count++;
  }

  endThread(): void {
    this.starts.push(this.count);
  }

  kind(step: number): EventKind {
    return this.kinds[step];
  }

  isDropped(step: number): boolean {
    return this.marks[step] === Mark.Dropped;
  }

  threadOf(step: number): number {
    return firstAbove(this.starts, step, 0, this.starts.length) - 1;
  }

  /**
   * The thread's first step that comes after the write of `event`, or the end of its steps.
   * If `event` is a synchronisation, which writes nothing, the write is taken to come just before it.
   */
  firstAfter(thread: number, event: number): number {
    const start = this.starts[thread];
    let step = firstAbove(this.events, event, start, this.starts[thread + 1]);
    while (step > start && this.events[step - 1] === event && this.kind(step - 1) !== EventKind.Dependency)
      step--;
    return step;
  }

  private grow(): void {
    this.kinds = doubled(this.kinds);
    this.marks = doubled(this.marks);
    this.events = doubled(this.events);
    this.targets = doubled(this.targets);
    this.values = doubled(this.values);
    this.turns = doubled(this.turns);
  }
}

/** Where the first value above `bound` is, in a sorted range; `end` if there is none. */
export function firstAbove(sorted: ArrayLike<number>, bound: number, start: number, end: number): number {
  while (start < end) {
    const middle = (start + end) >>> 1;
    if (sorted[middle] <= bound) start = middle + 1;
    else end = middle;
  }
  return start;
}

function doubled<Kind extends Column>(column: Kind): Kind {
  const larger = new (column.constructor as new (length: number) => Kind)(2 * column.length);
  larger.set(column);
  return larger;
}
