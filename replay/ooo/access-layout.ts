import { accessTo, lineOf } from '../../models/cache/access.js';
import { Slot } from '../../models/cache/cache-array.js';
import { NO_SITE, originOf, Purpose, purposeOf } from '../../models/cache/origin.js';
import { partShiftOf, taggedOrigin } from '../../models/cache/span.js';
import type { SimulationContext } from '../../models/context.js';
import { StoreForwarding } from '../../models/core/ooo/forwarding.js';
import { Op, Register } from '../../models/core/ooo/micro-ops.js';
import type { OpStream } from '../../models/core/ooo/op-stream.js';
import { COUNT } from '../../models/counters.js';
import { Mmu } from '../../models/tlb/mmu.js';
import type { Int } from '../../support/int.js';
import type { Batch } from '../translator/batch.js';
import { Site, type CrackedProgram } from './cracked-program.js';
import { Prelude } from './inserted-ops.js';

const ACCESSES = COUNT['l1.accesses'];

/** In bytes: the widest vector register. */
const LONGEST_VALUE = 64;

/**
 * Adds accesses to a stream of micro-ops, with what each must wait for beside its registers: an earlier store to its
 * bytes, or its page's translation. An access that misses in the TLB or is cut into pieces gets further micro-ops.
 */
export class AccessLayout {
  /** The run that is being laid out: its micro-ops so far, and whether a taken branch leads to it. */
  firstOp: Int = 0;
  endOp: Int = 0;
  private isTarget: Int = 0;
  readonly mmu: Mmu | undefined;

  private readonly partShift: Int;
  private readonly forwarding: readonly StoreForwarding[];
  /** By core. Walks take the walkers in turn. */
  private readonly nextWalkers: Int32Array;

  constructor(
    private readonly context: SimulationContext,
    private readonly program: CrackedProgram,
  ) {
    const { cores, core, tlb, lineBytes } = context.machine;
    this.mmu = tlb.dataEntries + tlb.instructionEntries > 0 ? new Mmu(context) : undefined;
    this.forwarding = Array.from({ length: cores }, () => new StoreForwarding(core.storeQueue, lineBytes));
    this.partShift = partShiftOf(lineBytes);
    this.nextWalkers = new Int32Array(cores);
  }

  /** Adds the batch's accesses from `step` that come before `end` and `endSite`, and returns the step after them. @inline */
  addAccesses(core: Int, stream: OpStream, batch: Batch, step: Int, end: Int, endSite: Int): Int {
    const { mmu, program } = this;
    const { accesses, sites, offsets } = batch;
    const { lineBytes } = this.context.machine;
    const forwarding = this.forwarding[core];
    let at: Int = step;
    for (let previous: Int = NO_SITE; at < end && sites[at] < endSite; at++) {
      const access = accesses[at];
      const site = sites[at];
      const row: Int = site * Site.Stride;
      const line: Int = lineOf(access);
      const origin = batch.originAt(at);
      const instruction: Int = stream.instructions + program.sites[row + Site.Instruction];
      let link: Int = Register.None;
      if (mmu?.data) {
        let entry = mmu.data.find(core, mmu.pageOf(line));
        if (entry === Slot.None) entry = this.translateData(core, stream, line, row, instruction);
        link = program.registers.firstTranslation + entry;
      }
      const size = program.sites[row + Site.Size];
      const first: Int = Math.max(offsets[at], 0);
      const last: Int = Math.min(offsets[at] + size, lineBytes);
      if (purposeOf(origin) === Purpose.Store) forwarding.noteStore(line, first, last);
      // The pieces of a load make one value, unless it is as long as only a copy's or a saved state's can be.
      else if (site === previous && size <= LONGEST_VALUE) link = Register.Piece;
      else if (purposeOf(origin) === Purpose.Load) {
        const distance = forwarding.find(line, first, last);
        link = distance > 0 ? -distance : link;
      }
      if (at + 1 < end && sites[at + 1] === site) this.insertPrelude(stream, row, Prelude.Piece);
      stream.addStep(
        access,
        link,
        this.context.observer ? taggedOrigin(origin, first, last, this.partShift) : origin,
        instruction,
      );
      previous = site;
    }
    return at;
  }

  /** Holds dispatch until the page of a line of code has been translated. */
  translateCode(core: Int, stream: OpStream, line: Int, instruction: Int): void {
    const { mmu } = this;
    if (!mmu?.code || mmu.code.find(core, mmu.pageOf(line)) !== Slot.None) return;
    const { inserted } = this.program;
    mmu.code.insert(core, mmu.pageOf(line));
    this.insert(stream, inserted.translateCode, 1);
    this.walk(core, stream, line, instruction);
    this.insert(stream, inserted.awaitTranslation, 1);
  }

  /** Ends the run under way. The next goes on from there. */
  endRun(stream: OpStream): void {
    if (this.endOp === this.firstOp) return;
    stream.addRun(this.firstOp, this.endOp, this.isTarget);
    this.firstOp = this.endOp;
    this.isTarget = 0;
  }

  /** What comes next is a branch's target. */
  takeBranch(stream: OpStream): void {
    this.endRun(stream);
    this.isTarget = 1;
  }

  /**
   * Puts in micro-ops from elsewhere in the table.
   * @noinline
   */
  insert(stream: OpStream, op: Int, count: Int): void {
    this.endRun(stream);
    stream.addRun(op, op + count * Op.Stride, this.isTarget);
    this.isTarget = 0;
  }

  /** @noinline */
  private insertPrelude(stream: OpStream, row: Int, part: Prelude): void {
    const { sites } = this.program;
    this.endOp = sites[row + Site.Op];
    this.insert(stream, sites[row + Site.Prelude] + part, 1);
  }

  /**
   * Returns the entry of the data TLB that the page gets.
   * @noinline
   */
  private translateData(core: Int, stream: OpStream, line: Int, row: Int, instruction: Int): Int {
    const { mmu } = this;
    if (!mmu?.data) return 0;
    const entry = mmu.data.insert(core, mmu.pageOf(line));
    this.insertPrelude(stream, row, Prelude.Translate);
    this.walk(core, stream, line, instruction);
    this.insert(stream, this.program.inserted.fillEntry + entry * Op.Stride, 1);
    return entry;
  }

  /**
   * Adds the reads of a page walk, unless the second-level TLB has the page.
   * @noinline
   */
  private walk(core: Int, stream: OpStream, line: Int, instruction: Int): void {
    const { mmu, context } = this;
    if (!mmu) return;
    const { inserted, registers } = this.program;
    const reads = mmu.refill(core, line);
    if (reads === 0) return;
    const walker = this.nextWalkers[core];
    this.nextWalkers[core] = (walker + 1) % context.machine.tlb.walkers;
    this.insert(stream, inserted.walkReads, reads);
    if (context.machine.tlb.walkLatency > 0) this.insert(stream, inserted.endWalk, 1);
    this.insert(stream, inserted.freeWalker + walker * Op.Stride, 1);
    for (let read: Int = 0; read < reads; read++) {
      const access = accessTo(mmu.walkLines[read], 0);
      stream.addStep(access, registers.firstWalker + walker, originOf(NO_SITE, Purpose.Load), instruction);
    }
    context.coreCounters.add(core, ACCESSES, reads);
  }
}
