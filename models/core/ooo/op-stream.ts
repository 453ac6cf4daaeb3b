import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';

/** The words of a *run*: micro-ops that follow each other in the table. */
export const enum Run {
  First,
  End,
  /** 1 if a taken branch leads to it. */
  IsTarget,
  Stride,
}

/** The words of an access. */
export const enum Step {
  /** As `accessTo` packs it. For a `Fetch` micro-op, the complement of its line, which is negative. */
  Access,
  /** A further register that it waits for or, if negative, how many stores back lies one that writes its bytes. */
  Link,
  /** Where it hits in the L1, or `Slot.None`. */
  Entry,
  /** As `originOf` packs it. */
  Origin,
  /** How many of the stream's instructions come before its own. */
  Instruction,
  /** Its block, counted from `firstBlock`. */
  Block,
  Stride,
}

/** The micro-ops that a thread runs next, as the front end has laid them out, and how far dispatch has come. */
export class OpStream {
  runs = new Int32Array(64 * Run.Stride);
  steps = new Int32Array(64 * Step.Stride);
  /** Offsets past the last run and the last access. */
  runsEnd: Int = 0;
  stepsEnd: Int = 0;
  instructions: Int = 0;
  /** A number for the batch's first block that no block of another thread has, and the block being laid out. */
  firstBlock = 0;
  block: Int = 0;

  /** The next micro-op, the end of its run, the run after that, and the next access. */
  op: Int = 0;
  opsEnd: Int = 0;
  run: Int = 0;
  step: Int = 0;
  dispatched: Int = 0;
  /** The accesses before this one have their `Step.Entry`. */
  lookedUp: Int = 0;
  /** Fetch can see the accesses before this one. A mispredicted branch hides the rest. */
  fetchesEnd: Int = 0;

  clear(): void {
    this.runsEnd = this.stepsEnd = this.instructions = this.fetchesEnd = 0;
    this.op = this.opsEnd = this.run = this.step = this.dispatched = this.lookedUp = 0;
  }

  /** Whether the runs before the offset `run` have been dispatched. */
  hasPassed(run: Int): boolean {
    return this.run > run || (this.run === run && this.op === this.opsEnd);
  }

  /** Goes on to the next run, and says whether a taken branch leads to it. */
  startRun(): boolean {
    const { runs, run } = this;
    this.op = runs[run + Run.First];
    this.opsEnd = runs[run + Run.End];
    this.run = run + Run.Stride;
    return runs[run + Run.IsTarget] !== 0;
  }

  addRun(first: Int, end: Int, isTarget: Int): void {
    const at = this.runsEnd;
    if (at === this.runs.length) this.growRuns();
    const { runs } = this;
    runs[at + Run.First] = first;
    runs[at + Run.End] = end;
    runs[at + Run.IsTarget] = isTarget;
    this.runsEnd = at + Run.Stride;
  }

  addStep(access: Int, link: Int, origin: Int, instruction: Int): void {
    const at = this.stepsEnd;
    if (at === this.steps.length) this.growSteps();
    const { steps } = this;
    steps[at + Step.Access] = access;
    steps[at + Step.Link] = link;
    steps[at + Step.Origin] = origin;
    steps[at + Step.Instruction] = instruction;
    steps[at + Step.Block] = this.block;
    this.stepsEnd = at + Step.Stride;
  }

  /** @cold */
  private growRuns(): void {
    this.runs = enlarged(this.runs, 4 * this.runs.length);
  }

  /** @cold */
  private growSteps(): void {
    this.steps = enlarged(this.steps, 4 * this.steps.length);
  }
}
