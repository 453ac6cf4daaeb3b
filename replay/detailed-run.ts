import type { SimulationContext } from '../models/context.js';
import { COUNT } from '../models/counters.js';
import { ratio } from '../support/format.js';
import type { ProgressListener } from '../support/progress.js';
import { NONE } from '../traces/format/records.js';
import type { Trace } from '../traces/format/trace.js';
import { endOf, restsAt, type Cut } from './cut.js';
import type { Program } from './core-model.js';
import { EventManager } from './event-manager.js';
import type { CycleAccounting } from './cycle-accounting.js';
import type { Recorder } from './explain/recorder.js';
import { GateReadings, type Gate } from './gates.js';
import { Activity, type Measurement } from './measurement.js';
import { Operations, type OperationsHost } from './sync/operations.js';
import { Life, Synchroniser, type SyncHost, type SyncState } from './sync/synchroniser.js';
import type { Thread } from './thread.js';

export interface DetailOptions {
  /** The cut need not be consistent: the region ends when no thread can move, and no wait is relaxed. */
  readonly ragged?: boolean;
  /** The fraction is of the instructions of the whole trace. */
  readonly onProgress?: ProgressListener;
}

export interface GateOptions {
  readonly gates: readonly Gate[];
  /** Whether the run ends, wherever its threads are, once all have passed the last gate. */
  readonly endsEarly: boolean;
}

const ACCESSES = COUNT['l1.accesses'];
const WRITES = COUNT['l1.writes'];

const ROUNDS_PER_PROGRESS = 64;

/** Takes the threads through their blocks and events with full timing, a region at a time. */
export class DetailedRun implements Program, SyncHost, OperationsHost {
  readonly manager: EventManager;
  readonly operations: Operations;
  readonly watchedBlocks: Float64Array;
  sync: Synchroniser;

  /** The end and the options of the region under way. */
  private cut: Cut;
  private options: DetailOptions = {};
  private gates: GateReadings | undefined;
  private onGatePassed = (): void => {};
  private startedAt = 0;
  private endedAt = 0;
  private readonly instructions: Float64Array;
  private readonly coreInstructions: Float64Array;
  /** By thread. An imported trace knows its total of instructions exactly, but only estimates each block's. */
  private readonly instructionScales: Float64Array;
  /** For each thread, the blocks before its next event or the cut. */
  private readonly limits: Float64Array;
  /** For each thread, 1 if all that it has to do at its limit is its next event. */
  private readonly haveEvents: Uint8Array;

  constructor(
    private readonly trace: Trace,
    private readonly context: SimulationContext,
    private readonly threads: readonly Thread[],
    private readonly accounting: CycleAccounting,
    fastPaths: boolean,
    private readonly recorder?: Recorder,
  ) {
    this.watchedBlocks = new Float64Array(threads.length);
    this.limits = new Float64Array(threads.length);
    this.haveEvents = new Uint8Array(threads.length);
    this.manager = new EventManager(trace, context, threads, accounting, this, fastPaths);
    this.operations = new Operations(trace, context, this, this.manager, accounting, threads, recorder);
    this.sync = new Synchroniser(trace, context.machine.sync.order, this);
    this.cut = endOf(trace);
    this.instructions = new Float64Array(threads.length);
    this.coreInstructions = new Float64Array(context.machine.cores);
    this.instructionScales = Float64Array.from(trace.threads, (thread) =>
      ratio(thread.instructions, thread.blockInstructions),
    );
  }

  restore(state: SyncState): void {
    this.sync = new Synchroniser(this.trace, this.context.machine.sync.order, this, state, this.sync.events);
    this.operations.restart();
  }

  measure(cut: Cut, options: DetailOptions): Measurement {
    this.open(cut, options);
    return this.finish();
  }

  /** As `measure`, and also gives a reading at each gate. The last reading is of the whole run. */
  measureAt(cut: Cut, { gates, endsEarly }: GateOptions): Measurement[] {
    this.open(cut, {});
    const readings = (this.gates = new GateReadings(gates, () =>
      this.read(Math.max(this.startedAt, this.context.queue.now)),
    ));
    this.onGatePassed = () => {
      if (endsEarly && readings.passed === gates.length) this.stopSoon();
    };
    for (const { id, batch } of this.threads)
      readings.reach(id, batch.firstBlock, this.sync.events[id].number);
    const whole = this.finish();
    this.gates = undefined;
    if (readings.passed < gates.length)
      throw new Error('a detailed run ended before all threads had passed its gates');
    return [...readings.readings, whole];
  }

  wake(thread: number): void {
    this.recorder?.sync.wake(thread, this.context.queue.now);
    this.manager.wake(thread);
  }

  moveOn(thread: number): void {
    const { position, number } = this.sync.events[thread];
    const gate = this.gates?.limitOf(thread) ?? Infinity;
    const limit = (this.limits[thread] = Math.min(position, this.cut.blocks[thread], gate));
    this.haveEvents[thread] = Number(limit === position && limit < gate && number < this.cut.events[thread]);
    this.operations.expect(thread);
  }

  hasRun(thread: number, blocks: number): boolean {
    return this.manager.hasRun(thread, blocks);
  }

  /** @cold */
  reachWatch(thread: number): void {
    this.recorder?.reach(thread, this.watchedBlocks[thread]);
    this.recorder?.sync.act(thread, this.context.queue.now);
    this.sync.blockWatches.reached(thread, this.watchedBlocks[thread]);
  }

  proceed(thread: Thread): boolean {
    if (thread.batch.blocks > 0) this.recorder?.retire(thread);
    this.retire(thread);
    const { id, batch } = thread;
    if (batch.firstBlock < this.limits[id]) return this.refill(thread);
    const isAtEvent = this.haveEvents[id] === 1 && batch.firstBlock === this.limits[id];
    return isAtEvent ? this.operations.perform(thread) : this.reachLimit(thread);
  }

  /** @cold */
  standstill(): void {
    const { queue, counters } = this.context;
    this.recorder?.sync.act(NONE, queue.now);
    while (
      this.manager.scheduler.active === 0 &&
      !this.options.ragged &&
      !restsAt(this.trace, this.cut, this.sync)
    ) {
      if (this.sync.lend()) continue;
      if (!this.sync.relax()) break;
      counters[COUNT['sync.relaxed']]++;
    }
    this.endedAt = queue.now;
  }

  private open(cut: Cut, options: DetailOptions): void {
    const { counters, coreCounters, linkFlits, queue } = this.context;
    this.startedAt = queue.now + 1;
    this.cut = cut;
    this.options = options;
    this.manager.hierarchy.memory.dram?.settle();
    for (const column of [counters, coreCounters.rows, linkFlits, this.instructions, this.coreInstructions])
      column.fill(0);
    this.accounting.open(this.startedAt);
    this.recorder?.open(this.sync, this.startedAt);
  }

  private finish(): Measurement {
    const { accounting, sync, manager, startedAt } = this;
    for (const { id } of this.threads) {
      this.moveOn(id);
      if (sync.isBlocked(id)) accounting.switchTo(id, Activity.Sync, startedAt);
      else if (sync.lives[id] === Life.Alive) this.wake(id);
    }
    this.standstill();
    for (let rounds = 1; manager.runSome(); rounds++)
      if (rounds % ROUNDS_PER_PROGRESS === 0) this.reportProgress();
    const end = Math.max(startedAt, this.endedAt);
    this.recorder?.close(end);
    accounting.close(end);
    return this.read(end);
  }

  /** The measurement of the region up to a cycle. */
  private read(now: number): Measurement {
    const { counters, coreCounters, linkFlits } = this.context;
    this.manager.hierarchy.memory.dram?.settle();
    counters[COUNT['noc.linkFlits']] = linkFlits.reduce((sum, flits) => sum + flits, 0);
    return {
      cycles: now - this.startedAt,
      counters: counters.slice(),
      ...this.accounting.read(now),
      threadInstructions: this.instructions.map((done, id) => {
        const { instructions, blockInstructions } = this.trace.threads[id];
        return done === 0 ? 0 : instructions * (done / blockInstructions);
      }),
      coreCounters: coreCounters.rows.slice(),
      coreInstructions: this.coreInstructions.slice(),
      linkFlits: linkFlits.slice(),
    };
  }

  /** Each thread stops at the end of its batch. */
  private stopSoon(): void {
    const nothing = this.threads.map(() => 0);
    this.cut = { blocks: nothing, events: nothing };
    this.options = { ragged: true };
    this.limits.fill(0);
    this.haveEvents.fill(0);
  }

  /** Counts a finished batch, and leaves an empty one. */
  private retire({ id, core, batch, activity }: Thread): void {
    const { coreCounters, machine } = this.context;
    const accesses = batch.count + batch.filteredHits;
    coreCounters.add(core, ACCESSES, accesses);
    coreCounters.add(core, WRITES, batch.writes);
    this.instructions[id] += batch.instructions;
    this.coreInstructions[core] += batch.instructions * this.instructionScales[id];
    if (machine.core.model === 'cpi' && activity === Activity.Compute)
      this.accounting.chargeHits(id, accesses * machine.l1.latency);
    batch.clock = batch.dueTime;
    batch.reset(0);
  }

  /** @cold */
  private reachLimit(thread: Thread): boolean {
    const { sync } = this;
    const { id, batch } = thread;
    const event = sync.events[id];
    const { now } = this.context.queue;
    if (this.gates?.reach(id, batch.firstBlock, event.number)) {
      this.onGatePassed();
      this.moveOn(id);
      if (batch.firstBlock < this.limits[id]) return this.refill(thread);
    }
    const atEvent = batch.firstBlock === event.position;
    if (atEvent && event.number < this.cut.events[id]) return this.operations.perform(thread);
    const isEnd = atEvent && event.done;
    const { cores } = this.manager;
    if (!(isEnd ? cores.drain(thread) : cores.prepareToLeave(thread))) return false;
    this.recorder?.sync.act(id, now);
    const waitsForGood = isEnd && !sync.end(id);
    if (waitsForGood) this.recorder?.sync.block(id, event.kind, sync.obstacleOf(id), now);
    else this.recorder?.sync.leave(id, isEnd, now);
    return this.stop(thread, waitsForGood ? Activity.Sync : Activity.Absent);
  }

  private refill(thread: Thread): true {
    thread.translator.fill(thread.batch, this.limits[thread.id]);
    if (thread.activity !== Activity.Compute) {
      thread.activity = Activity.Compute;
      this.accounting.switchTo(thread.id, Activity.Compute, this.context.queue.now);
    }
    return true;
  }

  private stop(thread: Thread, activity: Activity): false {
    this.manager.scheduler.leave(thread, activity);
    return false;
  }

  private reportProgress(): void {
    const done = this.instructions.reduce((sum, instructions) => sum + instructions, 0);
    const all = this.trace.threads.reduce((sum, { blockInstructions }) => sum + blockInstructions, 0);
    this.options.onProgress?.(done / Math.max(1, all));
  }
}
