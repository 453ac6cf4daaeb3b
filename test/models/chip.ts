import { accessTo, lineOf } from '../../models/cache/access.js';
import { Slot } from '../../models/cache/cache-array.js';
import type { L1Array } from '../../models/cache/l1-array.js';
import { createContext, createHierarchy } from '../../models/chip.js';
import type { FillSource } from '../../models/coherence/fill-source.js';
import type { SimulationContext, Wiring } from '../../models/context.js';
import { COUNTERS } from '../../models/counters.js';
import type { CoreSide, Hierarchy } from '../../models/hierarchy.js';
import { resolveMachine, type Machine } from '../../models/settings/machine.js';
import { loadMachine, withSettings, type Settings } from '../../models/settings/spec.js';

export const range = (length: number): number[] => Array.from({ length }, (_, at) => at);

/** One machine of each kind, as changes to the default. */
export const SHAPES = {
  'two levels': {},
  'three levels': { 'privateL2.size': '64KiB' },
  sockets: { 'socket.cores': 4 },
  bus: { interconnect: 'bus' },
};

/** Of several layers of settings, each changes those before it. */
export function machineOf(settings: Settings | Settings[]): Machine {
  const [first, ...changes] = [settings].flat();
  const spec = changes.reduce((base, layer) => withSettings(base, layer), loadMachine(first));
  return resolveMachine(spec, { threads: 1, instructionsPerOperation: 1 });
}

/** A hierarchy without cores or a trace, given one access at a time. Lines go by their true numbers. */
export class Chip implements CoreSide {
  readonly context: SimulationContext;
  readonly hierarchy: Hierarchy;
  /** Where the last miss was served. */
  source?: FillSource;
  private awaited = -1;
  private settledAt = 0;

  constructor(settings: Settings | Settings[], wiring: Wiring = {}) {
    this.context = createContext(machineOf(settings), wiring);
    this.hierarchy = createHierarchy(this.context, this);
  }

  get counts() {
    return COUNTERS.nest(this.context.counters);
  }

  /** Returns the cycles from the look-up to the fill, or 0 for a hit, once all is quiet again. */
  read(core: number, line: number): number {
    return this.access(core, line, 0);
  }

  write(core: number, line: number): number {
    return this.access(core, line, 1);
  }

  /** As `read`, through the instruction cache. */
  fetch(core: number, line: number): number {
    const { fetch } = this.hierarchy;
    const code = this.context.addresses.codeLineOf(this.lineOf(line));
    return this.time(fetch.l1i, core, accessTo(code, 0), (now) => fetch.request(core, code, now));
  }

  holds(core: number, line: number): boolean {
    return this.hierarchy.l1.hitEntry(core, accessTo(this.lineOf(line), 0)) !== Slot.None;
  }

  /** Starts reads in one cycle, each a pair of core and line. Returns when the last one given was filled. */
  readTogether(...reads: [number, number][]): number {
    const { queue } = this.context;
    queue.idle(1);
    const start = queue.now;
    for (const [core, line] of reads) {
      this.awaited = this.lineOf(line);
      this.hierarchy.request(core, accessTo(this.awaited, 0), start);
    }
    this.drain();
    return this.settledAt - start;
  }

  rewind(): void {}

  settled(_core: number, line: number): void {
    if (line !== this.awaited) return;
    this.settledAt = this.context.queue.now;
    this.source = this.context.fills.source;
  }

  fetched(core: number, line: number): void {
    this.settled(core, line);
  }

  lineOf(trueLine: number): number {
    const address = trueLine * this.context.machine.lineBytes;
    return this.context.addresses.lineOf(Math.floor(address / 2 ** 32), address | 0);
  }

  private access(core: number, line: number, write: number): number {
    const { hierarchy } = this;
    const access = accessTo(this.lineOf(line), write);
    return this.time(hierarchy.l1, core, access, (now) => {
      if (!hierarchy.usePrefetched?.(core, access, now)) return hierarchy.request(core, access, now);
      this.settledAt = now;
      return true;
    });
  }

  private time(cache: L1Array, core: number, access: number, request: (now: number) => boolean): number {
    const { queue } = this.context;
    this.awaited = lineOf(access);
    queue.idle(1);
    const start = queue.now;
    const entry = cache.hitEntry(core, access);
    if (entry !== Slot.None) {
      cache.use(entry, start);
      return 0;
    }
    if (!request(start)) throw new Error('a quiet chip refused a request');
    this.drain();
    return this.settledAt - start;
  }

  drain(): void {
    const { hierarchy } = this;
    const { queue } = this.context;
    for (;;) {
      hierarchy.deliver();
      if (hierarchy.transport()) queue.step();
      else if (!queue.advance()) break;
    }
    for (const model of this.context.tracker?.models ?? []) model.flush();
  }
}
