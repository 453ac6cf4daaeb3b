/** The words and figures that the reports and the terminal share. */
import { basename } from 'node:path';
import { STALLS, type StallName } from '../models/core/stalls.js';
import { lastLevelName, type Machine } from '../models/settings/machine.js';
import type {
  ByteRange,
  ClusterCode,
  Explanation,
  SharedLine,
  SharingThread,
} from '../replay/explain/explanation.js';
import type { MissCauseName } from '../replay/explain/findings.js';
import type { RunResult } from '../replay/result.js';
import { counted, formatBytes, formatCount, formatPercent } from '../support/format.js';
import { parseSize } from '../support/sizes.js';
import { isScored, type Design, type ScoredDesign, type SweepResult } from './sweep/result.js';

export interface Answer {
  readonly name: string;
  readonly design?: ScoredDesign;
}

export function formatArea(areaMm2: number): string {
  return `${threeDigits(areaMm2)} mm²`;
}

export function formatWatts(watts: number): string {
  return `${threeDigits(watts)} W`;
}

export function formatJoules(joules: number): string {
  const step = ['', 'm', 'µ'].findIndex((_, power) => joules >= 1000 ** -power);
  const power = step < 0 ? 3 : step;
  return `${threeDigits(joules * 1000 ** power)} ${['', 'm', 'µ', 'n'][power]}J`;
}

function threeDigits(value: number): string {
  return value >= 999.5 ? formatCount(value) : value.toPrecision(3);
}

/** As one would type it. A size keeps its bytes if a larger unit would round it. */
export function formatSetting(key: string, value: unknown): string {
  if (typeof value === 'object') return JSON.stringify(value);
  if (typeof value !== 'number' || !/(\.size|Bytes)$/.test(key)) return String(value);
  return parseSize(formatBytes(value)) === value ? formatBytes(value) : `${value} B`;
}

export function describeValues(values: Design['values']): string {
  return Object.entries(values)
    .map(([key, value]) => `${key} ${formatSetting(key, value)}`)
    .join(', ');
}

export function traceName({ trace }: RunResult): string {
  return basename(trace.path, '.rtrace');
}

/** The parts of the run's CPI stack that are not empty. */
export function stallsIn({ cpiStack }: RunResult): StallName[] {
  return STALLS.filter((stall) => cpiStack[stall] > 0);
}

/** Caches go by their place on the chip: with private L2s, the shared `l2` is the L3. */
export function stallLabel(stall: StallName, machine: Machine): string {
  const labels: Partial<Record<StallName, string>> = {
    tlb: 'TLB',
    l1: 'L1',
    privateL2: 'L2',
    l2: lastLevelName(machine),
  };
  return labels[stall] ?? stall;
}

/** Misses for each thousand instructions, of the parts that the chip has. */
export function missesPerThousand(result: RunResult): [part: string, rate: string][] {
  const { mpki, machine, l1i, tlb, branch } = result;
  const parts = [
    ['L1', mpki.l1, true],
    ['L1I', mpki.l1i, l1i.accesses > 0],
    ['L2', mpki.privateL2, machine.privateL2.size > 0],
    [lastLevelName(machine), mpki.l2, true],
    ['TLB', mpki.tlb, tlb.misses > 0],
    ['branches', mpki.branch, branch.branches > 0],
  ] as const;
  return parts.filter(([, , isPresent]) => isPresent).map(([part, rate]) => [part, rate.toFixed(2)]);
}

const NOTABLE_LOADING = 0.1;

/** What a list of causes needs said beside it. */
export function remarksOnCauses({ causes, loaderCycles }: Explanation, cycles: number): string[] {
  const loading = `Loading the program takes ${formatPercent(loaderCycles / cycles, 0)} of the run. Capture with --region to leave that out.`;
  return [
    ...(causes.length === 0
      ? ['No kind of miss or wait in the program takes as much as 1% of the run.']
      : []),
    ...(loaderCycles > NOTABLE_LOADING * cycles ? [loading] : []),
  ];
}

export const MISS_CAUSE_LABELS: Readonly<Record<MissCauseName, string>> = {
  cold: 'cold',
  capacity: 'capacity',
  conflict: 'conflict',
  trueSharing: 'true sharing',
  falseSharing: 'false sharing',
};

export function lineName({ file, line }: { readonly file: string; readonly line: number }): string {
  return line > 0 ? `${basename(file)}:${line}` : basename(file);
}

export function sharedLineName({ name, offset, address }: SharedLine): string {
  if (offset === undefined || name.startsWith('stack of ')) return `${name} at ${address}`;
  return offset > 0 && !name.includes(', ') ? `${name} + ${formatCount(offset)}` : name;
}

/** Such as "writes bytes 0-7, reads 0-15". */
export function describeBytes({ reads, writes }: SharingThread): string {
  const list = (ranges: readonly ByteRange[]): string =>
    ranges.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(' ');
  if (list(reads) === list(writes)) return `reads and writes bytes ${list(writes)}`;
  if (writes.length === 0) return `reads bytes ${list(reads)}`;
  return `writes bytes ${list(writes)}${reads.length > 0 ? `, reads ${list(reads)}` : ''}`;
}

export function describeClusterCode({ functions }: ClusterCode): string {
  const notable = functions.filter(({ share }, at) => at === 0 || share >= 0.01);
  return notable.map(({ name, share }) => `${name} ${formatPercent(share, 0)}`).join(', ');
}

export function describeSweep({ designs }: SweepResult): string {
  const scored = designs.filter(isScored);
  const parts = [
    [scored.filter(({ sampled }) => !sampled).length, 'run in full'],
    [scored.filter(({ sampled }) => sampled).length, 'sampled'],
    [designs.filter(({ status }) => status === 'dropped').length, 'dropped by the search'],
    [designs.filter(({ status }) => status === 'skipped').length, 'over every area limit'],
    [designs.filter(({ status }) => status === 'error').length, 'failed'],
  ] as const;
  const present = parts
    .filter(([count]) => count > 0)
    .map(([count, what]) => `${formatCount(count)} ${what}`);
  return `${counted(designs.length, 'point')}: ${present.join(', ')}`;
}

/** The best design under each budget. Without budgets, the fastest. */
export function answersOf({ budgets, front, designs }: SweepResult): Answer[] {
  return (budgets.length > 0 ? budgets : [{ name: 'No limit', best: front.at(0) }]).map(({ name, best }) => ({
    name,
    design: best === undefined ? undefined : (designs[best - 1] as ScoredDesign),
  }));
}
