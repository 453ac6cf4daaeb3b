/** Seeded work for each part of the simulator alone. The build lowers this file too, so that it runs compiled as a replay does. */
import { EventQueue, Queue } from '../../engine/event-queue.js';
import { Random } from '../../engine/random.js';
import { accessTo } from '../../models/cache/access.js';
import { L1Array, Permission } from '../../models/cache/l1-array.js';
import { createContext } from '../../models/chip.js';
import { dataFlits } from '../../models/coherence/message-kinds.js';
import { Core } from '../../models/core/core.js';
import { Steps } from '../../models/core/steps.js';
import { Lane } from '../../models/lanes.js';
import { FlitNetwork } from '../../models/noc/flit-network.js';
import { Mesh, Port, portAt } from '../../models/noc/mesh.js';
import { Messages } from '../../models/noc/messages.js';
import type { Machine } from '../../models/settings/machine.js';
import { BlockCosts } from '../../replay/translator/block-costs.js';
import { Batch } from '../../replay/translator/batch.js';
import { Translator } from '../../replay/translator/translator.js';
import type { Trace } from '../../traces/format/trace.js';

export interface Part {
  /** Returns how many things it did. */
  run(): number;
}

const enum Amount {
  Events = 10_000,
  PendingEvents = 64,
  Hits = 1000,
  HitLines = 256,
  Cycles = 2000,
}

/** Flits that each tile offers a cycle. */
const LOAD = 0.3;
const NO_PACKET = -1;

export class QueuePart implements Part {
  private readonly queue = new EventQueue(1);
  private readonly delays: Int32Array;

  constructor() {
    const random = new Random(1);
    this.delays = new Int32Array(Amount.Events).map(() => 1 + random.below(random.below(50) > 0 ? 40 : 4000));
    for (let event = 0; event < Amount.PendingEvents; event++)
      this.queue.schedule(this.delays[event], 0, event);
  }

  run(): number {
    const { queue, delays } = this;
    for (let done = 0; done < Amount.Events;) {
      if (queue.take(0) === Queue.Empty) queue.advance();
      else queue.schedule(delays[done], 0, done++);
    }
    return Amount.Events;
  }
}

export class DecodingPart implements Part {
  private readonly translator: Translator;
  private readonly batch = new Batch();
  private readonly blocks: number;

  constructor(machine: Machine, trace: Trace) {
    const costs = new BlockCosts(trace.blocks, machine, createContext(machine).addresses);
    this.translator = new Translator(trace, 0, costs);
    this.blocks = trace.threads[0].blockCount;
  }

  run(): number {
    const { translator, batch, blocks } = this;
    let accesses = 0;
    for (batch.firstBlock = 0; batch.firstBlock < blocks; batch.reset(0)) {
      translator.fill(batch, blocks);
      accesses += batch.count;
    }
    return accesses;
  }
}

export class CachePart implements Part {
  private readonly steps = new Steps();
  private readonly core: Core;

  constructor(machine: Machine) {
    const l1 = new L1Array(createContext(machine), 'l1', 0);
    for (let line = 0; line < Amount.HitLines; line++) {
      const slot = l1.victim(l1.setOf(0, line));
      l1.assign(0, slot, line, 1);
      l1.permit(slot, Permission.Read + Permission.Write);
    }
    const random = new Random(1);
    this.steps.reserve(Amount.Hits);
    while (this.steps.count < Amount.Hits)
      this.steps.add(accessTo(random.below(Amount.HitLines), random.below(2)), 2);
    this.core = new Core(0, l1);
  }

  run(): number {
    const { steps, core } = this;
    steps.next = 0;
    core.runHits(steps, steps.count);
    core.commit(steps);
    return steps.next;
  }
}

/** Uniform traffic in packets of one line. */
export class RouterPart implements Part {
  private readonly messages = new Messages();
  private readonly queue: EventQueue;
  private readonly network: FlitNetwork;
  private readonly tiles: number;
  private readonly flits: number;
  /** By cycle and tile. */
  private readonly targets: Int32Array;
  private readonly moves: number;

  constructor(machine: Machine) {
    const [context, mesh, random] = [createContext(machine), Mesh.of(machine), new Random(1)];
    this.queue = context.queue;
    const [tiles, flits] = ([this.tiles, this.flits] = [mesh.tiles, dataFlits(machine)]);
    this.network = new FlitNetwork({
      ...context,
      noc: machine.noc,
      lineFlits: flits,
      mesh,
      messages: this.messages,
    });
    this.targets = new Int32Array(Amount.Cycles * tiles).map(() =>
      random.fraction() < LOAD / flits ? random.below(tiles) : NO_PACKET,
    );
    this.moves = this.targets.reduce(
      (sum, target, at) => (target === NO_PACKET ? sum : sum + flits * (mesh.hops(at % tiles, target) + 1)),
      0,
    );
  }

  run(): number {
    const { queue, network, messages, tiles } = this;
    for (let cycle = 0; cycle < Amount.Cycles; cycle++) {
      for (let message; (message = queue.take(Lane.Deliver)) !== Queue.Empty;) messages.release(message);
      // With an event in every cycle, the network does not run on alone.
      queue.take(Lane.Core);
      queue.schedule(1, Lane.Core, 0);
      for (let tile = 0; tile < tiles; tile++) {
        const target = this.targets[cycle * tiles + tile];
        if (target !== NO_PACKET)
          network.send(
            messages.create(portAt(tile, Port.Cache), portAt(target, Port.Cache), this.flits, 0),
            0,
          );
      }
      network.transport();
      queue.step();
    }
    return this.moves;
  }
}
