import { Queue } from '../../../engine/event-queue.js';
import { Random } from '../../../engine/random.js';
import { accessTo } from '../../../models/cache/access.js';
import { Slot } from '../../../models/cache/cache-array.js';
import { createContext, createHierarchy } from '../../../models/chip.js';
import type { Kind } from '../../../models/coherence/message-kinds.js';
import type { SimulationContext } from '../../../models/context.js';
import type { CoreSide, Hierarchy } from '../../../models/hierarchy.js';
import { Lane } from '../../../models/lanes.js';
import { Field, type Messages } from '../../../models/noc/messages.js';
import type { Network } from '../../../models/noc/network.js';
import type { Settings } from '../../../models/settings/spec.js';
import { machineOf } from '../chip.js';

export interface Traffic {
  readonly seed: number;
  readonly lines: number;
  readonly accesses: number;
  /** The share of accesses that write. */
  readonly writes: number;
  /** The share of misses that are software prefetches. */
  readonly prefetches?: number;
  /** The longest pause of a core, and the longest extra delay of a message. */
  readonly pause: number;
  readonly jitter: number;
  /** Kinds of message that are late far more often than the rest, which brings about the rarest races. */
  readonly stragglers?: readonly Kind[];
}

interface Miss {
  readonly write: boolean;
  /** The line's value when the miss was opened. */
  readonly valueThen: number;
}

/** The share of accesses that fetch code, if there are instruction caches. Code has the addresses of the data. */
const FETCHES = 0.15;

/** No access takes anywhere near this long unless it is starved. */
const PATIENCE = 200_000;

/**
 * Drives any hierarchy with random accesses, as many at once as it takes, while messages are delayed at random.
 * Every write stores the line's next version. It throws unless every read sees the latest, a writer is the
 * only one with any permission for its line, and every miss ends.
 */
export class RandomTester implements CoreSide {
  readonly context: SimulationContext;
  readonly hierarchy: Hierarchy;

  private readonly random: Random;
  private readonly latest: number[];
  private readonly misses: Map<number, Miss & { readonly opened: number }>[];
  /** For each core, when each open miss of its instruction cache began. */
  private readonly fetches: Map<number, number>[];

  constructor(
    settings: Settings | Settings[],
    private readonly traffic: Traffic,
  ) {
    this.random = new Random(traffic.seed);
    this.context = createContext(machineOf(settings), {
      tap: (network, messages) => this.delayed(network, messages),
      contents: new Map(),
      countsCells: true,
    });
    this.hierarchy = createHierarchy(this.context, this);
    this.latest = Array.from({ length: traffic.lines }, () => 0);
    this.misses = Array.from({ length: this.context.machine.cores }, () => new Map());
    this.fetches = this.misses.map(() => new Map());
  }

  /** Does the traffic's accesses with timing, until all is quiet. */
  run(): void {
    const { hierarchy, random, traffic } = this;
    const { queue } = this.context;
    let left = traffic.accesses;
    this.misses.forEach((_, core) => queue.schedule(1, Lane.Core, core));
    for (;;) {
      hierarchy.deliver();
      for (let core; (core = queue.take(Lane.Core)) !== Queue.Empty;) {
        this.checkProgress(core);
        if (left <= 0) continue;
        if (this.access(core, false)) left--;
        queue.schedule(1 + random.below(traffic.pause), Lane.Core, core);
      }
      if (hierarchy.transport()) queue.step();
      else if (!queue.advance()) break;
    }
    this.misses.forEach((open, core) => {
      if (open.size + this.fetches[core].size > 0 || hierarchy.demandMisses(core) > 0)
        this.fail(`a miss of core ${core} never ended`);
    });
  }

  /** Mixes the short cuts for warming with reads. They move no values, so they must come before the first write. */
  preload(accesses: number): void {
    const { hierarchy, random, traffic } = this;
    const { queue } = this.context;
    for (let done = 0; done < accesses; done++) {
      const core = random.below(this.misses.length);
      const line = random.below(traffic.lines);
      queue.idle(1);
      if (hierarchy.fetch && random.fraction() < FETCHES) this.fetch(core, line, true);
      const access = accessTo(line, random.below(2));
      if (random.below(4) > 0 && hierarchy.preload?.(core, access, line % 2 === 0)) {
        if (random.below(2) > 0) hierarchy.promote?.(core, access, queue.now);
        continue;
      }
      if (!this.mayDo(core, line, 0)) hierarchy.warm(core, accessTo(line, 0), queue.now);
    }
  }

  /** Does accesses without timing. */
  warm(accesses: number): void {
    for (let done = 0; done < accesses; done++) {
      const core = this.random.below(this.misses.length);
      this.context.queue.idle(1);
      if (!this.access(core, true) || this.misses[core].size + this.fetches[core].size > 0)
        this.fail('warming left a miss open');
    }
  }

  rewind(): void {}

  settled(core: number, line: number): void {
    const miss = this.misses[core].get(line);
    if (!miss) return;
    this.misses[core].delete(line);
    const { l1 } = this.hierarchy;
    const slot = l1.locate(core, line);
    if (miss.write || this.mayDo(core, line, 0)) return this.perform(core, line, slot, miss.write);
    // Invalidated on its way, the line serves one read, which took effect at some time during the miss.
    const value = l1.valueIn(slot);
    if (value < miss.valueThen || value > this.latest[line]) this.fail(`core ${core} read a stale ${value}`);
  }

  fetched(core: number, line: number): void {
    if (!this.context.addresses.isCode(line)) this.fail(`core ${core} fetched line ${line}, which is data`);
    this.fetches[core].delete(line);
  }

  private fetch(core: number, dataLine: number, warming: boolean): boolean {
    const { fetch } = this.hierarchy;
    const { addresses, queue } = this.context;
    const line = addresses.codeLineOf(dataLine);
    const entry = fetch.l1i.hitEntry(core, accessTo(line, 0));
    if (entry !== Slot.None) {
      fetch.l1i.use(entry, queue.now);
      return true;
    }
    if (!warming && !fetch.request(core, line, queue.now)) return false;
    this.fetches[core].set(line, queue.now);
    if (warming) fetch.warm(core, line, queue.now);
    return true;
  }

  private delayed(network: Network, messages: Messages): Network {
    const { random, traffic } = this;
    // Mostly short, so that the few long delays let whole transactions overtake a message.
    const extra = (message: number): number => {
      const straggles = traffic.stragglers?.includes(messages.get(message, Field.Kind));
      if (straggles && random.below(2) === 0) return random.below(8 * traffic.jitter);
      return random.below(random.below(6) === 0 ? traffic.jitter : 3);
    };
    return {
      send: (message, delay) => network.send(message, delay + extra(message)),
      transport: () => network.transport(),
    };
  }

  /** False if the access could not be started. */
  private access(core: number, warming: boolean): boolean {
    const { hierarchy, random, traffic } = this;
    const { now } = this.context.queue;
    const line = random.below(traffic.lines);
    if (hierarchy.fetch && random.fraction() < FETCHES) return this.fetch(core, line, warming);
    const write = random.fraction() < traffic.writes;
    const access = accessTo(line, Number(write));
    const open = this.misses[core];
    this.reveal(core, line);
    const entry = hierarchy.l1.hitEntry(core, access);
    if (entry !== Slot.None) {
      // A buffered store joins the one that missed, and takes effect with it.
      if (write && open.has(line)) return true;
      hierarchy.l1.use(entry, now);
      this.perform(core, line, entry >> 1, write);
      return true;
    }
    if (open.has(line)) return false;
    if (!warming && random.fraction() < (traffic.prefetches ?? 0))
      return hierarchy.prefetch(core, access, now);
    const miss = { write, valueThen: this.latest[line], opened: now };
    if (!warming && !hierarchy.request(core, access, now)) return false;
    open.set(line, miss);
    if (warming) hierarchy.warm(core, access, now);
    return true;
  }

  /** Lets a prefetched line hit. `Hierarchy.usePrefetched` could evict it again before its value is checked. */
  private reveal(core: number, line: number): void {
    const { l1 } = this.hierarchy;
    const slot = l1.locate(core, line);
    if (l1.states[slot] !== 0 && l1.prefetched?.has(slot, line)) l1.usePrefetched(slot);
  }

  private perform(core: number, line: number, slot: number, write: boolean): void {
    const { values } = this.hierarchy.l1;
    if (values[slot] !== this.latest[line]) {
      this.fail(`core ${core} found ${values[slot]} in line ${line}, not ${this.latest[line]}`);
    }
    if (write && !this.mayDo(core, line, 1)) this.fail(`core ${core} was not given line ${line} to write`);
    this.misses.forEach((open, other) => {
      const clashes = write ? this.mayDo(other, line, 0) : this.mayDo(other, line, 1) && !open.has(line);
      if (other !== core && clashes)
        this.fail(`line ${line} has a writer, yet cores ${core} and ${other} use it`);
    });
    if (write) values[slot] = ++this.latest[line];
  }

  private mayDo(core: number, line: number, write: number): boolean {
    return this.hierarchy.l1.hitEntry(core, accessTo(line, write)) !== Slot.None;
  }

  private checkProgress(core: number): void {
    for (const [line, opened] of this.fetches[core]) {
      if (this.context.queue.now - opened > PATIENCE) this.fail(`core ${core} starves on code ${line}`);
    }
    for (const [line, { opened }] of this.misses[core]) {
      if (this.context.queue.now - opened > PATIENCE) this.fail(`core ${core} starves on line ${line}`);
    }
  }

  private fail(what: string): never {
    throw new Error(`seed ${this.traffic.seed}, cycle ${this.context.queue.now}: ${what}`);
  }
}
