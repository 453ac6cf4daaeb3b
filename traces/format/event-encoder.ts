import { ColumnWriter } from './columns.js';
import { EVENT_NAMES, type SyncEvent } from './records.js';
import { encode, EVENT_COLUMNS, type EventColumn } from './schema.js';

/** The last `afterEvent`, `object`, `value` and `turn` of each kind of event, which differences start from. */
export const enum History {
  AfterEvent,
  Object,
  Value,
  Turn,
  Stride,
}

export function emptyHistory(): Float64Array {
  return new Float64Array(EVENT_NAMES.length * History.Stride);
}

/** Builds one thread's event chunks. */
export class EventEncoder {
  /** Events in the chunk under way. */
  count = 0;

  private readonly columns = Object.fromEntries(
    EVENT_COLUMNS.map((name) => [name, new ColumnWriter()]),
  ) as Record<EventColumn, ColumnWriter>;
  private readonly history = emptyHistory();
  private lastPosition = 0;
  private lastInstruction = 0;

  add(event: SyncEvent, position: number, instruction: number): void {
    const columns = this.columns;
    const row = event.kind * History.Stride;
    columns.kinds.unsigned(event.kind);
    columns.blocks.unsigned(position - this.lastPosition);
    columns.instructions.unsigned(instruction - this.lastInstruction);
    columns.afterThreads.unsigned(event.afterThread + 1);
    this.addDifference(columns.afterEvents, row + History.AfterEvent, event.afterEvent);
    this.addDifference(columns.objects, row + History.Object, event.object);
    this.addDifference(columns.values, row + History.Value, event.value);
    this.addDifference(columns.turns, row + History.Turn, event.turn);
    this.lastPosition = position;
    this.lastInstruction = instruction;
    this.count++;
  }

  /** Returns the chunk as a record, and starts the next afresh. */
  takeRecord(): Uint8Array {
    const columns = Object.entries(this.columns);
    const record = encode(
      'EventChunk',
      Object.fromEntries(columns.map(([name, column]) => [name, column.bytes()])),
    );
    for (const [, column] of columns) column.clear();
    this.history.fill(0);
    this.lastPosition = this.lastInstruction = this.count = 0;
    return record;
  }

  private addDifference(column: ColumnWriter, cell: number, value: number): void {
    column.signed(value - this.history[cell]);
    this.history[cell] = value;
  }
}
