import type { Int } from '../../../support/int.js';
import { Slot } from '../../cache/cache-array.js';
import { Stall } from '../stalls.js';
import { cycleOf, Time } from './clock.js';
import { NO_OWNER } from './divider.js';
import { dispatchTimed, dispatchToWindow } from './fast-dispatch.js';
import { DISPATCH_SPAN } from './issue-ports.js';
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
import { Step, type OpStream } from './op-stream.js';
import { PipelineState } from './pipeline-state.js';

/** Why dispatch has stopped. */
export const enum Stop {
  /** It has not. */
  None,
  /** The next micro-op must wait until `stalledUntil`. */
  Stalled,
  /** The next micro-op could go at `stalledUntil`, but its access has not been looked up. */
  Lookup,
  /** It has dispatched the runs that it was to. */
  Limit,
}

/**
 * Dispatches a core's micro-ops. It is driven by micro-ops and not by cycles: each gets its times
 * of dispatch, issue and retirement at once, from when its registers are ready and when the queues have room.
 */
export class Pipeline extends PipelineState {
  /** Dispatches up to the cycle `horizon`, and no run from the offset `runLimit` on. */
  advance(stream: OpStream, horizon: Int, runLimit: Int): Stop {
    return this.stalledUntil > horizon ? Stop.Stalled : this.dispatch(stream, horizon, runLimit);
  }

  /** @noinline */
  private dispatch(stream: OpStream, horizon: Int, runLimit: Int): Stop {
    for (;;) {
      const reach: Int = Math.min(horizon, this.ports.oldest + DISPATCH_SPAN);
      if (this.port.hasPlainHits && this.window.count > 0) dispatchToWindow(this, stream, reach, runLimit);
      else if (this.port.hasPlainHits) dispatchTimed(this, stream, reach, runLimit);
      const stop = this.dispatchOne(stream, reach, runLimit);
      if (stop === Stop.None) continue;
      if (stop === Stop.Limit) return stop;
      this.ports.wipeBefore(Math.min(this.stalledUntil, horizon));
      if (stop === Stop.Lookup || this.stalledUntil > horizon) return stop;
    }
  }

  /** @noinline */
  private dispatchOne(stream: OpStream, horizon: Int, runLimit: Int): Stop {
    const { ops, ports, retirement } = this;
    const { width, schedulerEntries } = this.settings;
    if (stream.op === stream.opsEnd) {
      if (stream.run >= runLimit) return Stop.Limit;
      if (stream.startRun()) this.turn = this.turnAfterTakenBranch(this.turn);
    }
    const { op } = stream;
    const flags = ops[op + Op.Flags];
    const kind = kindIn(flags);
    const needsScheduler = schedulerEntries > 0 && ops[op + Op.Unit] > 0;
    let earliest: Int = Math.max(
      retirement.reorderBuffer.roomAt(0),
      this.window.roomAt,
      this.earliestFor(kind, op),
    );
    if (needsScheduler) earliest = Math.max(earliest, ports.schedulerRoomAt(horizon));
    const turn: Int = Math.max(this.turn, earliest * width);
    const cycle = cycleOf(turn, width);
    if (cycle > horizon || (hasAccess(kind) && stream.step === stream.lookedUp)) {
      this.stalledUntil = Math.min(cycle, Time.Open);
      return cycle > horizon ? Stop.Stalled : Stop.Lookup;
    }

    this.turn = turn + lastBit(flags);
    stream.op += Op.Stride;
    stream.dispatched += lastBit(flags);
    retirement.stalls[Stall.Base] += lastBit(flags);
    if (lastBit(flags) !== 0) retirement.reorderBuffer.take();
    if (needsScheduler) ports.waiting++;
    if (hasAccess(kind) && !isBubble(kind)) this.dispatchAccess(stream, op, cycle);
    else this.execute(op, cycle, Register.None, ops[op + Op.Result1], isBubble(kind) ? 0 : latencyIn(flags));
    if (hasAccess(kind)) stream.step += Step.Stride;
    return Stop.None;
  }

  /** An access takes its data from a store that is still in the queue, or else hits or misses in the L1. */
  private dispatchAccess(stream: OpStream, op: Int, cycle: Int): void {
    const { stores, settings } = this;
    const { steps, step } = stream;
    const flags = this.ops[op + Op.Flags];
    const result = this.ops[op + Op.Result1];
    const access = steps[step + Step.Access];
    const origin = steps[step + Step.Origin];
    const entry = steps[step + Step.Entry];
    const store: Int = (stores.room.taken + steps[step + Step.Link]) & stores.room.mask;
    const link: Int = Math.max(steps[step + Step.Link], Register.None);
    if (takesLoadQueue(kindIn(flags))) this.retirement.loadQueue.take();
    if (steps[step + Step.Link] < 0 && stores.room.freeAt[store] > cycle) {
      const latency = isVectorLoad(flags) ? settings.vectorForwardLatency : settings.forwardLatency;
      return this.execute(op, cycle, this.firstStore + store, result, latency);
    }
    if (entry !== Slot.None) this.port.use(this.id, entry, access, origin, this.origin + cycle);
    if (kindIn(flags) === OpKind.Store) {
      const block = stream.firstBlock + steps[step + Step.Block];
      const place = entry === Slot.None ? stores.addMiss(access, origin, block) : stores.addHit();
      this.execute(op, cycle, link, this.firstStore + place, latencyIn(flags));
    } else if (entry !== Slot.None) this.execute(op, cycle, link, result, latencyIn(flags));
    else this.loads.add(this.enter(op, cycle, link, result, latencyIn(flags), Time.Open), access, origin);
  }

  /**
   * Gives a micro-op its times of issue and retirement, unless it comes after a load that waits. `link` is a fourth
   * source, and `result` stands for its first result.
   * @noinline
   */
  private execute(op: Int, cycle: Int, link: Int, result: Int, latency: Int): void {
    const { ops, readyAt, ports } = this;
    if (this.window.count > 0) {
      this.enter(op, cycle, link, result, latency, 0);
      return;
    }
    const unit: Unit = ops[op + Op.Unit];
    let issue: Int = Math.max(cycle + this.settings.issueDelay, readyAt[link]);
    for (let source: Int = Op.Source1; source <= Op.Source3; source++)
      issue = Math.max(issue, readyAt[ops[op + source]]);
    if (unit > 0) issue = ports.book(unit, issue);
    else if (unit < 0) issue = ports.bookDivider(unit, issue, ports.intervalOf(unit), NO_OWNER);
    readyAt[result] = readyAt[ops[op + Op.Result2]] = readyAt[ops[op + Op.Result3]] = issue + latency;
    this.retirement.retire(op, ops[op + Op.Flags], issue + latency);
  }

  /**
   * Puts a micro-op into the issue window, and returns its place there.
   * @noinline
   */
  private enter(op: Int, cycle: Int, link: Int, result: Int, latency: Int, lineAt: Int): Int {
    const unit: Unit = this.ops[op + Op.Unit];
    const earliest: Int = cycle + this.settings.issueDelay;
    if (unit < 0) return this.window.addDivision(op, earliest, result, latency);
    return this.window.add(op, earliest, link, result, latency, lineAt);
  }

  /** What a micro-op of its kind waits for at dispatch, beside the reorder buffer. */
  private earliestFor(kind: OpKind, op: Int): Int {
    if (takesLoadQueue(kind)) return this.retirement.loadQueue.roomAt(0);
    if (kind === OpKind.Store) return this.stores.room.roomAt(0);
    if (kind === OpKind.Fence) return this.drainedAt;
    if (kind === OpKind.Redirect)
      return this.window.readyAt(this.ops[op + Op.Source1]) + latencyIn(this.ops[op + Op.Flags]);
    if (kind === OpKind.Refetch)
      return cycleOf(this.turn - 1, this.settings.width) + latencyIn(this.ops[op + Op.Flags]);
    return 0;
  }
}
