import { Queue, type EventQueue } from '../../../engine/event-queue.js';
import type { L1Array } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import type { CoreSide, Hierarchy } from '../../hierarchy.js';
import { Lane } from '../../lanes.js';
import { MemoryControllers } from '../../memory/memory-controllers.js';
import { Bus } from '../../noc/bus.js';
import { Port, sideOf } from '../../noc/mesh.js';
import { Field, Messages } from '../../noc/messages.js';
import type { Network } from '../../noc/network.js';
import { InstructionFetch } from '../instruction-fetch.js';
import { Nodes } from '../inner-l1/nodes.js';
import { MessageSender } from '../message-sender.js';
import type { Coverage } from '../table.js';
import { SnoopController } from './snoop-controller.js';

/** Clusters of cores, each around one L2, and memory controllers, joined by a snooping bus. */
export class BusHierarchy implements Hierarchy {
  readonly l1: L1Array;
  readonly fetch: InstructionFetch | undefined;
  readonly coverage: readonly Coverage[];
  readonly memory: MemoryControllers;
  readonly clusters: Nodes<SnoopController>;

  private readonly messages: Messages;
  private readonly queue: EventQueue;
  private readonly network: Network;
  private readonly sender: MessageSender;

  constructor(context: SimulationContext, cores: CoreSide) {
    const { machine, queue, wiring } = context;
    const messages = (this.messages = new Messages());
    const bus = new Bus(context, messages);
    this.queue = queue;
    this.network = wiring.tap?.(bus, messages) ?? bus;
    const sender = (this.sender = new MessageSender(context, messages, this.network));
    const memory = (this.memory = new MemoryControllers(context, sender));
    this.clusters = new Nodes(
      context,
      sender,
      cores,
      'l2',
      machine.bus.clusterCores,
      (l1s) => new SnoopController(context, sender, memory, l1s),
    );
    this.l1 = this.clusters.l1s.array;
    this.fetch = this.clusters.l1is && new InstructionFetch(this.clusters.l1is, sender, this);
    this.coverage = [this.clusters.l1s.coverage, this.clusters.l2s.coverage];
  }

  request(core: number, access: number, time: number): boolean {
    return this.clusters.l1s.request(core, access, time, false);
  }

  prefetch(core: number, access: number, time: number): boolean {
    return this.clusters.l1s.request(core, access, time, true);
  }

  demandMisses(core: number): number {
    return this.clusters.l1s.mshrs.demandMisses(core);
  }

  warm(core: number, access: number, time: number): void {
    this.sender.instant = true;
    this.request(core, access, time);
    this.deliver();
    this.sender.instant = false;
  }

  preload(core: number, access: number): boolean {
    return this.clusters.l2s.preload(this.clusters.nodeOf(core), access);
  }

  deliver(): void {
    for (let message; (message = this.queue.take(Lane.Deliver)) !== Queue.Empty;) {
      const port = sideOf(this.messages.get(message, Field.Destination));
      if (port === Port.Inner) this.clusters.receive(message);
      else if (port === Port.Cache) this.clusters.l2s.receive(message);
      else this.memory.receive(message);
    }
  }

  transport(): boolean {
    this.memory.dram?.wake();
    return this.network.transport();
  }
}
