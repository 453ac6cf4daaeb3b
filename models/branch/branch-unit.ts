import type { Int } from '../../support/int.js';
import type { SimulationContext } from '../context.js';
import { isModulePath } from '../settings/module-paths.js';
import { Bimodal } from './bimodal.js';
import {
  BranchKind,
  isCall,
  isIndirect,
  Verdict,
  type DirectionPredictor,
  type IndirectPredictor,
  type StaticBranches,
} from './branch.js';
import { Gshare } from './gshare.js';
import { Ittage } from './ittage.js';
import { OutcomeHistory } from './outcome-history.js';
import { PathHistory } from './path-history.js';
import { ReturnStack } from './return-stack.js';
import { Tage } from './tage.js';
import { MISSING, TargetBuffer } from './target-buffer.js';
import { TargetCache } from './target-cache.js';
import { UserPredictor } from './user-predictor.js';

/** The branch prediction of all cores. A part that the settings do not ask for is undefined. */
export class BranchUnit {
  private readonly kinds: Uint8Array;
  private readonly jumpsTrain: boolean;
  private readonly direction: DirectionPredictor | undefined;
  private readonly targets: TargetBuffer | undefined;
  private readonly indirect: IndirectPredictor | undefined;
  private readonly returns: ReturnStack | undefined;
  private readonly path: PathHistory | undefined;
  private readonly outcomes: OutcomeHistory | undefined;
  private readonly jumpWatcher: UserPredictor | undefined;

  constructor(context: SimulationContext, branches: StaticBranches) {
    const { machine } = context;
    const { predictor, indirect, indirectHistory, returnStack } = machine.branch;
    this.kinds = branches.kinds.slice();
    this.jumpsTrain = machine.branch.jumpsTrain;
    if (predictor === 'perfect') return;

    this.targets = new TargetBuffer(machine, branches);
    if (returnStack > 0) this.returns = new ReturnStack(machine, branches);
    if (indirect === 'ittage') {
      this.path = new PathHistory(machine, branches);
      this.indirect = new Ittage(machine, this.path);
    } else if (indirect === 'hashed') {
      this.outcomes = new OutcomeHistory(machine.cores, indirectHistory);
      this.indirect = new TargetCache(machine, branches, this.outcomes);
    }
    if (isModulePath(predictor)) {
      const user = new UserPredictor(context, branches);
      this.direction = user;
      if (user.followsJumps) this.jumpWatcher = user;
    } else if (predictor === 'tage') {
      this.path ??= new PathHistory(machine, branches);
      this.direction = new Tage(machine, branches, this.path);
    } else this.direction = new (predictor === 'gshare' ? Gshare : Bimodal)(machine, branches);
  }

  /**
   * Predicts a branch, and then learns from it. Call it in program order. `branch` indexes the static branches, and
   * `target` is the low 52 bits of the next instruction's address, whether or not the branch was taken.
   */
  resolve(core: Int, branch: Int, taken: boolean, target: number): Verdict {
    const { direction, targets } = this;
    if (!direction || !targets) return Verdict.Right;
    const kind: BranchKind = this.kinds[branch];
    // Like hardware, the tables hold only the low bits of a target.
    const low: Int = target | 0;
    if (kind !== BranchKind.Conditional && this.skipsCallee(core, branch, kind, low)) return Verdict.Right;
    const slot = targets.find(core, branch);
    const entryKind = slot === MISSING ? kind : targets.kindAt(slot);
    let isWrong = false;
    if (kind === BranchKind.Conditional) {
      // An entry that a neighbouring jump has written overrules the guess.
      isWrong = (direction.guess(core, branch, taken, target) || entryKind !== kind) !== taken;
      this.outcomes?.add(core, taken);
      if (!taken) return isWrong ? Verdict.Wrong : Verdict.Right;
    } else {
      if (this.jumpsTrain) direction.guess(core, branch, true, target);
      this.jumpWatcher?.jump(core, branch, target);
    }

    const last: Int = slot === MISSING ? 0 : targets.targetAt(slot);
    let isKnown = last === low;
    if (this.returns && kind === BranchKind.Return) isKnown = this.returns.pop(core, low);
    else if (this.indirect && isIndirect(kind))
      isKnown = this.indirect.guess(core, branch, last, low) === low;
    if (isCall(kind)) this.returns?.push(core, branch);
    targets.write(core, branch, slot, kind, low);
    this.path?.add(core, branch, low);

    if (isWrong) return Verdict.Wrong;
    // Without an entry in the target buffer, fetch does not even know that there is a branch.
    if (isKnown && slot !== MISSING && entryKind === kind) return Verdict.Right;
    return kind === BranchKind.Return || isIndirect(kind) ? Verdict.Wrong : Verdict.Misfetch;
  }

  /**
   * A trace leaves out the code of a synchronisation call, with its return. The call, or the jump in its stub, then
   * seems to lead straight to the return address. Such a branch has no real target to guess.
   */
  private skipsCallee(core: Int, branch: Int, kind: BranchKind, target: Int): boolean {
    const { returns } = this;
    if (!returns) return false;
    if (isCall(kind)) return returns.follows(branch, target);
    if (kind !== BranchKind.IndirectJump || !returns.expects(core, target)) return false;
    returns.pop(core, target);
    return true;
  }

  /**
   * Code that the trace hides has run between the branch and `target`, so nothing can be judged. This only keeps the
   * return stack in step.
   * @noinline
   */
  passOver(core: Int, branch: Int, target: number): void {
    const { returns } = this;
    const kind: BranchKind = this.kinds[branch];
    if (!returns || this.skipsCallee(core, branch, kind, target | 0)) return;
    if (isCall(kind)) returns.push(core, branch);
    else if (kind === BranchKind.Return && returns.expects(core, target | 0)) returns.pop(core, target | 0);
  }
}
