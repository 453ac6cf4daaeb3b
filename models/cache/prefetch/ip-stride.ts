import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import { NO_SITE, siteOf } from '../origin.js';
import {
  leadAfter,
  reachShift,
  type PrefetchModel,
  type PrefetchSettings,
  type PrefetchTarget,
} from './model.js';
import { StreamTable } from './stream-table.js';

const STEPS_TO_CONFIRM = 2;

/**
 * Follows the lines of each instruction. Once it has kept a stride twice, each further step fetches up to `degree`
 * lines, until the prefetches are `distance` strides ahead.
 *
 * A stride need not be whole lines: at 1,000 bytes, the steps are 15 or 16 lines of 64. So the stride is the mean step
 * of a run, and the run goes on while its steps are within a line of that.
 */
export class IpStride implements PrefetchModel {
  readonly watchesHits = false;

  private readonly reachShift: number;
  /** By site, the low bits of its instruction's address, or 0 if the trace has none. */
  private readonly instructions: Int32Array;
  private readonly table: StreamTable;
  /** Of each run: its first and latest line, the steps between them, and how many strides ahead it has prefetched. */
  private readonly firstLines: Int32Array;
  private readonly lastLines: Int32Array;
  private readonly steps: Int32Array;
  private readonly leads: Int32Array;

  constructor(
    { machine, wiring }: SimulationContext,
    private readonly settings: PrefetchSettings,
    private readonly target: PrefetchTarget,
  ) {
    this.reachShift = reachShift(machine, settings);
    this.instructions = Int32Array.from(wiring.instructionAddresses?.() ?? [], (address) =>
      Number(BigInt.asUintN(31, address)),
    );
    this.table = new StreamTable(machine.cores, settings.streams);
    const { length } = this.table.tags;
    this.firstLines = new Int32Array(length);
    this.lastLines = new Int32Array(length);
    this.steps = new Int32Array(length);
    this.leads = new Int32Array(length);
  }

  observe(core: Int, line: Int, origin: Int): void {
    const { table, lastLines, steps, leads, instructions } = this;
    const site = siteOf(origin);
    if (site === NO_SITE) return;
    // An instruction can lie in several blocks, and so have several sites.
    const tag: Int = site < instructions.length && instructions[site] !== 0 ? instructions[site] : site;
    const stream = table.streamOf(core, tag);
    const isKnown = table.tags[stream] === tag;
    const step: Int = line - lastLines[stream];
    table.use(stream, tag);
    if (isKnown && step === 0) return;
    if (!isKnown || !this.continuesRun(stream, step)) {
      this.firstLines[stream] = isKnown ? lastLines[stream] : line;
      steps[stream] = leads[stream] = 0;
    }
    lastLines[stream] = line;
    if (isKnown && ++steps[stream] >= STEPS_TO_CONFIRM) this.runAhead(core, stream, line);
  }

  private strideOf(stream: Int): number {
    return (this.lastLines[stream] - this.firstLines[stream]) / this.steps[stream];
  }

  private continuesRun(stream: Int, step: Int): boolean {
    return this.steps[stream] > 0 && Math.abs(step - this.strideOf(stream)) <= 1;
  }

  private runAhead(core: Int, stream: Int, line: Int): void {
    const { leads } = this;
    const { distance, degree } = this.settings;
    const stride = this.strideOf(stream);
    leads[stream] = leadAfter(leads[stream], 1, this.settings);
    const farthest: Int = Math.min(distance, leads[stream] + degree);
    while (leads[stream] < farthest) {
      const offset = Math.round((leads[stream] + 1) * stride);
      if (Math.abs(offset) >= 1 << this.reachShift) return;
      const next: Int = (line + offset) | 0;
      if ((next ^ line) >> this.reachShift !== 0 || !this.target.fetchAhead(core, next)) return;
      leads[stream]++;
    }
  }
}
