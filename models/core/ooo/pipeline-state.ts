import type { Int } from '../../../support/int.js';
import { setCount, type Machine } from '../../settings/machine.js';
import { cycleOf, rebaseAll, rebased, Time } from './clock.js';
import type { DelayReporter } from './delay-reporter.js';
import { IssuePorts } from './issue-ports.js';
import { IssueWindow } from './issue-window.js';
import type { L1Port } from './l1-port.js';
import { LoadMisses } from './load-misses.js';
import type { RegisterFile } from './registers.js';
import { Retirement } from './retirement.js';
import { StoreQueue } from './store-queue.js';

/** The parts of one out-of-order core from dispatch to retirement, and its times. */
export class PipelineState {
  readonly retirement: Retirement;
  readonly stores: StoreQueue;
  readonly loads: LoadMisses;
  /** The chip's cycle that is cycle 0 here. */
  origin = 0;
  /** The next turn to dispatch, as its cycle times the width plus the turns that have been taken in that cycle. */
  turn: Int = 0;
  /** Nothing can be dispatched before this cycle. Whatever may give an open time its value must lower it. */
  stalledUntil: Int = 0;
  /** Since when the L1 has had no miss that a fence must wait for. */
  quietSince: Int = 0;

  /** By register, when its value is ready. Renaming is thus perfect: only true dependences count. */
  readonly readyAt: Int32Array;
  readonly ports: IssuePorts;
  readonly window: IssueWindow;
  /** When the last taken branch was dispatched. */
  private takenAt: Int = 0;

  readonly settings: Machine['core'];
  readonly firstStore: number;

  constructor(
    protected readonly id: number,
    machine: Machine,
    readonly ops: Int32Array,
    registers: RegisterFile,
    readonly port: L1Port,
    reporter?: DelayReporter,
  ) {
    this.settings = machine.core;
    this.firstStore = registers.firstStore;
    this.readyAt = new Int32Array(registers.count);
    this.ports = new IssuePorts(machine);
    this.stores = new StoreQueue(id, machine, port);
    this.retirement = new Retirement(machine, this.stores, reporter);
    this.window = new IssueWindow(machine, ops, this.readyAt, this.ports, this.retirement);
    this.loads = new LoadMisses(id, setCount(machine.l1, machine.lineBytes), this.window, port);
  }

  /** When all that has been dispatched has retired, and all stores are done. */
  get drainedAt(): Int {
    if (this.window.count > 0) return Time.Open;
    return Math.max(this.retirement.lastCycle, this.stores.room.emptyAt, this.quietSince);
  }

  /** No cycle before this one can see the dispatch of the instruction that is `later` after the next. */
  earliestDispatch(later: Int): Int {
    const { reorderBuffer } = this.retirement;
    const { width } = this.settings;
    const inBuffer: Int = Math.min(later, reorderBuffer.capacity - 1);
    const byRoom: Int = reorderBuffer.roomAt(inBuffer) + cycleOf(later - inBuffer, width);
    const byWidth = cycleOf(Math.max(this.turn, this.stalledUntil * width) + later, width);
    return Math.min(Math.max(byRoom, byWidth), Time.Open);
  }

  /** Dispatches nothing before the cycle. */
  holdUntil(cycle: Int): void {
    this.turn = Math.max(this.turn, cycle * this.settings.width);
  }

  /** Moves the origin on. @cold */
  rebase(now: number): void {
    const cycles = (Math.floor((now - this.origin) / Time.RebaseStep) - 2) * Time.RebaseStep;
    this.origin += cycles;
    this.turn = Math.max(0, this.turn - cycles * this.settings.width);
    this.stalledUntil = rebased(this.stalledUntil, cycles);
    this.quietSince = rebased(this.quietSince, cycles);
    this.takenAt = rebased(this.takenAt, cycles);
    rebaseAll(this.readyAt, cycles);
    for (const part of [this.ports, this.window, this.retirement, this.stores, this.loads])
      part.rebase(cycles);
  }

  /** A branch's target waits for the cycle after the branch's or, with two fetch blocks, after the branch before. */
  turnAfterTakenBranch(turn: Int): Int {
    const { width, fetchBlocks } = this.settings;
    const cycle: Int = cycleOf(turn - 1, width);
    const after: Int = fetchBlocks === 1 ? cycle : this.takenAt;
    this.takenAt = cycle;
    return Math.max(turn, (after + 1) * width);
  }
}
