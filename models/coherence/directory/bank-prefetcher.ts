import type { Int } from '../../../support/int.js';
import { Slot } from '../../cache/cache-array.js';
import { LowerPrefetcher } from '../../cache/prefetch/lower-prefetcher.js';
import type { PrefetchTarget } from '../../cache/prefetch/model.js';
import { PrefetchedLines } from '../../cache/prefetch/prefetched-lines.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import { Port, portAt, tileOf } from '../../noc/mesh.js';
import { Field } from '../../noc/messages.js';
import { Kind } from '../message-kinds.js';
import type { MessageSender } from '../message-sender.js';
import type { Homes } from './homes.js';

const PREFETCHES = COUNT['prefetch.requests'];

/** The banks, as their prefetcher sees them. */
interface Banks {
  /** Where the mark of a line that a bank knows of would be. `Slot.None` if it knows of none. */
  markSlotOf(line: Int, bank: Int): Int;
  isPrefetching(markSlot: Int): boolean;
}

/**
 * The prefetcher of a shared cache on a mesh. It sees a core's requests at all banks. The bank of a request sends each
 * prefetch to the line's own bank, which drops it unless it can start it at once.
 */
export class BankPrefetcher implements PrefetchTarget {
  readonly prefetched: PrefetchedLines;

  private readonly trainer: LowerPrefetcher;
  private bank: Int = 0;

  constructor(
    private readonly context: SimulationContext,
    private readonly sender: MessageSender,
    private readonly homes: Homes,
    private readonly banks: Banks,
    markSlots: number,
  ) {
    this.prefetched = new PrefetchedLines(context, 'l2', markSlots);
    this.trainer = new LowerPrefetcher(context, 'l2', this);
  }

  /** A private cache asks for a line. */
  noteRequest(request: Int): void {
    const { banks, prefetched } = this;
    const { messages } = this.sender;
    const line = messages.get(request, Field.Line);
    this.bank = tileOf(messages.get(request, Field.Destination));
    const slot = banks.markSlotOf(line, this.bank);
    if (slot !== Slot.None && prefetched.has(slot, line)) prefetched.use(slot, !banks.isPrefetching(slot));
    const core = tileOf(messages.get(request, Field.Source));
    this.trainer.train(core, line, messages.get(request, Field.Origin), slot === Slot.None);
  }

  fetchAhead(core: Int, line: Int): boolean {
    const { sender, bank } = this;
    const home = this.homes.endpointOf(line, bank);
    const message = sender.send(
      Kind.Prefetch,
      portAt(bank, Port.Home),
      home,
      line,
      this.context.machine.l2.latency,
    );
    sender.messages.set(message, Field.Requester, portAt(core, Port.Cache));
    return true;
  }

  noteStart(slot: Int, line: Int, core: Int): void {
    this.prefetched.mark(slot, line, core);
    this.context.coreCounters.add(core, PREFETCHES, 1);
  }
}
