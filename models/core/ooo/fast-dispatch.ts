import type { Int } from '../../../support/int.js';
import { Slot } from '../../cache/cache-array.js';
import { Stall } from '../stalls.js';
import { cycleOf, Time } from './clock.js';
import {
  isVectorLoad,
  kindIn,
  lastBit,
  latencyIn,
  Op,
  OpKind,
  Register,
  stallIn,
  Unit,
} from './micro-ops.js';
import { Run, Step, type OpStream } from './op-stream.js';
import type { PipelineState } from './pipeline-state.js';

/**
 * While no load waits for its line.
 * @noinline
 */
export function dispatchTimed(pipeline: PipelineState, stream: OpStream, horizon: Int, runLimit: Int): void {
  dispatchUsual(pipeline, stream, horizon, runLimit, false);
}

/**
 * While the issue window is in use.
 * @noinline
 */
export function dispatchToWindow(
  pipeline: PipelineState,
  stream: OpStream,
  horizon: Int,
  runLimit: Int,
): void {
  dispatchUsual(pipeline, stream, horizon, runLimit, true);
}

/**
 * The out-of-order core's innermost loop: a fast path of `Pipeline.dispatchOne`, for computation and for loads and
 * stores that hit. It keeps the pipeline's state in local variables and calls nothing that is not inlined, so that the
 * host can hold them in registers. It returns at the first micro-op that is of another kind, or that must wait past
 * `horizon`. It is compiled once for each value of `isInWindow`.
 * @inline
 */
function dispatchUsual(
  pipeline: PipelineState,
  stream: OpStream,
  horizon: Int,
  runLimit: Int,
  isInWindow: boolean,
): void {
  const { ops, readyAt, ports, window, retirement, stores, firstStore, origin, settings } = pipeline;
  const { width, retireWidth, issueDelay, forwardLatency, vectorForwardLatency, schedulerEntries } = settings;
  const { reorderBuffer, loadQueue, stalls } = retirement;
  const { uses } = pipeline.port.hierarchy.l1;
  const { runs, steps, lookedUp } = stream;
  const { freeAt, capacity, mask } = reorderBuffer;
  const lastTurn: Int = horizon * width + width - 1;
  const firstEntry = reorderBuffer.taken;
  let { op, opsEnd, run, step } = stream;
  let { turn } = pipeline;
  let { turn: retireTurn, lastCycle: retiredAt } = retirement;
  let entry: Int = firstEntry;

  for (; ; op += Op.Stride) {
    if (op === opsEnd) {
      if (run >= runLimit) break;
      op = runs[run + Run.First];
      opsEnd = runs[run + Run.End];
      if (runs[run + Run.IsTarget] !== 0) turn = pipeline.turnAfterTakenBranch(turn);
      run += Run.Stride;
    }
    const flags = ops[op + Op.Flags];
    const kind = kindIn(flags);
    const unit: Unit = ops[op + Op.Unit];
    if (unit < 0) break;
    let earliest: Int = freeAt[(entry - capacity) & mask];
    if (isInWindow) earliest = Math.max(earliest, window.roomAt);
    if (kind !== OpKind.Compute) {
      if (kind > OpKind.Store || step === lookedUp || steps[step + Step.Entry] === Slot.None) break;
      earliest = Math.max(earliest, kind === OpKind.Load ? loadQueue.roomAt(0) : stores.room.roomAt(0));
    }
    if (schedulerEntries > 0 && unit > 0) earliest = Math.max(earliest, ports.schedulerRoomAt(horizon));
    const ownTurn: Int = Math.max(turn, (earliest * width) | 0);
    if (ownTurn > lastTurn) break;
    const cycle = cycleOf(ownTurn, width);
    turn = ownTurn + lastBit(flags);
    if (schedulerEntries > 0 && unit > 0) ports.waiting++;

    let latency = latencyIn(flags);
    let result = ops[op + Op.Result1];
    let link: Int = Register.None;
    if (kind !== OpKind.Compute) {
      link = steps[step + Step.Link];
      const store: Int = (stores.room.taken + link) & stores.room.mask;
      if (link < 0 && stores.room.freeAt[store] > cycle) {
        link = firstStore + store;
        latency = isVectorLoad(flags) ? vectorForwardLatency : forwardLatency;
      } else {
        link = Math.max(link, Register.None);
        uses[steps[step + Step.Entry]] = origin + cycle;
      }
      step += Step.Stride;
      if (kind === OpKind.Load) loadQueue.take();
      else result = firstStore + stores.addHit();
    }

    if (isInWindow) {
      window.add(op, cycle + issueDelay, link, result, latency, 0);
      freeAt[entry & mask] = Time.Open;
    } else {
      const operands: Int = Math.max(readyAt[ops[op + Op.Source1]], readyAt[ops[op + Op.Source2]]);
      const others: Int = Math.max(readyAt[ops[op + Op.Source3]], readyAt[link]);
      const floor: Int = cycle + issueDelay;
      let issue: Int = Math.max(floor, Math.max(operands, others));
      if (unit !== Unit.None) issue = ports.book(unit, issue);
      const done: Int = issue + latency;
      readyAt[result] = readyAt[ops[op + Op.Result2]] = readyAt[ops[op + Op.Result3]] = done;

      const doneTurn: Int = Math.max(retireTurn, (done * retireWidth) | 0);
      retiredAt = cycleOf(doneTurn, retireWidth);
      // Dependences are what is left of the CPI stack, and need no count.
      if (stallIn(flags) !== Stall.Dependences) {
        stalls[stallIn(flags)] += doneTurn - retireTurn;
        if (kind === OpKind.Load) loadQueue.free(retiredAt);
        else if (kind === OpKind.Store) stores.retire(retiredAt);
      }
      // An instruction's last micro-op overwrites what its others have put here.
      freeAt[entry & mask] = retiredAt;
      retireTurn = doneTurn + lastBit(flags);
    }
    entry += lastBit(flags);
  }

  stream.op = op;
  stream.opsEnd = opsEnd;
  stream.run = run;
  stream.step = step;
  stream.dispatched += entry - firstEntry;
  stalls[Stall.Base] += entry - firstEntry;
  pipeline.turn = turn;
  reorderBuffer.taken = entry & mask;
  if (isInWindow) return;
  reorderBuffer.freed = entry & mask;
  retirement.turn = retireTurn;
  retirement.lastCycle = retiredAt;
}
