import { RunError } from '../../support/errors.js';
import type { Int } from '../../support/int.js';
import type { SimulationContext } from '../context.js';
import type { CellNames } from '../event-log.js';
import { dispatcher, type Transition } from './dispatcher.js';

/** States, events, the next state (null to stay), and the actions to do before moving there. */
export type Row<State, Event, Action> = readonly [
  states: readonly State[],
  events: readonly Event[],
  next: State | null,
  actions: readonly Action[],
];

/** What a controller must have to run a table: a method for each action. */
export type Actions<Table extends { run: (...args: never[]) => number }> = Parameters<Table['run']>[0];

type Method = (slot: number, message: number) => void;

/**
 * A protocol as people write it, compiled once into a switch of direct calls.
 * The first state is that of an absent line.
 */
export class ProtocolTable<State extends string, Event extends string, Action extends string> {
  readonly state: Readonly<Record<State, number>>;
  readonly event: Readonly<Record<Event, number>>;
  /** Does a cell's actions, and returns its next state. */
  readonly run: (controller: Record<Action, Method>, cell: number, slot: number, message: number) => number;
  /** The filled cells, each as "state event". */
  readonly cells = new Map<number, string>();
  /** For each filled cell. */
  readonly nextStates = new Map<number, string>();

  /** Private to JavaScript, so that neither the compiler nor a snapshot goes through them. */
  readonly #rows: readonly Row<State, Event, Action>[];

  constructor(
    readonly name: string,
    readonly states: readonly State[],
    readonly events: readonly Event[],
    rows: readonly Row<NoInfer<State>, NoInfer<Event>, Action>[],
  ) {
    this.#rows = rows;
    this.state = numbered(states);
    this.event = numbered(events);
    this.run = dispatcher(
      name,
      rows.flatMap((row) => this.casesOf(row)),
    );
  }

  /** A table with more states, events and rows. Those of this one keep their numbers. */
  extended<NewState extends string, NewEvent extends string, NewAction extends string>(
    name: string,
    states: readonly NewState[],
    events: readonly NewEvent[],
    rows: readonly Row<NoInfer<State | NewState>, NoInfer<Event | NewEvent>, NewAction>[],
  ): ProtocolTable<State | NewState, Event | NewEvent, Action | NewAction> {
    return new ProtocolTable<State | NewState, Event | NewEvent, Action | NewAction>(
      name,
      [...this.states, ...states],
      [...this.events, ...events],
      [...this.#rows, ...rows],
    );
  }

  /** The table with these cells emptied, for an extension in which they cannot arise. */
  without(
    states: readonly State[],
    events: readonly Event[] = this.events,
  ): ProtocolTable<State, Event, Action> {
    const rows = this.#rows.flatMap(([from, on, next, actions]) =>
      from.map((state): Row<State, Event, Action> => {
        const kept = states.includes(state) ? on.filter((event) => !events.includes(event)) : on;
        return [[state], kept, next, actions];
      }),
    );
    return new ProtocolTable(
      this.name,
      this.states,
      this.events,
      rows.filter(([, on]) => on.length > 0),
    );
  }

  /** For each state, 1 if it is among these. */
  flags(...states: readonly State[]): Uint8Array {
    return Uint8Array.from(this.states, (state) => Number(states.includes(state)));
  }

  private casesOf([states, events, next, actions]: Row<State, Event, Action>): Transition[] {
    return states.map((state) => {
      const cells = events.map((event) => {
        const cell = this.state[state] * this.events.length + this.event[event];
        if (this.cells.has(cell)) throw new Error(`${this.name} has two rows for ${event} in ${state}`);
        this.cells.set(cell, `${state} ${event}`);
        this.nextStates.set(cell, next ?? state);
        return cell;
      });
      return { cells, actions, next: this.state[next ?? state] };
    });
  }
}

/** The cells of one controller's table, and on request how often it took each. */
export class Coverage implements CellNames {
  private readonly counts: Float64Array | undefined;

  constructor(
    private readonly table: TableFacts,
    { wiring }: SimulationContext,
  ) {
    if (wiring.countsCells) this.counts = new Float64Array(table.states.length * table.events.length);
  }

  /** Counts the cell of an event in a state, and returns it. */
  cell(state: Int, event: Int): Int {
    const cell: Int = state * this.table.events.length + event;
    if (this.counts) this.counts[cell]++;
    return cell;
  }

  /** The filled cells that have been taken, or that have not. */
  cells(taken: boolean): string[] {
    const { name, cells } = this.table;
    return [...cells]
      .filter(([cell]) => Boolean(this.counts?.[cell]) === taken)
      .map(([, label]) => `${name} ${label}`);
  }

  namesOf(cell: number): { state: string; event: string; next: string | null } {
    const { states, events, nextStates } = this.table;
    return {
      state: states[Math.floor(cell / events.length)],
      event: events[cell % events.length],
      next: nextStates.get(cell) ?? null,
    };
  }

  /** The error for a cell without a row, for which `run` returns less than 0. */
  emptyCell(
    cell: number,
    { queue, addresses }: SimulationContext,
    controller: number,
    line: number,
  ): RunError {
    const { state, event } = this.namesOf(cell);
    return new RunError(
      `protocol fault in cycle ${queue.now}: ${this.table.name} ${controller} has no row for ${event} in state ${state}, on line ${addresses.describe(line)}`,
    );
  }
}

export type TableFacts = Pick<
  ProtocolTable<string, string, never>,
  'name' | 'states' | 'events' | 'cells' | 'nextStates'
>;

function numbered<Name extends string>(names: readonly Name[]): Record<Name, number> {
  return Object.fromEntries(names.map((name, at) => [name, at])) as Record<Name, number>;
}
