import type { Int } from '../../support/int.js';
import { accessTo } from '../cache/access.js';
import type { L1Array } from '../cache/l1-array.js';
import type { CoreSide, Hierarchy, InstructionCaches } from '../hierarchy.js';
import type { MessageSender } from './message-sender.js';
import type { PrivateCacheController } from './private-cache.js';

/** The cores, as their instruction caches see them. */
export class FetchingCores implements CoreSide {
  constructor(private readonly cores: CoreSide) {}

  rewind(core: Int): void {
    this.cores.rewind(core);
  }

  settled(core: Int, line: Int): void {
    if (this.cores.fetched) this.cores.fetched(core, line);
  }
}

/**
 * The instruction caches of any hierarchy. They are L1s that only read, under the protocol of the data caches.
 * Code has lines of its own (`AddressMap.codeLineOf`), so a line alone says which of a core's two L1s a message is for.
 */
export class InstructionFetch implements InstructionCaches {
  readonly l1i: L1Array;

  constructor(
    private readonly controller: PrivateCacheController,
    private readonly sender: MessageSender,
    private readonly hierarchy: Pick<Hierarchy, 'deliver'>,
  ) {
    this.l1i = controller.array;
  }

  request(core: Int, line: Int, time: number): boolean {
    return this.controller.request(core, accessTo(line, 0), time, false);
  }

  warm(core: Int, line: Int, time: number): void {
    this.sender.instant = true;
    this.request(core, line, time);
    this.hierarchy.deliver();
    this.sender.instant = false;
  }
}
