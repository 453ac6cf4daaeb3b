import { BranchUnit } from '../../models/branch/branch-unit.js';
import { Verdict } from '../../models/branch/branch.js';
import { NO_SITE, originOf, Purpose } from '../../models/cache/origin.js';
import type { SimulationContext } from '../../models/context.js';
import { Register } from '../../models/core/ooo/micro-ops.js';
import type { OooCore } from '../../models/core/ooo/ooo-core.js';
import { COUNT } from '../../models/counters.js';
import { InputError } from '../../support/errors.js';
import type { Int } from '../../support/int.js';
import { NO_BLOCK, type Batch } from '../translator/batch.js';
import { AccessLayout } from './access-layout.js';
import { FetchBlock, NO_BRANCH, NO_CODE, type CrackedProgram } from './cracked-program.js';
import type { FetchState } from './fetch-state.js';

const BRANCHES = COUNT['branch.branches'];
const MISPREDICTIONS = COUNT['branch.mispredictions'];
const FETCHES = COUNT['l1i.accesses'];

const MERGED_RECORDS =
  'the trace has merged records, which core.model=ooo cannot run: use the trace that it was reduced from';

const NEVER = 2 ** 31 - 1;

/**
 * Turns a batch's blocks into a stream of micro-ops. There is no wrong path, so the branch predictor, the TLBs and the
 * instruction cache see the program in order, and what they do is settled here, before any of it is timed.
 * Each misprediction or miss becomes a micro-op that holds up dispatch.
 */
export class FrontEnd {
  readonly predictor: BranchUnit;
  readonly layout: AccessLayout;

  private readonly modelsFetch: boolean;
  /** The stream under way ends once it has this many instructions, which a miss in the instruction cache sets. */
  private limit: Int = NEVER;
  private branches: Int = 0;
  private fetches: Int = 0;

  constructor(
    private readonly context: SimulationContext,
    private readonly program: CrackedProgram,
    private readonly cores: readonly OooCore[],
  ) {
    const { l1i, tlb } = context.machine;
    this.predictor = new BranchUnit(context, program.branches);
    this.layout = new AccessLayout(context, program);
    this.modelsFetch = l1i.size > 0 || tlb.instructionEntries > 0;
  }

  /**
   * Fills the stream with the batch's next blocks: all that are left, or a few past a miss in the instruction cache,
   * as the lookups after that depend on what its fill replaces.
   * @noinline
   */
  fill(core: Int, state: FetchState, batch: Batch): void {
    const { stream } = state;
    const { coreCounters, machine } = this.context;
    let block: Int = (state.firstBlock = state.endBlock);
    if (state.position !== batch.firstBlock + block) state.branch = NO_BRANCH;
    stream.clear();
    stream.firstBlock = state.firstBlockNumber + batch.firstBlock;
    this.limit = NEVER;
    this.branches = this.fetches = 0;
    do {
      this.addBlock(core, state, batch, block);
      state.runsThrough[block] = stream.runsEnd;
      state.instructionsThrough[block++] = stream.instructions;
    } while (block < batch.blocks && stream.instructions < this.limit);
    if (stream.fetchesEnd === 0) stream.fetchesEnd = stream.stepsEnd;
    state.endBlock = block;
    state.position = batch.firstBlock + block;
    coreCounters.add(core, BRANCHES, this.branches);
    if (machine.l1i.size > 0) coreCounters.add(core, FETCHES, this.fetches);
  }

  /** @inline */
  private addBlock(core: Int, state: FetchState, batch: Batch, place: Int): void {
    const { layout, program } = this;
    const { fetchBlocks } = program;
    const { stream } = state;
    const block = batch.blockIds[(stream.block = place)];
    if (block === NO_BLOCK) throw new InputError(MERGED_RECORDS);
    const end = program.firstFetchBlocks[block + 1];
    const endStep = batch.blockEnds[place];
    let step: Int = place > 0 ? batch.blockEnds[place - 1] : 0;
    let instructions: Int = 0;
    let { branch } = state;
    let target = program.addresses[block];
    const first = program.firstFetchBlocks[block];
    if (first < end) layout.firstOp = layout.endOp = fetchBlocks[first + FetchBlock.FirstOp];
    for (let at = first; at < end; at += FetchBlock.Stride) {
      if (branch !== NO_BRANCH) this.follow(core, state, branch, target);
      state.followsHiddenCode = false;
      const line = fetchBlocks[at + FetchBlock.Line];
      if (this.modelsFetch && line !== state.line && line !== NO_CODE)
        this.fetch(core, state, line, stream.instructions + instructions);
      step = layout.addAccesses(core, stream, batch, step, endStep, fetchBlocks[at + FetchBlock.EndSite]);
      layout.endOp = fetchBlocks[at + FetchBlock.EndOp];
      instructions = fetchBlocks[at + FetchBlock.Instructions];
      branch = fetchBlocks[at + FetchBlock.Branch];
      if (branch !== NO_BRANCH) target = program.successors[branch];
    }
    layout.endRun(stream);
    state.branch = branch;
    stream.instructions += instructions;
  }

  /** Predicts a branch that went to `target`. */
  private follow(core: Int, state: FetchState, branch: Int, target: number): void {
    const { layout, predictor, program } = this;
    const { stream } = state;
    this.branches++;
    if (state.followsHiddenCode) return predictor.passOver(core, branch, target);
    const taken = target !== program.fallThroughs[branch];
    const verdict = predictor.resolve(core, branch, taken, target);
    if (verdict === Verdict.Right) {
      if (taken) layout.takeBranch(stream);
      return;
    }
    this.context.coreCounters.add(core, MISPREDICTIONS, 1);
    layout.insert(
      stream,
      verdict === Verdict.Wrong ? program.inserted.redirect : program.inserted.refetch,
      1,
    );
    if (this.limit !== NEVER && stream.fetchesEnd === 0) stream.fetchesEnd = stream.stepsEnd;
  }

  private fetch(core: Int, state: FetchState, line: Int, instruction: Int): void {
    const { context, layout } = this;
    const { stream } = state;
    const origin = originOf(NO_SITE, Purpose.Load);
    state.line = line;
    this.fetches++;
    layout.translateCode(core, stream, line, instruction);
    context.tracker?.begin(core, line, origin);
    if (this.cores[core].hasCode(line)) return;
    layout.insert(stream, this.program.inserted.fetch, 1);
    stream.addStep(~line, Register.None, origin, instruction);
    this.limit = Math.min(this.limit, instruction + context.machine.core.fetchQueue);
  }
}
