import type { Int } from '../../../../support/int.js';
import { CacheArray, NO_LINE } from '../../../cache/cache-array.js';
import type { Replacement } from '../../../cache/replacement/policy.js';
import { createReplacement } from '../../../cache/replacement/replacement.js';
import type { SimulationContext } from '../../../context.js';
import type { Homes } from '../homes.js';

/**
 * The lines that the banks themselves hold, beside a snoop filter. A *way* is a slot of this array. Its state is the one
 * that the line has, or would have, without private copies: Alone or BorrowedAlone.
 */
export class BankLines extends CacheArray {
  readonly replacement: Replacement;
  readonly dirty: Uint8Array;

  constructor(
    context: SimulationContext,
    private readonly homes: Homes,
  ) {
    super({
      caches: homes.banks,
      sets: homes.sets,
      ways: context.machine.l2.ways,
      bufferSlots: 0,
      keepsValues: !!context.wiring.contents,
    });
    this.replacement = createReplacement(context, 'l2', this, homes.socketBanks);
    this.dirty = new Uint8Array(this.slots);
  }

  /** The line's way in the socket of `tile`, or `Slot.None`. */
  wayOf(line: Int, tile: Int): Int {
    return this.findWay(this.homes.setOf(line, tile), line);
  }

  victimFor(line: Int, tile: Int): Int {
    return this.replacement.victim(this.homes.setOf(line, tile));
  }

  assign(way: Int, line: Int): void {
    this.tags[way] = line;
    this.replacement.insert(way);
  }

  vacate(way: Int): void {
    this.tags[way] = NO_LINE;
    this.states[way] = 0;
    this.replacement.forget(way);
  }
}
