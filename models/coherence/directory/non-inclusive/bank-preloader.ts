import { lineOf, writeBit } from '../../../cache/access.js';
import { NO_LINE, Slot } from '../../../cache/cache-array.js';
import type { MemoryDirectory } from '../sockets/memory-directory.js';
import { FILTER_TABLE } from './filter-table.js';
import type { NonInclusiveBanks } from './non-inclusive-banks.js';

const { state: State } = FILTER_TABLE;

/** The short cut for warming a non-inclusive or victim cache. */
export class BankPreloader {
  constructor(
    private readonly banks: NonInclusiveBanks,
    private readonly sockets: MemoryDirectory | undefined,
  ) {}

  /** See `Hierarchy.preload`. The filter lists no cache that has dropped a line, so it is the same for a shared one. */
  preload(core: number, access: number): boolean {
    const { banks, sockets } = this;
    const { lines, array: filter } = banks;
    const line = lineOf(access);
    if (banks.entryOf(line, core) !== filter.absent) return false;
    const found = lines.wayOf(line, core);
    const way = found === Slot.None ? lines.victimFor(line, core) : found;
    if (lines.states[way] === State.BorrowedAlone) return false;
    if (found === Slot.None) {
      const victim = lines.tags[way];
      const entry = victim === NO_LINE ? filter.absent : banks.entryOf(victim, core);
      // The socket still holds a victim that has private copies.
      if (sockets && !sockets.preload(core, line, entry === filter.absent ? victim : NO_LINE)) return false;
      banks.dirty[entry] = 0;
      lines.assign(way, line);
      lines.states[way] = State.Alone;
      lines.dirty[way] = 0;
    } else lines.replacement.touch(way);
    lines.dirty[way] |= writeBit(access);
    return true;
  }

  /** A line that moves up needs an entry and may displace others, which only the protocol can arrange. */
  promote(): boolean {
    return false;
  }
}
