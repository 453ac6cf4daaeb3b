import { Queue, type EventQueue } from '../../engine/event-queue.js';
import { lineOf, writeBit, type L1Array } from '../cache/l1-array.js';
import type { Board, CoreSide, Hierarchy } from '../hierarchy.js';
import { Lane } from '../lanes.js';
import { MemoryControllers } from '../memory/memory-controllers.js';
import { Mesh, Port, sideOf } from '../noc/mesh.js';
import { Field, Messages } from '../noc/messages.js';
import { createNetwork } from '../noc/models.js';
import type { Network, NetworkParts } from '../noc/network.js';
import { HomeController } from './home-controller.js';
import { Homes } from './homes.js';
import { L1Controller } from './l1-controller.js';
import { Mail } from './mail.js';
import type { Coverage } from './table.js';

/** Private L1s, a banked shared cache with a directory, and memory controllers, joined by a mesh. */
export class DirectoryHierarchy implements Hierarchy {
  readonly l1: L1Array;
  readonly coverage: readonly Coverage[];
  readonly caches: L1Controller;
  readonly banks: HomeController;
  readonly memory: MemoryControllers;

  private readonly queue: EventQueue;
  private readonly network: Network;
  private readonly mail: Mail;

  constructor(board: Board, cores: CoreSide, makeNetwork: (parts: NetworkParts) => Network = createNetwork) {
    const { machine, queue, counters, linkFlits } = board;
    const messages = new Messages();
    const homes = new Homes(board);
    this.queue = queue;
    this.network = makeNetwork({
      noc: machine.noc,
      mesh: Mesh.of(machine),
      queue,
      messages,
      counters,
      linkFlits,
    });
    this.mail = new Mail(machine, messages, this.network, queue, counters);
    this.caches = new L1Controller(board, this.mail, homes, cores);
    this.banks = new HomeController(board, this.mail, homes);
    this.memory = new MemoryControllers(board, this.mail);
    this.l1 = this.caches.array;
    this.coverage = [this.caches.coverage, this.banks.coverage];
  }

  request(core: number, access: number, time: number): boolean {
    return this.caches.request(core, access, time);
  }

  openMisses(core: number): number {
    return this.caches.openMisses[core];
  }

  warm(core: number, access: number, time: number): void {
    this.mail.instant = true;
    this.caches.request(core, access, time);
    this.deliver();
    this.mail.instant = false;
  }

  preload(_core: number, access: number): boolean {
    return this.banks.preload(lineOf(access), writeBit(access));
  }

  deliver(): void {
    for (let message; (message = this.queue.take(Lane.Deliver)) !== Queue.Empty;) {
      const port = sideOf(this.mail.get(message, Field.Destination));
      if (port === Port.Home) this.banks.receive(message);
      else if (port === Port.Cache) this.caches.receive(message);
      else this.memory.receive(message);
    }
  }

  transport(): boolean {
    return this.network.transport();
  }
}
