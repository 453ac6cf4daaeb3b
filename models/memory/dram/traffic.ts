import { InputError } from '../../../support/errors.js';
import { matchName } from '../../../support/names.js';
import { COUNT, COUNTERS } from '../../counters.js';
import { settingKey, valuesByKey } from '../../settings/keys.js';
import { fillIn, type Machine } from '../../settings/machine.js';
import { checkDram } from '../../settings/resolve-dram.js';
import { fileWarnings, specFor, withSettings, type MachineOptions } from '../../settings/spec.js';
import { Channel, DramSystem, type CommandListener, type DramClient } from './channel.js';
import { dramFigures, type DramFigures } from './figures.js';
import { DRAM_PATTERNS, type DramPatternName } from './patterns.js';
import { Clock } from './requests.js';
import { BURST_BYTES, STANDARDS } from './standards.js';

/** The options of `simulateDram`, as of `reprise dram`. */
export interface DramOptions extends MachineOptions {
  readonly pattern?: string;
  /** The share of the peak bandwidth that is offered. */
  readonly load?: number;
  /** The share of the requests that read. */
  readonly reads?: number;
  /** How many of the DRAM's clocks to measure. A tenth as many run first. */
  readonly clocks?: number;
}

/** What one channel achieves under one load. Its latency leaves out the wait for a place in the read queue. */
export interface DramResult extends DramFigures {
  readonly pattern: DramPatternName;
  readonly offeredGbPerSecond: number;
  /** Whether requests fell behind by over 2% of those offered. */
  readonly saturated: boolean;
  readonly reads: number;
  readonly writes: number;
  readonly activations: number;
  readonly refreshes: number;
  readonly machine: Machine;
  readonly warnings: readonly string[];
}

const ONE_CHANNEL = {
  cores: 1,
  lineBytes: BURST_BYTES,
  socket: { cores: 'all' },
  memory: { model: 'dram', controllers: 1 },
  dram: { channels: 1 },
};
const CHANNEL_SETTINGS = /^(memory\.model|dram\.(?!channels|interleaveBytes).*)$/;

const MOST_LOAD = 2;
const MOST_CLOCKS = 10 ** 8;
const KEPT_UP = 0.98;

/** Loads one channel of DRAM alone with evenly spaced requests of 64 bytes. */
export function simulateDram(options: DramOptions = {}): DramResult {
  return loadChannel(options);
}

/** As `simulateDram`, and tells `listener` of every command. */
export function loadChannel(options: DramOptions, listener?: CommandListener): DramResult {
  const { pattern: given = 'random', load = 0.2, reads = 1, clocks = 200_000, set = {} } = options;
  const names = Object.keys(DRAM_PATTERNS) as DramPatternName[];
  const pattern = matchName(given, names);
  if (!pattern) throw new InputError(`no DRAM pattern "${given}"; the patterns are ${names.join(', ')}`);
  if (!(load > 0 && load <= MOST_LOAD))
    throw new InputError(`the load is ${load}; expected a share of the peak above 0 and up to ${MOST_LOAD}`);
  if (!(reads >= 0 && reads <= 1)) throw new InputError(`the share of reads is ${reads}; expected 0 to 1`);
  if (!Number.isInteger(clocks) || clocks < 1 || clocks > MOST_CLOCKS)
    throw new InputError(`the clocks are ${clocks}; expected a whole number from 1 to ${MOST_CLOCKS}`);
  const machine = fillIn(withSettings(specFor(options), ONE_CHANNEL), {
    threads: 1,
    instructionsPerOperation: 1,
  });
  checkDram(machine, 1);

  const source = new Source(machine, pattern, load, reads, listener);
  const warmUp = Math.ceil(clocks / 10);
  source.runUntil(warmUp);
  source.counters.fill(0);
  const sentBefore = source.sent;
  source.runUntil(warmUp + clocks);

  const counts = COUNTERS.nest(source.counters);
  const figures = dramFigures(machine, counts, clocks / (machine.dram.clockGHz * 1e9));
  const unused = [...valuesByKey(set).keys()].map((key) => settingKey(key));
  return {
    pattern,
    offeredGbPerSecond: load * figures.peakGbPerSecond,
    ...figures,
    saturated: source.sent - sentBefore + 1 < (KEPT_UP * clocks) / source.spacing,
    reads: counts.dram.reads,
    writes: counts.dram.writes,
    activations: counts.dram.activations,
    refreshes: counts.dram.refreshes,
    machine,
    warnings: [
      ...fileWarnings(machine),
      ...unused
        .filter((key) => !CHANNEL_SETTINGS.test(key))
        .map((key) => `${key} does not apply to synthetic traffic, which loads one channel of DRAM alone`),
    ],
  };
}

/** The simplest fraction that agrees with a share to three decimals, so that 0.667 is exactly two in three. */
function fractionOf(share: number): [numerator: number, denominator: number] {
  for (let denominator = 1; ; denominator++) {
    const numerator = Math.round(share * denominator);
    if (Math.abs(numerator / denominator - share) <= 0.0005) return [numerator, denominator];
  }
}

/** Offers the requests in order. One that finds its buffer full holds up those behind it. */
class Source implements DramClient {
  readonly counters = COUNTERS.zeros();
  /** Clocks from one request to the next. */
  readonly spacing: number;
  sent = 0;

  private readonly system: DramSystem;
  private readonly channel: Channel;
  private readonly writeShare: [number, number];

  constructor(
    private readonly machine: Machine,
    private readonly pattern: DramPatternName,
    load: number,
    reads: number,
    listener?: CommandListener,
  ) {
    this.system = new DramSystem(machine, this.counters, this, listener);
    this.channel = new Channel(this.system);
    this.spacing = STANDARDS[machine.dram.standard].burstClocks / load;
    this.writeShare = fractionOf(1 - reads);
  }

  runUntil(end: number): void {
    const { channel } = this;
    const [writes, among] = this.writeShare;
    while (channel.clock < end) {
      if (channel.hasArrivals) {
        channel.runUntil(Math.min(end, channel.nextStep + 1));
        continue;
      }
      // The margin keeps a product that should be whole from falling just short.
      channel.runUntil(Math.min(end, Math.floor(this.sent * this.spacing + 1e-6)));
      if (channel.clock === end) break;
      const index = this.sent++;
      const line = DRAM_PATTERNS[this.pattern](index, this.machine.dram) / BURST_BYTES;
      const isWrite = Math.floor(((index + 1) * writes) / among) - Math.floor((index * writes) / among);
      channel.arrive(this.system.requests.create(line, isWrite), line);
    }
    channel.settle(end);
  }

  /** @cold */
  finishRead(request: number, clock: number): void {
    const { requests } = this.system;
    this.counters[COUNT['memory.reads']]++;
    this.counters[COUNT['dram.readClocks']] += clock - requests.clocks[request + Clock.Entered];
    requests.release(request);
  }

  acceptWrite(): void {}
}
