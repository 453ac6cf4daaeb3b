import type { EventQueue } from '../../engine/event-queue.js';
import { Time } from '../../models/core/ooo/clock.js';
import { L1Port } from '../../models/core/ooo/l1-port.js';
import { OooCore } from '../../models/core/ooo/ooo-core.js';
import { Stall } from '../../models/core/stalls.js';
import type { Int } from '../../support/int.js';
import type { Trace } from '../../traces/format/trace.js';
import type { CoreModel, CoreNeighbours } from '../core-model.js';
import { NO_CORE, NO_THREAD, type Thread } from '../thread.js';
import { CrackedProgram } from './cracked-program.js';
import { FetchState } from './fetch-state.js';
import { FrontEnd } from './front-end.js';

/** What a core is doing for its thread. */
const enum Phase {
  /** It has no thread, or the thread is to start at `startsAt`. */
  Idle,
  /** It has just run no program: the thread has started, or is in a synchronisation operation. */
  Outside,
  Running,
  /** The thread waits for the pipeline to empty. */
  Draining,
}

/**
 * Runs threads on out-of-order cores. A batch of blocks goes through the front end and the pipeline. A batch without
 * blocks is the cost and the access of a synchronisation operation, which finds the pipeline empty and goes round it.
 * A thread that leaves its core does not wait for what it has dispatched, which finishes by itself.
 */
export class OooCores implements CoreModel {
  readonly program: CrackedProgram;
  readonly frontEnd: FrontEnd;
  readonly cores: readonly OooCore[];
  /** By thread. */
  readonly fetchStates: readonly FetchState[];

  private readonly queue: EventQueue;
  /** By core. */
  private readonly phases: Uint8Array;
  private readonly startsAt: Float64Array;

  constructor(
    private readonly chip: CoreNeighbours,
    trace: Trace,
  ) {
    const { context, hierarchy, threads } = chip;
    const { cores } = context.machine;
    const program = (this.program = new CrackedProgram(trace, context));
    const port = new L1Port(context, hierarchy, chip.fastPaths);
    this.queue = context.queue;
    this.cores = Array.from(
      { length: cores },
      (_, id) => new OooCore(id, context, program.ops, program.registers, port, program.places),
    );
    this.frontEnd = new FrontEnd(context, program, this.cores);
    this.fetchStates = threads.map(({ id }) => new FetchState(id));
    this.phases = new Uint8Array(cores);
    this.startsAt = new Float64Array(cores);
  }

  /** @noinline */
  wake(core: Int): boolean {
    if (this.phases[core] === Phase.Running) this.dispatch(this.chip.scheduler.running[core], false);
    return true;
  }

  /** @noinline */
  act(core: Int): void {
    const { threads, scheduler } = this.chip;
    const id = scheduler.running[core];
    if (id !== NO_THREAD && !threads[id].stalled && this.startsAt[core] <= this.queue.now) {
      if (this.phases[core] === Phase.Idle) this.phases[core] = Phase.Outside;
      while (this.step(id));
    }
    if (this.cores[core].send()) {
      this.forgetLookups(core);
      if (scheduler.running[core] !== NO_THREAD) this.reachWatches(scheduler.running[core]);
    }
    this.sleep(core);
  }

  start({ core }: Thread, cycle: number): void {
    this.phases[core] = Phase.Idle;
    this.startsAt[core] = cycle;
    this.chip.wakeUps.bringForward(core, cycle - this.queue.now);
  }

  halt({ id, core }: Thread): void {
    this.catchUp(core);
    this.chargeStalls(id, core);
    this.phases[core] = Phase.Idle;
  }

  resume(thread: Thread): void {
    this.chip.wakeUps.bringForward(thread.core, 0);
  }

  /** A block has run once it has been dispatched, and those of its stores that missed have their lines. */
  hasRun({ id, core, batch }: Thread, blocks: number): boolean {
    const inBatch = blocks - batch.firstBlock;
    if (
      core !== NO_CORE &&
      this.phases[core] === Phase.Running &&
      inBatch > 0 &&
      inBatch <= this.fetchStates[id].endBlock
    ) {
      this.dispatch(id, false);
      // The caller may go on to watch those blocks, which the core's next event must allow for.
      this.chip.wakeUps.bringForward(core, 1);
    }
    return this.hasFinished(id, blocks);
  }

  drain({ id, core }: Thread): boolean {
    const { pipeline } = this.cores[core];
    const now = this.cores[core].present();
    this.fetchStates[id].followsHiddenCode = true;
    if (this.phases[core] === Phase.Outside) return true;
    this.phases[core] = pipeline.drainedAt <= now ? Phase.Outside : Phase.Draining;
    if (this.phases[core] === Phase.Draining) return false;
    pipeline.retirement.reporter?.drain(pipeline.retirement.turnsUntil(now));
    pipeline.retirement.waitUntil(now, Stall.Stores);
    this.chargeStalls(id, core);
    return true;
  }

  prepareToLeave(thread: Thread): boolean {
    return this.drain(thread);
  }

  rewind(core: Int): void {
    if (this.phases[core] !== Phase.Running) return;
    this.catchUp(core);
    this.forgetLookups(core);
    this.chip.wakeUps.bringForward(core, 0);
  }

  /** @noinline */
  settled(core: Int, line: Int): void {
    const { requests, wakeUps } = this.chip;
    if (!this.cores[core].isWaiting) return requests.settled(core, line);
    this.catchUp(core);
    this.cores[core].settled(line);
    // A set may have become contested.
    if (this.cores[core].pipeline.loads.hasContests) this.forgetLookups(core);
    requests.settled(core, line);
    wakeUps.bringForward(core, 0);
  }

  fetched(core: Int, line: Int): void {
    if (this.phases[core] !== Phase.Running) return;
    this.cores[core].fetched(this.fetchStates[this.chip.scheduler.running[core]].stream, line);
    this.chip.wakeUps.bringForward(core, 0);
  }

  /** Takes the thread one step further in this cycle. False if it can do no more. */
  private step(id: Int): boolean {
    const { program, requests, threads } = this.chip;
    const thread = threads[id];
    const { batch, core } = thread;
    const state = this.fetchStates[id];
    const { now } = this.queue;
    this.reachWatches(id);
    if (batch.blocks > 0) {
      if (this.phases[core] !== Phase.Running) this.enterProgram(id, core);
      if (!state.hasDispatched(state.endBlock)) return this.dispatch(id, true);
      if (state.endBlock < batch.blocks) {
        this.chip.context.observer?.enter(core, id);
        this.frontEnd.fill(core, state, batch);
        return true;
      }
      state.finishBatch();
      this.chargeStalls(id, core);
    } else if (this.phases[core] === Phase.Draining) {
      // Asking for the present may rebase all times, so it comes first.
      const present = this.cores[core].present();
      if (this.cores[core].pipeline.drainedAt > present) return false;
    } else if (batch.dueTime >= now + 1) return false;
    else if (batch.next < batch.count) return requests.issue(thread);

    batch.finishAt(now);
    if (program.proceed(thread)) return true;
    if (thread.core === NO_CORE) this.phases[core] = Phase.Idle;
    return false;
  }

  private hasFinished(id: Int, blocks: number): boolean {
    const { core, batch } = this.chip.threads[id];
    const state = this.fetchStates[id];
    if (!state.hasDispatched(blocks - batch.firstBlock)) return false;
    const first = state.firstBlockNumber;
    return core === NO_CORE || !this.cores[core].pipeline.stores.hasMissIn(first, first + blocks);
  }

  /** @noinline */
  private reachWatches(id: Int): void {
    const { program } = this.chip;
    while (this.hasFinished(id, program.watchedBlocks[id])) program.reachWatch(id);
  }

  private enterProgram(id: Int, core: Int): void {
    this.phases[core] = Phase.Running;
    this.chip.context.observer?.enter(core, id);
    this.cores[core].resume();
    this.cores[core].forgetLookups(this.fetchStates[id].stream);
  }

  /** Dispatches up to this cycle. True at the end of the stream, or at a block that another thread waits for. */
  private dispatch(id: Int, maySend: boolean): boolean {
    const state = this.fetchStates[id];
    const runs = state.runsUpTo(this.watchedInBatch(id));
    return this.cores[this.chip.threads[id].core].dispatch(state.stream, runs, maySend);
  }

  /** @noinline */
  private catchUp(core: Int): void {
    if (this.phases[core] !== Phase.Running) return;
    const id = this.chip.scheduler.running[core];
    const state = this.fetchStates[id];
    this.cores[core].catchUp(state.stream, state.runsUpTo(this.watchedInBatch(id)));
  }

  private forgetLookups(core: Int): void {
    if (this.phases[core] === Phase.Running)
      this.cores[core].forgetLookups(this.fetchStates[this.chip.scheduler.running[core]].stream);
  }

  /** The blocks of its batch after which the thread must stop to wake another. */
  private watchedInBatch(id: Int): number {
    const blocks = this.chip.program.watchedBlocks[id] - this.chip.threads[id].batch.firstBlock;
    return this.fetchStates[id].hasDispatched(blocks) ? Infinity : blocks;
  }

  /** Sets the core's event, at the first cycle in which it may have to do what it cannot catch up on later. */
  private sleep(core: Int): void {
    const { threads, scheduler, wakeUps, fastPaths } = this.chip;
    const model = this.cores[core];
    const id = scheduler.running[core];
    const phase: Phase = this.phases[core];
    const now = model.present();
    let next: Int = model.nextRequest;
    if (phase === Phase.Running) {
      const state = this.fetchStates[id];
      const stop = model.nextStop(state.stream, state.instructionsUpTo(this.watchedInBatch(id)));
      next = Math.min(next, fastPaths ? stop : now + 1);
    } else if (phase === Phase.Draining) next = Math.min(next, model.pipeline.drainedAt);
    else if (id !== NO_THREAD && !threads[id].stalled) {
      const due = phase === Phase.Idle ? this.startsAt[core] : Math.floor(threads[id].batch.dueTime);
      wakeUps.bringForward(core, due - this.queue.now);
    }
    if (next !== Time.Open) wakeUps.bringForward(core, Math.max(1, next - now));
  }

  /** @noinline */
  private chargeStalls(id: Int, core: Int): void {
    const { stalls, width } = this.cores[core].pipeline.retirement;
    for (let stall: Int = 0; stall < stalls.length; stall++) {
      // What is charged to nothing else counts as dependences.
      if (stall !== Stall.Dependences) this.chip.accounting.charge(id, stall, stalls[stall] / width);
      stalls[stall] = 0;
    }
  }
}
