/** Fills in and checks the settings of `memory.model=dram`. */
import { InputError } from '../../support/errors.js';
import { formatBytes, formatCount } from '../../support/format.js';
import { STANDARDS, type DramPart, type TimingName } from '../memory/dram/standards.js';
import { TIMING_NAMES } from './dram.js';
import { MAX_DRAM_CHANNELS } from './limits.js';
import type { Machine, MachineSpec } from './spec.js';

/** The standards give these in clocks. The others are times, which a faster clock does not shorten. */
const IN_CLOCKS: readonly TimingName[] = ['tCCD_S', 'tRTRS'];

/** What each `auto` stands for. */
export function automaticDram({
  standard,
  clockGHz,
  writeQueue,
}: MachineSpec['dram']): DramPart & { readonly drainStart: number } {
  const { part } = STANDARDS[standard];
  const speedUp = clockGHz === 'auto' ? 1 : clockGHz / part.clockGHz;
  const timings = TIMING_NAMES.filter((name) => !IN_CLOCKS.includes(name)).map((name) => [
    name,
    Math.ceil(Number((part[name] * speedUp).toPrecision(12))),
  ]);
  return { ...part, ...Object.fromEntries(timings), drainStart: writeQueue };
}

export function resolveDram(spec: MachineSpec['dram']): Machine['dram'] {
  const automatic = Object.entries(automaticDram(spec)).filter(([name]) => spec[name as 'tCL'] === 'auto');
  return { ...spec, ...Object.fromEntries(automatic) } as Machine['dram'];
}

export function checkDram({ dram, lineBytes }: Machine, channels: number): void {
  const { writeQueue, drainStart, drainStop, rowBytes, tREFI } = dram;
  if (channels > MAX_DRAM_CHANNELS) {
    throw new InputError(
      `all controllers together have ${formatCount(channels)} channels of DRAM, over the limit of ${formatCount(MAX_DRAM_CHANNELS)}`,
    );
  }
  if (rowBytes < lineBytes) {
    throw new InputError(
      `dram.rowBytes is ${formatBytes(rowBytes)}, less than a line of ${formatBytes(lineBytes)}`,
    );
  }
  if (drainStart > writeQueue)
    throw new InputError(`dram.drainStart is ${drainStart}, but dram.writeQueue holds only ${writeQueue}`);
  if (drainStop >= drainStart)
    throw new InputError(`dram.drainStop is ${drainStop}; it must be below dram.drainStart (${drainStart})`);
  // However the other timings add up, a rank must get to close its banks, refresh, and serve a request.
  const banks = dram.ranks * dram.bankGroups * dram.groupBanks;
  const others = TIMING_NAMES.reduce((sum, name) => sum + dram[name], banks - tREFI);
  if (tREFI <= others) {
    throw new InputError(
      `dram.tREFI is ${formatCount(tREFI)} clocks, which leaves no time between refreshes; with these timings it must be over ${formatCount(others)}`,
    );
  }
}
