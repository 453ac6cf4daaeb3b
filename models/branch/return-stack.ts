import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import type { StaticBranches } from './branch.js';

/** In bytes, on x86-64. Other instruction sets have shorter ones. */
const LONGEST_INSTRUCTION = 15;

/** What a table of lengths holds at first: the length of a call on most fixed-length instruction sets. */
const USUAL_LENGTH = 4;

/** The return address stack of each core. When it is full, a call pushes out the oldest. */
export class ReturnStack {
  private readonly depth: Int;
  /** By branch, the low 32 bits of its address, and its length. */
  private readonly addresses: Int32Array;
  private readonly lengths: Uint8Array;
  /** A ring of branches for each core, with the place of the next call and the number that it holds. */
  private readonly calls: Int32Array;
  private readonly tops: Int32Array;
  private readonly counts: Int32Array;
  /** Each core's table of the lengths that it has learnt, if `branch.callLengths` asks for one. */
  private readonly learntEntries: Int;
  private readonly learnt: Uint8Array;

  constructor({ cores, branch }: Machine, branches: StaticBranches) {
    this.depth = branch.returnStack;
    this.addresses = branches.lows.slice();
    this.lengths = branches.lengths.slice();
    this.calls = new Int32Array(cores * this.depth);
    this.tops = new Int32Array(cores);
    this.counts = new Int32Array(cores);
    this.learntEntries = branch.callLengths;
    this.learnt = new Uint8Array(cores * this.learntEntries).fill(USUAL_LENGTH);
  }

  push(core: Int, call: Int): void {
    const top = this.tops[core];
    this.calls[core * this.depth + top] = call;
    this.tops[core] = top + 1 === this.depth ? 0 : top + 1;
    if (this.counts[core] < this.depth) this.counts[core]++;
  }

  /** Whether `target` is the instruction straight after a call. */
  follows(call: Int, target: Int): boolean {
    return this.lengths[call] > 0 && ((target - this.addresses[call]) | 0) === this.lengths[call];
  }

  /** Whether `target` is the instruction straight after the newest call. */
  expects(core: Int, target: Int): boolean {
    return this.counts[core] > 0 && this.follows(this.calls[core * this.depth + this.newest(core)], target);
  }

  private newest(core: Int): Int {
    return (this.tops[core] === 0 ? this.depth : this.tops[core]) - 1;
  }

  /** Takes off the newest call, and says whether `target` is the instruction after it. */
  pop(core: Int, target: Int): boolean {
    if (this.counts[core] === 0) return false;
    this.counts[core]--;
    const top = this.newest(core);
    this.tops[core] = top;
    const call = this.calls[core * this.depth + top];
    const distance: Int = (target - this.addresses[call]) | 0;
    const isNear = distance > 0 && distance <= LONGEST_INSTRUCTION;
    if (this.learntEntries === 0) return this.lengths[call] > 0 ? distance === this.lengths[call] : isNear;
    const at: Int = core * this.learntEntries + ((this.addresses[call] & 0x7fffffff) % this.learntEntries);
    const isRight = distance === this.learnt[at];
    if (isNear) this.learnt[at] = distance;
    return isRight;
  }
}
