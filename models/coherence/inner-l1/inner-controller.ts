import type { Int } from '../../../support/int.js';
import { L1Array } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import type { CoreSide } from '../../hierarchy.js';
import { Port, portAt } from '../../noc/mesh.js';
import { Message } from '../../noc/messages.js';
import { Kind } from '../message-kinds.js';
import type { MessageSender } from '../message-sender.js';
import { PrivateCacheController } from '../private-cache.js';
import type { Actions } from '../table.js';
import { INNER_TABLE } from './inner-table.js';

const { state: State, event: Event } = INNER_TABLE;
const READABLE = INNER_TABLE.flags('S', 'E', 'M', 'SM');
const OWNED = INNER_TABLE.flags('E', 'M');

/** Where the L1s' requests and modified data go. */
export interface Below {
  /** A request is on its way. */
  expect(core: number, line: number): void;
  takeWriteback(core: number, line: number, value: number): void;
  /** Follows any write-back of the line. */
  noteEviction(core: number, line: number, wasModified: boolean): void;
}

/** The controllers of all L1s that have an L2 in their node: they fire the events of `INNER_TABLE`. */
export class InnerController extends PrivateCacheController implements Actions<typeof INNER_TABLE> {
  /** A request reaches the L2, and has been looked up there, after `delay`. */
  constructor(
    context: SimulationContext,
    private readonly sender: MessageSender,
    cores: CoreSide,
    level: 'l1' | 'l1i',
    private readonly below: Below,
    private readonly delay: number,
  ) {
    // The L2 takes write-backs at once, so they need no buffer.
    super(context, cores, level, INNER_TABLE, new L1Array(context, level, 0));
  }

  /** Ends a miss with one of the table's fills. */
  fill(core: number, line: number, value: number, event: number): void {
    const slot = this.select(core, line);
    this.array.setValue(slot, value);
    this.fire(slot, event, Message.None);
    this.settle(slot);
  }

  /** Whether the core has a copy of the line, or with `asOwner` the only one. */
  holds(core: number, line: number, asOwner: boolean): boolean {
    const { array } = this;
    return (asOwner ? OWNED : READABLE)[array.states[array.locate(core, line)]] === 1;
  }

  /** Takes away a line that the core `holds`, or only the permission to write it. */
  take(core: number, line: number, keepCopy: boolean): void {
    const slot = this.select(core, line);
    this.warnCore(slot);
    this.noteSilentStore(slot);
    this.fire(slot, keepCopy ? Event.Downgrade : Event.Invalidate, Message.None);
  }

  protected runTable(cell: Int, slot: Int, message: Int): number {
    return INNER_TABLE.run(this, cell, slot, message);
  }

  protected evict(slot: Int): boolean {
    this.noteSilentStore(slot);
    const wasModified = this.array.states[slot] === State.M;
    this.fire(slot, Event.Evict, Message.None);
    this.below.noteEviction(this.core, this.line, wasModified);
    return true;
  }

  /** Makes this the line of the transitions that follow, and returns its slot. */
  private select(core: Int, line: Int): number {
    this.core = core;
    this.line = line;
    return this.array.locate(core, line);
  }

  private ask(kind: Kind): void {
    this.below.expect(this.core, this.line);
    this.sender.sendLocally(kind, portAt(this.core, Port.Inner), this.line, this.delay);
  }

  // The table's actions.

  askToRead(): void {
    this.ask(Kind.GetShared);
  }

  askToWrite(): void {
    this.ask(Kind.GetExclusive);
  }

  passData(slot: number): void {
    this.below.takeWriteback(this.core, this.line, this.array.valueIn(slot));
  }
}
