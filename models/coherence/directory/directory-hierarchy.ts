import { Queue, type EventQueue } from '../../../engine/event-queue.js';
import type { L1Array } from '../../cache/l1-array.js';
import type { SimulationContext } from '../../context.js';
import type { CoreSide, Hierarchy } from '../../hierarchy.js';
import { Lane } from '../../lanes.js';
import type { AddressMap } from '../../memory/address-map.js';
import { MemoryControllers } from '../../memory/memory-controllers.js';
import { Mesh, Port, sideOf } from '../../noc/mesh.js';
import { Field, Messages } from '../../noc/messages.js';
import { createNetwork } from '../../noc/models.js';
import type { Network } from '../../noc/network.js';
import { SocketLinks } from '../../noc/socket-links.js';
import { socketCount } from '../../settings/machine.js';
import { HomeController } from './home-controller.js';
import { Homes } from './homes.js';
import type { PrivateCacheController } from '../private-cache.js';
import { FetchingCores, InstructionFetch } from '../instruction-fetch.js';
import { Nodes } from '../inner-l1/nodes.js';
import { PrivateL2s } from './private-l2s.js';
import { L1Controller } from './l1-controller.js';
import { dataFlits } from '../message-kinds.js';
import { MessageSender } from '../message-sender.js';
import { BankPreloader } from './non-inclusive/bank-preloader.js';
import { NonInclusiveBanks } from './non-inclusive/non-inclusive-banks.js';
import { SharerController } from './non-inclusive/sharer-controller.js';
import { Preloader } from './preloader.js';
import { MemoryDirectory } from './sockets/memory-directory.js';
import { SocketHomeController } from './sockets/socket-home-controller.js';
import type { Coverage } from '../table.js';

/**
 * Private caches of one or two levels, a banked shared cache with a directory, and memory controllers, joined by
 * a mesh. Several sockets have one of these each, and a directory of their own at memory.
 */
export class DirectoryHierarchy implements Hierarchy {
  readonly l1: L1Array;
  readonly fetch: InstructionFetch | undefined;
  readonly coverage: readonly Coverage[];
  /** The private caches that the directory knows: the L1s, or else the L2s of `nodes`. */
  readonly caches: L1Controller;
  readonly banks: HomeController;
  readonly memory: MemoryControllers;

  private readonly messages: Messages;
  private readonly nodes: Nodes<PrivateL2s> | undefined;
  private readonly l1s: PrivateCacheController;
  /** The instruction caches, if they are on the mesh themselves. */
  private readonly codeCaches: L1Controller | undefined;
  private readonly addresses: AddressMap;
  private readonly sockets: MemoryDirectory | undefined;
  private readonly preloader: Pick<Preloader, 'preload' | 'promote'>;
  private readonly queue: EventQueue;
  private readonly network: Network;
  private readonly sender: MessageSender;

  constructor(context: SimulationContext, cores: CoreSide) {
    const { machine, queue, counters, linkFlits, wiring } = context;
    const messages = (this.messages = new Messages());
    const homes = new Homes(context);
    const hasSockets = socketCount(machine) > 1;
    const mesh = createNetwork({
      noc: machine.noc,
      lineFlits: dataFlits(machine),
      mesh: Mesh.of(machine),
      queue,
      messages,
      counters,
      linkFlits,
      shortCuts: wiring.shortCuts,
    });
    const network = hasSockets ? new SocketLinks(context, messages, mesh) : mesh;
    this.queue = queue;
    this.network = wiring.tap?.(network, messages) ?? network;
    const sender = (this.sender = new MessageSender(context, messages, this.network));

    const isInclusive = machine.l2.inclusion === 'inclusive';
    const Caches = isInclusive ? L1Controller : SharerController;
    const InclusiveBanks = hasSockets ? SocketHomeController : HomeController;
    const banks = (this.banks = new (isInclusive ? InclusiveBanks : NonInclusiveBanks)(
      context,
      sender,
      homes,
    ));
    if (machine.privateL2.size > 0) {
      this.nodes = new Nodes(
        context,
        sender,
        cores,
        'privateL2',
        1,
        (l1s) => new PrivateL2s(context, new Caches(context, sender, banks, l1s, 'privateL2', l1s)),
      );
    }
    this.caches = this.nodes?.l2s.controller ?? new Caches(context, sender, banks, cores, 'l1');
    if (machine.l1i.size > 0 && !this.nodes)
      this.codeCaches = new Caches(context, sender, banks, new FetchingCores(cores), 'l1i');
    const l1is = this.nodes?.l1is ?? this.codeCaches;
    this.fetch = l1is && new InstructionFetch(l1is, sender, this);
    this.addresses = context.addresses;
    this.l1s = this.nodes?.l1s ?? this.caches;
    this.l1 = this.l1s.array;
    this.memory = new MemoryControllers(context, sender);
    if (hasSockets)
      this.sockets = new MemoryDirectory(context, sender, homes, this.memory, this.banks.capacity);
    const isMsi = machine.directory.protocol === 'msi';
    this.preloader =
      this.banks instanceof NonInclusiveBanks
        ? new BankPreloader(this.banks, this.sockets)
        : new Preloader(homes, this.banks, this.caches, this.l1, l1is?.array, this.sockets, isMsi);
    this.coverage = [this.nodes?.l1s, this.caches, this.banks, this.sockets].flatMap(
      (part) => part?.coverage ?? [],
    );
  }

  request(core: number, access: number, time: number): boolean {
    return this.l1s.request(core, access, time, false);
  }

  prefetch(core: number, access: number, time: number): boolean {
    return this.l1s.request(core, access, time, true);
  }

  demandMisses(core: number): number {
    return this.l1s.mshrs.demandMisses(core);
  }

  warm(core: number, access: number, time: number): void {
    this.sender.instant = true;
    this.request(core, access, time);
    this.deliver();
    this.sender.instant = false;
  }

  preload(core: number, access: number, shared: boolean = false): boolean {
    return this.preloader.preload(core, access, shared);
  }

  promote(core: number, access: number, time: number): boolean {
    return this.nodes !== undefined && this.preloader.promote(core, access, time);
  }

  deliver(): void {
    for (let message; (message = this.queue.take(Lane.Deliver)) !== Queue.Empty;) {
      const port = sideOf(this.messages.get(message, Field.Destination));
      if (port === Port.Home) this.banks.receive(message);
      else if (port === Port.Cache) this.deliverToCache(message);
      else if (port === Port.Memory) (this.sockets ?? this.memory).receive(message);
      else this.nodes?.receive(message);
    }
  }

  private deliverToCache(message: number): void {
    const { codeCaches } = this;
    if (codeCaches && this.addresses.isCode(this.messages.get(message, Field.Line)))
      codeCaches.receive(message);
    else this.caches.receive(message);
  }

  transport(): boolean {
    this.memory.dram?.wake();
    return this.network.transport();
  }
}
