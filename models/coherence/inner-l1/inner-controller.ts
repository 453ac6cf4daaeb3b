import type { Int } from '../../../support/int.js';
import { lineOf, writeBit } from '../../cache/access.js';
import { L1Array, permissionsByState } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import type { CoreSide } from '../../hierarchy.js';
import { Port, portAt } from '../../noc/mesh.js';
import { Message } from '../../noc/messages.js';
import type { MessageSender } from '../message-sender.js';
import { Kind } from '../message-kinds.js';
import { Coverage, type Actions } from '../table.js';
import { INNER_TABLE } from './inner-table.js';

const { state: State, event: Event } = INNER_TABLE;
const STABLE = INNER_TABLE.flags('I', 'S', 'E', 'M');
const READABLE = INNER_TABLE.flags('S', 'E', 'M', 'SM');
const OWNED = INNER_TABLE.flags('E', 'M');

const MISSES = COUNT['l1.misses'];
const UPGRADES = COUNT['l1.upgrades'];
const MISS_CYCLES = COUNT['l1.missCycles'];
const WRITEBACKS = COUNT['l1.writebacks'];

/** Where the L1s' modified data goes. */
export interface WritebackSink {
  takeWriteback(core: number, line: number, value: number): void;
}

/** The controllers of all L1s that have an L2 in their node: they fire the events of `INNER_TABLE`. */
export class InnerController implements Actions<typeof INNER_TABLE> {
  readonly array: L1Array;
  readonly coverage = new Coverage(INNER_TABLE);
  readonly openMisses: Int32Array;

  private readonly permissions: Uint8Array;
  private readonly counters: Float64Array;
  private readonly maxMisses: number;

  /** Whose transition is under way. */
  private core: Int = 0;

  /** A request reaches the L2, and has been looked up there, after `delay`. */
  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
    private readonly cores: CoreSide,
    private readonly below: WritebackSink,
    private readonly delay: number,
  ) {
    const { core, cores: count } = context.machine;
    this.array = new L1Array(context, 'l1', 0);
    this.openMisses = new Int32Array(count);
    this.counters = context.counters;
    this.maxMisses = core.maxMisses;
    const writable = core.stores === 'buffered' ? INNER_TABLE.flags('E', 'M', 'IM', 'SM') : OWNED;
    this.permissions = permissionsByState(READABLE, writable);
  }

  request(core: number, access: number, time: number): boolean {
    const { array } = this;
    if (this.openMisses[core] === this.maxMisses) return false;
    let slot = array.locate(core, lineOf(access));
    const isNew = slot === array.absent;
    if (isNew) slot = array.victim(array.setOf(core, lineOf(access)));
    if (STABLE[array.states[slot]] === 0) return false;
    if (isNew && array.states[slot] !== State.I) this.giveUp(core, slot, Event.Evict);
    array.assign(core, slot, lineOf(access), time);
    this.fire(core, slot, writeBit(access) === 1 ? Event.Store : Event.Load);
    return true;
  }

  /** Ends a miss with one of the table's fills. */
  fill(core: number, line: number, value: number, event: number): void {
    const slot = this.array.locate(core, line);
    this.array.setValue(slot, value);
    this.fire(core, slot, event);
    this.cores.settled(core, line);
  }

  /** Whether the core has a copy of the line, or with `asOwner` the only one. */
  holds(core: number, line: number, asOwner: boolean): boolean {
    const { array } = this;
    return (asOwner ? OWNED : READABLE)[array.states[array.locate(core, line)]] === 1;
  }

  /** Takes away a line that the core `holds`, or only the right to write it. */
  take(core: number, line: number, keepCopy: boolean): void {
    const slot = this.array.locate(core, line);
    if (this.array.lastUse(slot) >= this.context.queue.now) this.cores.rewind(core);
    this.giveUp(core, slot, keepCopy ? Event.Downgrade : Event.Invalidate);
  }

  private giveUp(core: number, slot: number, event: number): void {
    const { array } = this;
    // A core writes to an exclusive line without telling the controller.
    if (array.states[slot] === State.E && array.wasWritten(slot)) this.fire(core, slot, Event.Store);
    this.fire(core, slot, event);
  }

  private fire(core: number, slot: number, event: number): void {
    const { array, coverage } = this;
    this.core = core;
    const cell = coverage.cell(array.states[slot], event);
    const next = INNER_TABLE.run(this, cell, slot, Message.None);
    if (next < 0) throw coverage.emptyCell(cell, this.context, core, array.tags[slot]);
    array.states[slot] = next;
    array.permit(slot, this.permissions[next]);
  }

  private ask(kind: Kind, slot: number): void {
    this.sender.note(kind, portAt(this.core, Port.Inner), this.array.tags[slot], this.delay);
  }

  // The table's actions.

  openMiss(): void {
    this.openMisses[this.core]++;
    this.counters[MISSES]++;
    this.counters[MISS_CYCLES] -= this.context.queue.now;
  }

  closeMiss(): void {
    this.openMisses[this.core]--;
    this.counters[MISS_CYCLES] += this.context.queue.now;
  }

  askToRead(slot: number): void {
    this.ask(Kind.GetShared, slot);
  }

  askToWrite(slot: number): void {
    this.ask(Kind.GetExclusive, slot);
  }

  askToUpgrade(slot: number): void {
    this.counters[UPGRADES]++;
    this.askToWrite(slot);
  }

  countWriteback(): void {
    this.counters[WRITEBACKS]++;
  }

  passData(slot: number): void {
    this.below.takeWriteback(this.core, this.array.tags[slot], this.array.valueIn(slot));
  }
}
