import { Queue, type EventQueue } from '../engine/event-queue.js';
import { scramble } from '../engine/random.js';
import { createHierarchy } from '../models/chip.js';
import type { SimulationContext } from '../models/context.js';
import type { CoreSide, Hierarchy } from '../models/hierarchy.js';
import { Lane } from '../models/lanes.js';
import type { Int } from '../support/int.js';
import type { Trace } from '../traces/format/trace.js';
import type { CoreModel, CoreNeighbours, Program } from './core-model.js';
import { CpiCores } from './cpi-cores.js';
import type { CycleAccounting } from './cycle-accounting.js';
import { MemoryRequests } from './memory-requests.js';
import { OooCores } from './ooo/ooo-cores.js';
import { Scheduler, type Cores } from './scheduler.js';
import type { Thread } from './thread.js';
import { WakeUps } from './wake-ups.js';

const CYCLES_PER_ROUND = 256;

/** The event-queue manager: wires the cores to the rest of the chip, and goes through the phases of each cycle. */
export class EventManager implements Cores, CoreSide {
  readonly hierarchy: Hierarchy;
  readonly scheduler: Scheduler;
  readonly cores: CoreModel;

  private readonly queue: EventQueue;
  private readonly wakeUps: WakeUps;
  /** The cores that have more to do in this cycle than what no other can notice. */
  private readonly acting: Int32Array;

  constructor(
    trace: Trace,
    context: SimulationContext,
    private readonly threads: readonly Thread[],
    accounting: CycleAccounting,
    private readonly program: Program,
    fastPaths: boolean,
  ) {
    const { machine, queue } = context;
    const hierarchy = (this.hierarchy = createHierarchy(context, this));
    const scheduler = (this.scheduler = new Scheduler(context, threads, accounting, this));
    const wakeUps = (this.wakeUps = new WakeUps(queue, machine.cores));
    const requests = new MemoryRequests(context, threads, hierarchy, scheduler, accounting, this);
    const chip: CoreNeighbours = {
      context,
      threads,
      program,
      hierarchy,
      scheduler,
      requests,
      accounting,
      wakeUps,
      fastPaths,
    };
    this.queue = queue;
    this.cores = machine.core.model === 'ooo' ? new OooCores(chip, trace) : new CpiCores(chip);
    this.acting = new Int32Array(machine.cores);
  }

  /** Visits some cycles, and returns whether any event is left. Between calls, V8 can swap in optimised code. */
  runSome(): boolean {
    const { queue, hierarchy } = this;
    for (let cycles = 0; cycles < CYCLES_PER_ROUND; cycles++) {
      if (queue.has(Lane.Deliver)) hierarchy.deliver();
      if (queue.has(Lane.Timer)) this.scheduler.fireTimers();
      if (queue.has(Lane.Core)) this.advanceCores();
      if (hierarchy.transport()) queue.step();
      else if (!queue.advance()) return false;
    }
    return true;
  }

  /** This and `hasRun` are for the replay rules, which are JavaScript. Both are entries, as they are far faster compiled. */
  wake(thread: Int): void {
    this.scheduler.wake(this.threads[thread]);
  }

  hasRun(thread: Int, blocks: number): boolean {
    return this.cores.hasRun(this.threads[thread], blocks);
  }

  start(thread: Thread, cycle: number): void {
    this.cores.start(thread, cycle);
  }

  halt(thread: Thread): void {
    this.cores.halt(thread);
  }

  resume(thread: Thread): void {
    this.cores.resume(thread);
  }

  rewind(core: number): void {
    this.cores.rewind(core);
  }

  settled(core: number, line: number): void {
    this.cores.settled(core, line);
  }

  fetched(core: number, line: number): void {
    this.cores.fetched?.(core, line);
  }

  private advanceCores(): void {
    const { queue, cores, acting, scheduler } = this;
    const wasActive = scheduler.active > 0;
    let count = 0;
    for (let core; (core = queue.take(Lane.Core)) !== Queue.Empty;)
      if (this.wakeUps.take(core) && cores.wake(core)) acting[count++] = core;
    if (count > 1) this.drawOrder(count);
    for (let at = 0; at < count; at++) cores.act(acting[at]);
    if (wasActive && scheduler.active === 0) this.program.standstill();
  }

  /** Shuffles the cores that act in this cycle. The order depends only on the cycle, and favours no core. */
  private drawOrder(count: number): void {
    const salt = scramble(this.queue.now | 0);
    const { acting } = this;
    for (let at = 1; at < count; at++) {
      const core = acting[at];
      const rank = scramble(core ^ salt);
      let place = at;
      for (; place > 0 && scramble(acting[place - 1] ^ salt) > rank; place--)
        acting[place] = acting[place - 1];
      acting[place] = core;
    }
  }
}
