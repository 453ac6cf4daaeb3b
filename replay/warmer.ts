import { NO_SITE, originOf } from '../models/cache/origin.js';
import { accessTo, lineOf, writeBit } from '../models/cache/access.js';
import { Slot } from '../models/cache/cache-array.js';
import { Span, untagged } from '../models/cache/span.js';
import type { SimulationContext } from '../models/context.js';
import { Step } from '../models/core/ooo/op-stream.js';
import type { Hierarchy } from '../models/hierarchy.js';
import type { Int } from '../support/int.js';
import type { EventManager } from './event-manager.js';
import { BranchTrainer } from './ooo/branch-trainer.js';
import { FetchBlock, NO_CODE } from './ooo/cracked-program.js';
import { OooCores } from './ooo/ooo-cores.js';
import type { Walker } from './sync/untimed-walk.js';
import { NO_CORE, type Thread } from './thread.js';

/** Passes accesses through the caches and the directory, without timing. */
export class Warmer implements Walker {
  readonly blocks: number[];
  readonly hasTlbs: boolean;
  /** Present if the cores predict branches. */
  readonly trainer: BranchTrainer | undefined;

  private readonly hierarchy: Hierarchy;
  private readonly outOfOrder: OooCores | undefined;

  constructor(
    private readonly context: SimulationContext,
    { hierarchy, cores }: EventManager,
    private readonly threads: readonly Thread[],
  ) {
    this.hierarchy = hierarchy;
    this.outOfOrder = cores instanceof OooCores ? cores : undefined;
    this.hasTlbs = this.outOfOrder?.frontEnd.layout.mmu?.data !== undefined;
    this.trainer =
      this.outOfOrder &&
      new BranchTrainer(this.outOfOrder.program, this.outOfOrder.frontEnd.predictor, this.outOfOrder.cores);
    this.blocks = threads.map(({ batch }) => batch.firstBlock);
  }

  run(id: number, limit: number): number {
    const instructions = this.pass(id, limit);
    this.blocks[id] = this.threads[id].batch.firstBlock;
    return instructions;
  }

  /** Takes a thread through one batch, and returns its instructions. */
  pass(id: Int, limit: number): number {
    const thread = this.threads[id];
    const { batch } = thread;
    thread.translator.fill(batch, limit);
    const { accesses, count, instructions } = batch;
    if (this.outOfOrder) this.passFrontEnd(this.outOfOrder, thread);
    else
      for (let step = 0; step < count; step++)
        this.touchFrom(thread, accesses[step], this.context.tracker ? batch.originAt(step) : 0);
    batch.reset(0);
    return instructions;
  }

  preload({ ownCore }: Thread, access: number, shared: boolean): boolean {
    this.context.tracker?.begin(ownCore, lineOf(access), unknownOrigin(access));
    this.context.observer?.preloaded(ownCore, lineOf(access), shared);
    return this.hierarchy.preload?.(ownCore, access, shared) ?? false;
  }

  promote({ ownCore }: Thread, access: number): boolean {
    const { queue } = this.context;
    queue.idle(1);
    this.context.tracker?.begin(ownCore, lineOf(access), unknownOrigin(access));
    return this.hierarchy.promote?.(ownCore, access, queue.now) ?? false;
  }

  touch(thread: Thread, access: number): void {
    this.touchFrom(thread, access, unknownOrigin(access));
  }

  /** A page walk warms the lines of the page table too. */
  translate(thread: Thread, line: Int): void {
    const mmu = this.outOfOrder?.frontEnd.layout.mmu;
    const core = coreOf(thread);
    if (!mmu?.data || mmu.data.find(core, mmu.pageOf(line)) !== Slot.None) return;
    mmu.data.insert(core, mmu.pageOf(line));
    const reads = mmu.refill(core, line);
    for (let read: Int = 0; read < reads; read++) this.touch(thread, accessTo(mmu.walkLines[read], 0));
  }

  /** Fetches a block's code on the cores of the threads whose bits are set, modulo 32. */
  passCode(block: Int, runners: Int): void {
    const { outOfOrder, threads } = this;
    if (!outOfOrder) return;
    const { fetchBlocks, firstFetchBlocks } = outOfOrder.program;
    for (let id: Int = 0; id < threads.length; id++) {
      if ((runners & (1 << (id & 31))) === 0) continue;
      for (let at = firstFetchBlocks[block]; at < firstFetchBlocks[block + 1]; at += FetchBlock.Stride) {
        const line = fetchBlocks[at + FetchBlock.Line];
        if (line !== NO_CODE) outOfOrder.cores[coreOf(threads[id])].warmCode(line, unknownOrigin(0));
      }
    }
  }

  /** Also warms the branch predictor, the TLBs, the instruction cache, and the lines of the page table. */
  private passFrontEnd({ frontEnd, cores, fetchStates }: OooCores, thread: Thread): void {
    const state = fetchStates[thread.id];
    const { stream } = state;
    const core = coreOf(thread);
    while (state.endBlock < thread.batch.blocks) {
      frontEnd.fill(core, state, thread.batch);
      for (let step: Int = 0; step < stream.stepsEnd; step += Step.Stride) {
        const access = stream.steps[step + Step.Access];
        if (access < 0) cores[core].warmCode(~access, stream.steps[step + Step.Origin]);
        else this.touchFrom(thread, access, stream.steps[step + Step.Origin]);
      }
    }
    state.finishBatch();
  }

  /** Each access takes a cycle of its own, since the L1s order their lines by time of use. */
  private touchFrom(thread: Thread, access: number, origin: Int): void {
    const { queue, tracker } = this.context;
    const { l1, hitWatcher } = this.hierarchy;
    const core = coreOf(thread);
    const entry = l1.hitEntry(core, access);
    queue.idle(1);
    tracker?.begin(core, lineOf(access), this.context.observer ? untagged(origin) : origin);
    if (entry === Slot.None) return this.hierarchy.warm(core, access, queue.now);
    l1.use(entry, queue.now);
    this.context.observer?.hit(core, entry, lineOf(access), Span.Empty);
    if (hitWatcher) hitWatcher.noteHit(core, access, queue.now, true);
  }
}

export function coreOf({ lastCore, ownCore }: Thread): Int {
  return lastCore === NO_CORE ? ownCore : lastCore;
}

/** A line that is warmed by its address alone comes from no instruction. */
function unknownOrigin(access: Int): Int {
  return originOf(NO_SITE, writeBit(access));
}
