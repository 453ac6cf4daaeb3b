/** ChampSim's records have no lengths, so they are worked out from where the program went next. */
import { InstructionClass } from '../../format/instructions.js';
import { TRACE_LIMITS } from '../../format/records.js';
import { distance, Site, SiteTable } from '../sites.js';
import { StaticInstruction } from '../paths.js';
import type { Shape } from './shapes.js';

/** The longest instruction of x86-64. A longer step is a gap in the trace. */
const LONGEST = 15;
/** About the mean length on x86-64, and the only one on Arm. */
const USUAL = 4;
const UNKNOWN = 0;

/** A power of two. Deeper calls are forgotten. */
const CALL_DEPTH = 1024;
/** How many calls a return may pass over, as after a `longjmp`. */
const SKIPPED_CALLS = 16;

/** One way that the records of an address have looked. */
export class Variant extends StaticInstruction {
  constructor(
    readonly site: RecordSite,
    readonly shape: Shape,
    readonly earlier: Variant | undefined,
  ) {
    super(
      site.high,
      site.low,
      shape.formOf(site.length),
      shape.accesses,
      shape.destinationsAndCounts,
      shape.sources,
    );
  }
}

/** All that is known of one instruction address. */
export class RecordSite extends Site {
  length = UNKNOWN;
  /** Bit n is set if a branch here was taken to n bytes further on. */
  takenSteps = 0;
  /** The latest of its variants, and how many there are. */
  variant: Variant | undefined = undefined;
  variants = 0;

  addVariant(shape: Shape): Variant {
    this.variants++;
    return (this.variant = new Variant(this, shape, this.variant));
  }

  setLength(length: number): void {
    this.length = length;
    for (let variant = this.variant; variant; variant = variant.earlier)
      variant.form = variant.shape.formOf(length);
  }
}

export class Lengths {
  private readonly sites = new SiteTable((high, low) => new RecordSite(high, low));
  /** Conditional branches that were not taken, but were not followed by the instruction at their end. */
  lostOutcomes = 0;

  private readonly calls: (RecordSite | undefined)[] = new Array<undefined>(CALL_DEPTH).fill(undefined);
  private depth = 0;

  after(last: Variant | undefined, high: number, low: number): RecordSite {
    return this.sites.after(last?.site, high, low);
  }

  /** Learns from a step of an instruction of class `type`. True if the same step need never be shown again. */
  follow(from: RecordSite, type: InstructionClass, taken: boolean, to: RecordSite): boolean {
    switch (type) {
      case InstructionClass.Call:
      case InstructionClass.IndirectCall:
        this.calls[this.depth++ & (CALL_DEPTH - 1)] = from;
        return false;
      case InstructionClass.Return:
        this.returnTo(to);
        return false;
      case InstructionClass.ConditionalBranch:
        return this.branch(from, taken, to);
      case InstructionClass.Integer:
      case InstructionClass.Move:
        learn(from, to, LONGEST);
    }
    return true;
  }

  /**
   * Guesses the lengths that nothing showed: `USUAL`, short of the next instruction that ran. A branch that was
   * always taken must not seem to fall through.
   */
  guessTheRest(): void {
    for (const site of this.sites.all()) {
      if (site.length !== UNKNOWN) continue;
      const { high, low, takenSteps } = site;
      let length = 1;
      while (length < USUAL && !this.sites.has(high, (low + length) | 0)) length++;
      while (length > 1 && takenSteps & (1 << length)) length--;
      while (takenSteps & (1 << length)) length++;
      site.setLength(length);
    }
  }

  private branch(from: RecordSite, taken: boolean, to: RecordSite): boolean {
    const step = distance(from, to);
    if (taken) {
      if (step > 0 && step <= LONGEST) from.takenSteps |= 1 << step;
      return true;
    }
    // Only its length can say that it was not taken, so any length will do.
    learn(from, to, TRACE_LIMITS.instructionBytes);
    if (step === from.length && step !== UNKNOWN) return true;
    this.lostOutcomes++;
    return false;
  }

  /** A return lands at the end of its call. */
  private returnTo(to: RecordSite): void {
    for (let passed = 1; passed <= SKIPPED_CALLS; passed++) {
      const call = this.calls[(this.depth - passed) & (CALL_DEPTH - 1)];
      if (!call) return;
      const step = distance(call, to);
      if (step > 0 && step <= LONGEST && (call.length === UNKNOWN || call.length === step)) {
        for (; passed > 0; passed--) this.calls[--this.depth & (CALL_DEPTH - 1)] = undefined;
        return learn(call, to, LONGEST);
      }
    }
  }
}

/** An address keeps the first length that it is seen to have. A repeat of a string instruction shows none. */
function learn(from: RecordSite, to: RecordSite, longest: number): void {
  if (from.length !== UNKNOWN) return;
  const step = distance(from, to);
  if (step > 0 && step <= longest) from.setLength(step);
}
