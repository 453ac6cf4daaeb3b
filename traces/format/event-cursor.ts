import { ColumnReader, MalformedRecord } from './columns.js';
import { emptyHistory, History } from './event-encoder.js';
import { chunkHolding } from './index-reader.js';
import { EVENT_NAMES, EventKind, NEVER, NONE, type SyncEvent } from './records.js';
import { EVENT_COLUMNS, type EventColumn } from './schema.js';
import type { Trace } from './trace.js';

/** Walks a thread's synchronisation without inflating its addresses. Use it inside `trace.reading`. */
export class EventCursor implements SyncEvent {
  /** The present event's number. */
  number = 0;
  /** Past the last event. `position` and `instruction` are then the thread's end. */
  done = false;
  /** How many of the thread's blocks, and of their instructions, run before the event. */
  position = 0;
  instruction = 0;

  kind: EventKind = EventKind.Order;
  object = NONE;
  value = 0;
  turn = 0;
  afterThread = NONE;
  afterEvent = 0;

  private columns: Record<EventColumn, ColumnReader> | undefined;
  private chunkEnd = 0;
  private readonly history = emptyHistory();

  /** Starts at the thread's event `first`. */
  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
    first: number = 0,
  ) {
    this.load(first);
    this.seek(first);
  }

  next(): void {
    if (this.number + 1 < this.chunkEnd) this.readEvent();
    else if (!this.done) this.load(this.number + 1);
  }

  seek(number: number): void {
    if (number < this.number || number >= this.chunkEnd) this.load(number);
    while (this.number < number && !this.done) this.readEvent();
  }

  /** As `seek`, but a cursor that is then done shows the last event, as after `next`. */
  resume(number: number): void {
    if (number === this.number) return;
    this.seek(Math.max(0, number - 1));
    if (number > 0) this.next();
  }

  /** Moves to the first event of the chunk that holds event `number`. */
  private load(number: number): void {
    const thread = this.trace.threads[this.thread];
    const chunk = chunkHolding(thread.eventChunks, number);
    const reached = number > this.number ? this.position : 0;
    this.done = !chunk;
    if (!chunk) {
      this.columns = undefined;
      this.number = this.chunkEnd = thread.eventCount;
      this.position = thread.blockCount;
      this.instruction = thread.blockInstructions;
      return;
    }
    const message = this.trace.readChunk('EventChunk', chunk);
    const columns = EVENT_COLUMNS.map((name) => [name, new ColumnReader(message[name])]);
    this.columns = Object.fromEntries(columns) as Record<EventColumn, ColumnReader>;
    this.chunkEnd = chunk.first + chunk.count;
    this.history.fill(0);
    this.number = chunk.first - 1;
    this.position = this.instruction = 0;
    this.readEvent();
    if (this.position < reached) throw new MalformedRecord('a thread’s events are out of order');
  }

  private readEvent(): void {
    const { columns, history } = this;
    if (!columns) return;
    this.number++;
    this.kind = columns.kinds.unsigned();
    if (this.kind >= EVENT_NAMES.length) throw this.fault('is of an unknown kind');
    const row = this.kind * History.Stride;
    this.position += columns.blocks.unsigned();
    this.instruction += columns.instructions.unsigned();
    this.afterThread = columns.afterThreads.unsigned() - 1;
    this.afterEvent = history[row + History.AfterEvent] += columns.afterEvents.signed();
    this.object = history[row + History.Object] += columns.objects.signed();
    this.value = history[row + History.Value] += columns.values.signed();
    this.turn = history[row + History.Turn] += columns.turns.signed();
    this.check();
  }

  private check(): void {
    const { threads, objects } = this.trace;
    const { kind, object, value, afterThread, afterEvent } = this;
    if (this.position > threads[this.thread].blockCount) throw this.fault('lies past the thread’s end');
    if (object < (needsObject(kind) ? 0 : NONE) || object >= objects.length)
      throw this.fault('names no object');
    if (afterThread >= threads.length) throw this.fault('waits for a thread that does not exist');
    if (kind === EventKind.Dependency) {
      if (afterThread === NONE || value < 0 || value > threads[afterThread].blockCount) {
        throw this.fault('depends on a block that does not exist');
      }
    } else if (
      afterThread !== NONE &&
      (afterEvent < NEVER || afterEvent >= threads[afterThread].eventCount)
    ) {
      throw this.fault('waits for an event that does not exist');
    } else if (
      (kind === EventKind.Create || kind === EventKind.Join) &&
      (value < 0 || value >= threads.length)
    ) {
      throw this.fault('names a thread that does not exist');
    } else if (kind === EventKind.Wait && (value < 0 || value >= objects.length)) {
      throw this.fault('names no mutex');
    }
  }

  private fault(cause: string): MalformedRecord {
    return new MalformedRecord(`event ${this.number} of thread ${this.thread + 1} ${cause}`);
  }
}

function needsObject(kind: EventKind): boolean {
  return kind >= EventKind.Lock && kind <= EventKind.SemaphorePost;
}
