import { ratio } from '../../../support/format.js';

/** In a sample with fewer barriers than this, the waiting depends mostly on where the sample starts and ends. */
const FEWEST_BARRIERS = 8;

/** One thread's part of a sample, kept until the fast-forward has run the same blocks. */
interface Probe {
  readonly thread: number;
  readonly endBlock: number;
  /** What it spent on synchronisation in detail. */
  readonly syncCycles: number;
  /** Its counts where the sample began. */
  readonly barriers: number;
  readonly waited: number;
}

/**
 * What a barrier costs beyond any other operation. At even speeds all threads arrive nearly together, but on a chip
 * one is late by its misses, and then all want the same line. So each sample's waiting is compared with the
 * fast-forward's over the same blocks, and the difference is shared among its barriers.
 */
export class BarrierCost {
  /** By thread: the barriers passed, and the cycles spent on blocks or paid from here. */
  private readonly barriers: Float64Array;
  private readonly accounted: Float64Array;
  private probes: Probe[] = [];
  private probedBarriers = 0;
  private missingCycles = 0;

  constructor(threads: number) {
    this.barriers = new Float64Array(threads);
    this.accounted = new Float64Array(threads);
  }

  /** For another pass, which starts with what this one has learnt. */
  again(): BarrierCost {
    const cost = new BarrierCost(this.barriers.length);
    [cost.probedBarriers, cost.missingCycles] = [this.probedBarriers, this.missingCycles];
    return cost;
  }

  /** Returns the cycles to add for the barrier that a thread has just passed. */
  pass(thread: number): number {
    const cycles = Math.max(0, ratio(this.missingCycles, this.probedBarriers));
    this.barriers[thread]++;
    this.accounted[thread] += cycles;
    return cycles;
  }

  probe(thread: number, clock: number, endBlock: number, syncCycles: number): void {
    const waited = clock - this.accounted[thread];
    this.probes.push({ thread, endBlock, syncCycles, barriers: this.barriers[thread], waited });
  }

  /** The thread has run up to `block` in `cycles`, and its clock then shows `clock`. */
  ran(thread: number, cycles: number, block: number, clock: number): void {
    this.accounted[thread] += cycles;
    const probe = this.probes.find((one) => one.thread === thread && one.endBlock <= block);
    if (!probe) return;
    this.probes = this.probes.filter((other) => other !== probe);
    const barriers = this.barriers[thread] - probe.barriers;
    if (barriers < FEWEST_BARRIERS) return;
    this.probedBarriers += barriers;
    this.missingCycles += probe.syncCycles - (clock - this.accounted[thread] - probe.waited);
  }
}
