import { lastLevelName } from '../models/settings/machine.js';
import type { Headline } from '../replay/sampling/figures.js';
import type { SampledResult, Sampling } from '../replay/sampling/result.js';
import { formatCount } from '../support/format.js';

/** The interval of each headline count in words, such as `10 to 12 L1 misses`. */
export function describeIntervals({ machine, sampling }: SampledResult): string[] {
  const labels: Readonly<Record<Headline, string>> = {
    l1Misses: 'L1 misses',
    l1iMisses: 'instruction cache misses',
    privateL2Misses: 'private L2 misses',
    l2Misses: `${lastLevelName(machine)} misses`,
    flits: 'flits',
    memoryAccesses: 'memory accesses',
    tlbMisses: 'TLB misses',
    mispredictions: 'mispredictions',
  };
  return (Object.keys(labels) as Headline[]).flatMap((name) => {
    // A result that an earlier release saved has none.
    const interval = (sampling as Partial<Sampling>).intervals?.[name];
    return interval ? `${interval.map(formatCount).join(' to ')} ${labels[name]}` : [];
  });
}
