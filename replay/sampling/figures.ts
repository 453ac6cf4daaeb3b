/** The counts that a sampled run estimates one by one, and what guides each estimate. */
import { COUNT } from '../../models/counters.js';
import { hasTlb, type Machine } from '../../models/settings/machine.js';
import type { Guide } from './guides.js';

/** The headline counts, each of which gets an interval. */
export interface HeadlineCounts<Value> {
  readonly l1Misses: Value;
  readonly l2Misses: Value;
  readonly flits: Value;
  /** Reads and writes. */
  readonly memoryAccesses: Value;
  /** These are present if the machine has the part. */
  readonly privateL2Misses?: Value;
  readonly l1iMisses?: Value;
  readonly tlbMisses?: Value;
  readonly mispredictions?: Value;
}

export type Headline = keyof HeadlineCounts<never>;

export interface Figure {
  readonly name: Headline | 'l1Accesses' | 'memoryWrites' | 'operations';
  /** It is their sum. */
  readonly counters: readonly (keyof typeof COUNT)[];
  /** Guides that should add up to about the figure itself, and others that it may grow with. */
  readonly expected: readonly Guide[];
  readonly related: readonly Guide[];
  /** Whether further points are drawn for its sake. */
  readonly isPursued?: boolean;
  readonly applies?: (machine: Machine) => boolean;
}

const FIGURES: readonly Figure[] = [
  { name: 'l1Accesses', counters: ['l1.accesses'], expected: ['accesses'], related: ['instructions'] },
  {
    name: 'l1Misses',
    counters: ['l1.misses'],
    expected: ['l1Misses', 'sharingMisses'],
    related: ['smallL1Misses', 'instructions', 'events'],
    isPursued: true,
  },
  {
    name: 'privateL2Misses',
    counters: ['privateL2.misses'],
    expected: ['privateMisses', 'sharingMisses'],
    related: ['l1Misses', 'instructions', 'events'],
    applies: ({ privateL2 }) => privateL2.size > 0,
  },
  {
    name: 'l2Misses',
    counters: ['l2.misses'],
    expected: ['chipMisses'],
    related: ['firstUses', 'smallChipMisses', 'instructions'],
    isPursued: true,
  },
  {
    name: 'flits',
    counters: ['noc.flits'],
    expected: [],
    related: [
      'privateMisses',
      'l1Misses',
      'sharingMisses',
      'chipMisses',
      'writebacks',
      'instructions',
      'events',
    ],
    isPursued: true,
  },
  {
    name: 'memoryAccesses',
    counters: ['memory.reads', 'memory.writes'],
    expected: ['chipMisses', 'writebacks'],
    related: ['firstUses', 'smallChipMisses', 'instructions'],
    isPursued: true,
  },
  { name: 'memoryWrites', counters: ['memory.writes'], expected: ['writebacks'], related: ['chipMisses'] },
  { name: 'operations', counters: ['sync.operations'], expected: [], related: ['events'] },
  {
    name: 'l1iMisses',
    counters: ['l1i.misses'],
    expected: [],
    related: ['newCode', 'instructions', 'events'],
    applies: ({ core, l1i }) => core.model === 'ooo' && l1i.size > 0,
  },
  {
    name: 'tlbMisses',
    counters: ['tlb.misses'],
    expected: [],
    related: ['l1Misses', 'privateMisses', 'firstUses', 'instructions'],
    applies: hasTlb,
  },
  {
    name: 'mispredictions',
    counters: ['branch.mispredictions'],
    expected: [],
    related: ['newCode', 'instructions', 'events'],
    applies: ({ core }) => core.model === 'ooo',
  },
];

/** A count below one to this many instructions hardly bears on a design. */
export const RARE = 10_000;

export function figuresOf(machine: Machine): Figure[] {
  return FIGURES.filter(({ applies }) => applies?.(machine) ?? true);
}

export function isHeadline(name: Figure['name']): name is Headline {
  return name !== 'l1Accesses' && name !== 'memoryWrites' && name !== 'operations';
}

export function valueOf({ counters: names }: Figure, counters: Float64Array): number {
  return names.reduce((sum, name) => sum + counters[COUNT[name]], 0);
}
