import type { Int } from '../../../../support/int.js';
import { NO_LINE, Slot } from '../../../cache/cache-array.js';
import { L1Array } from '../../../cache/l1-array.js';
import type { SimulationContext } from '../../../context.js';
import type { LineModulus } from '../../../memory/address-map.js';
import { setCount } from '../../../settings/machine.js';

/**
 * Non-inclusive private L2s. A line that an L2 evicts while an L1 has it is *spilled*: its tag and state move to a slot
 * past `absent`, so that the L2 can go on answering for it. Those slots have the sets of the L1, and ways for both L1s.
 */
export class SpillingArray extends L1Array {
  /** For each core. */
  readonly spillSlots: number;
  private readonly spillWays: number;
  private readonly spillSet: LineModulus;

  constructor(context: SimulationContext, bufferSlots: number) {
    const { cores, l1, l1i, lineBytes } = context.machine;
    const sets = setCount(l1, lineBytes);
    const ways = l1.ways + l1i.ways * Math.ceil(setCount(l1i, lineBytes) / sets);
    super(context, 'privateL2', bufferSlots, cores * sets * ways);
    this.spillSlots = sets * ways;
    this.spillWays = ways;
    this.spillSet = context.addresses.modulo(sets);
  }

  isSpilled(slot: Int): boolean {
    return slot > this.absent;
  }

  firstSpillSlot(core: Int): Int {
    return this.absent + 1 + core * this.spillSlots;
  }

  override find(core: Int, set: Int, line: Int): number {
    const slot = super.find(core, set, line);
    if (slot !== this.absent) return slot;
    const spilled = this.search(this.spillSetOf(core, line), this.spillWays, line);
    return spilled === Slot.None || this.states[spilled] === 0 ? this.absent : spilled;
  }

  override use(entry: Int, time: number): void {
    if (!this.isSpilled(entry >> 1)) super.use(entry, time);
  }

  /** A slot to which the line can be spilled, or `Slot.None`. One that still has its tag must be taken again. */
  freeSpillSlot(core: Int, line: Int): Int {
    const first = this.spillSetOf(core, line);
    const former = this.search(first, this.spillWays, line);
    if (former !== Slot.None) return former;
    for (let slot: Int = first; slot < first + this.spillWays; slot++)
      if (this.states[slot] === 0) return slot;
    return Slot.None;
  }

  /** Moves a line between a way and a spill slot. It counts as used at `time`, and as not written since. */
  move(from: Int, to: Int, time: number): void {
    const { tags, states, uses } = this;
    tags[to] = tags[from];
    states[to] = states[from];
    this.setValue(to, this.valueIn(from));
    uses[2 * to] = time;
    uses[2 * to + 1] = 0;
    tags[from] = NO_LINE;
    states[from] = 0;
  }

  private spillSetOf(core: Int, line: Int): Int {
    return this.firstSpillSlot(core) + this.spillSet.of(line) * this.spillWays;
  }
}
