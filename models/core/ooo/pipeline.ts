import type { Int } from '../../../support/int.js';
import { Slot } from '../../cache/cache-array.js';
import type { Machine } from '../../settings/machine.js';
import { Stall } from '../stalls.js';
import { rebaseAll, rebased, Time } from './clock.js';
import type { DelayReporter } from './delay-reporter.js';
import { NO_OWNER } from './divider.js';
import { DISPATCH_SPAN, IssuePorts } from './issue-ports.js';
import { IssueWindow } from './issue-window.js';
import type { L1Port } from './l1-port.js';
import { LoadMisses } from './load-misses.js';
import {
  hasAccess,
  isBubble,
  isVectorLoad,
  kindIn,
  lastBit,
  latencyIn,
  Op,
  OpKind,
  Register,
  takesLoadQueue,
  Unit,
} from './micro-ops.js';
import { Run, Step, type OpStream } from './op-stream.js';
import type { RegisterFile } from './registers.js';
import { Retirement } from './retirement.js';
import { StoreQueue } from './store-queue.js';

/** Why dispatch has stopped. */
export const enum Stop {
  /** The next micro-op must wait until `stalledUntil`. */
  Stalled,
  /** The next micro-op could go at `stalledUntil`, but its access has not been looked up. */
  Lookup,
  /** It has dispatched the runs that it was to. */
  Limit,
}

/**
 * One out-of-order core from dispatch to retirement. It is driven by micro-ops and not by cycles: each gets its times
 * of dispatch, issue and retirement at once, from when its registers are ready and when the queues have room.
 * A *turn* is one instruction's share of a cycle.
 */
export class Pipeline {
  readonly retirement: Retirement;
  readonly stores: StoreQueue;
  readonly loads: LoadMisses;
  /** The chip's cycle that is cycle 0 here. */
  origin = 0;
  /** The next turn to dispatch, as its cycle times the width plus the turns that have been taken in that cycle. */
  turn: Int = 0;
  stalledUntil: Int = 0;
  /** Since when the L1 has had no miss that a fence must wait for. */
  quietSince: Int = 0;

  /** By register, when its value is ready. Renaming is thus perfect: only true dependences count. */
  private readonly readyAt: Int32Array;
  private readonly ports: IssuePorts;
  private readonly window: IssueWindow;
  /** When the last taken branch was dispatched. */
  private takenAt: Int = 0;

  private readonly settings: Machine['core'];
  private readonly firstStore: number;

  constructor(
    private readonly id: number,
    machine: Machine,
    private readonly ops: Int32Array,
    registers: RegisterFile,
    private readonly port: L1Port,
    reporter?: DelayReporter,
  ) {
    this.settings = machine.core;
    this.firstStore = registers.firstStore;
    this.readyAt = new Int32Array(registers.count);
    this.ports = new IssuePorts(machine);
    this.stores = new StoreQueue(id, machine, port);
    this.retirement = new Retirement(machine, this.stores, reporter);
    this.window = new IssueWindow(machine, ops, this.readyAt, this.ports, this.retirement);
    this.loads = new LoadMisses(id, this.window, port);
  }

  /** When all that has been dispatched has retired, and all stores are done. */
  get drainedAt(): Int {
    if (this.window.count > 0) return Time.Open;
    return Math.max(this.retirement.lastCycle, this.stores.room.emptyAt, this.quietSince);
  }

  /** Dispatches up to the cycle `horizon`, and no run from the offset `runLimit` on. */
  advance(stream: OpStream, horizon: Int, runLimit: Int): Stop {
    for (;;) {
      const stop = this.dispatch(stream, Math.min(horizon, this.ports.oldest + DISPATCH_SPAN), runLimit);
      if (stop === Stop.Limit) return stop;
      this.ports.wipeBefore(Math.min(this.stalledUntil, horizon));
      if (stop === Stop.Lookup || this.stalledUntil > horizon) return stop;
    }
  }

  /** No cycle before this one can see the dispatch of the instruction that is `later` after the next. */
  earliestDispatch(later: Int): Int {
    const { reorderBuffer } = this.retirement;
    const { width } = this.settings;
    const inBuffer: Int = Math.min(later, reorderBuffer.capacity - 1);
    const byRoom: Int = reorderBuffer.roomAt(inBuffer) + (((later - inBuffer) / width) | 0);
    const byWidth: Int = ((Math.max(this.turn, this.stalledUntil * width) + later) / width) | 0;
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

  /**
   * The out-of-order core's innermost loop.
   * @noinline
   */
  private dispatch(stream: OpStream, horizon: Int, runLimit: Int): Stop {
    const { ops, readyAt, ports, window, retirement, stores } = this;
    const { reorderBuffer, loadQueue } = retirement;
    const { width, issueDelay, forwardLatency, vectorForwardLatency, schedulerEntries } = this.settings;
    const { runs, steps } = stream;
    let { op, opsEnd, run, step } = stream;
    let { turn } = this;
    let dispatched: Int = 0;
    let stop = Stop.Limit;

    for (; ; op += Op.Stride) {
      if (op === opsEnd) {
        if (run >= runLimit) break;
        op = runs[run + Run.First];
        opsEnd = runs[run + Run.End];
        if (runs[run + Run.IsTarget] !== 0) turn = this.turnAfterTakenBranch(turn);
        run += Run.Stride;
      }
      const flags = ops[op + Op.Flags];
      const kind = kindIn(flags);
      let earliest: Int = Math.max(reorderBuffer.roomAt(0), window.roomAt);
      if (kind !== OpKind.Compute) earliest = Math.max(earliest, this.earliestFor(kind, op, turn));
      const unit: Unit = ops[op + Op.Unit];
      if (schedulerEntries > 0 && unit > 0) earliest = Math.max(earliest, ports.schedulerRoomAt(horizon));
      const ownTurn: Int = Math.max(turn, earliest * width);
      const cycle: Int = (ownTurn / width) | 0;
      if (cycle > horizon || (hasAccess(kind) && step === stream.lookedUp)) {
        stop = cycle > horizon ? Stop.Stalled : Stop.Lookup;
        this.stalledUntil = Math.min(cycle, Time.Open);
        break;
      }
      turn = ownTurn + lastBit(flags);
      dispatched += lastBit(flags);
      if (lastBit(flags) !== 0) reorderBuffer.take();
      if (schedulerEntries > 0 && unit > 0) ports.waiting++;

      let latency = latencyIn(flags);
      let result = ops[op + Op.Result1];
      let link: Int = Register.None;
      let misses = false;
      if (hasAccess(kind)) {
        const entry = steps[step + Step.Entry];
        let isForwarded = false;
        link = steps[step + Step.Link];
        if (link < 0) {
          const store: Int = (stores.room.taken + link) & stores.room.mask;
          isForwarded = stores.room.freeAt[store] > cycle;
          link = isForwarded ? this.firstStore + store : Register.None;
          if (isForwarded) latency = isVectorLoad(flags) ? vectorForwardLatency : forwardLatency;
        }
        if (kind !== OpKind.Fetch && !isForwarded) {
          misses = entry === Slot.None;
          if (!misses)
            this.port.use(
              this.id,
              entry,
              steps[step + Step.Access],
              steps[step + Step.Origin],
              this.origin + cycle,
            );
        }
        if (kind === OpKind.Store) {
          result = this.firstStore + stores.room.taken;
          stores.add(!misses, steps[step + Step.Access], steps[step + Step.Origin]);
          misses = false;
        } else if (takesLoadQueue(kind)) loadQueue.take();
        step += Step.Stride;
      } else if (isBubble(kind)) latency = 0;

      if (misses || window.count > 0) {
        const place = window.add(op, cycle + issueDelay, link, result, latency, misses ? Time.Open : 0);
        const miss: Int = step - Step.Stride;
        if (misses) this.loads.add(place, steps[miss + Step.Access], steps[miss + Step.Origin]);
        continue;
      }
      const operands: Int = Math.max(readyAt[ops[op + Op.Source1]], readyAt[ops[op + Op.Source2]]);
      const others: Int = Math.max(readyAt[ops[op + Op.Source3]], readyAt[link]);
      let issue: Int = Math.max(cycle + issueDelay, Math.max(operands, others));
      if (unit > 0) issue = ports.book(unit, issue);
      else if (unit < 0) issue = ports.bookDivider(unit, issue, ports.intervalOf(unit), NO_OWNER);
      readyAt[result] = readyAt[ops[op + Op.Result2]] = readyAt[ops[op + Op.Result3]] = issue + latency;
      retirement.retire(op, flags, issue + latency);
    }

    stream.op = op;
    stream.opsEnd = opsEnd;
    stream.run = run;
    stream.step = step;
    stream.dispatched += dispatched;
    retirement.stalls[Stall.Base] += dispatched;
    this.turn = turn;
    return stop;
  }

  /** What a micro-op of its kind waits for at dispatch, beside the reorder buffer. */
  private earliestFor(kind: OpKind, op: Int, turn: Int): Int {
    if (takesLoadQueue(kind)) return this.retirement.loadQueue.roomAt(0);
    if (kind === OpKind.Store) return this.stores.room.roomAt(0);
    if (kind === OpKind.Fence) return this.drainedAt;
    if (kind === OpKind.Redirect)
      return this.window.readyAt(this.ops[op + Op.Source1]) + latencyIn(this.ops[op + Op.Flags]);
    if (kind === OpKind.Refetch)
      return (((turn - 1) / this.settings.width) | 0) + latencyIn(this.ops[op + Op.Flags]);
    return 0;
  }

  /** A branch's target waits for the cycle after the branch's or, with two fetch blocks, after the branch before. */
  private turnAfterTakenBranch(turn: Int): Int {
    const { width, fetchBlocks } = this.settings;
    const cycle: Int = ((turn - 1) / width) | 0;
    const after: Int = fetchBlocks === 1 ? cycle : this.takenAt;
    this.takenAt = cycle;
    return Math.max(turn, (after + 1) * width);
  }
}
