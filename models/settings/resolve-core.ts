/** Fills in and checks the settings of the out-of-order core and of its TLBs. */
import { InputError } from '../../support/errors.js';
import { MOST_STARTS, MOST_TLB_ENTRIES } from './core.js';
import type { Machine, MachineSpec } from './spec.js';

/** What each `auto` and `all` stands for. */
export function automaticCore({ core: { width, forwardLatency } }: MachineSpec | Machine): {
  core: { issueWidth: number; retireWidth: number; vectorForwardLatency: number; units: { integer: number } };
  tlb: { ways: number };
} {
  return {
    core: {
      issueWidth: MOST_STARTS,
      retireWidth: width,
      vectorForwardLatency: forwardLatency,
      units: { integer: width },
    },
    tlb: { ways: MOST_TLB_ENTRIES },
  };
}

export function resolveCore(spec: MachineSpec): Pick<Machine, 'core' | 'tlb'> {
  const { core, tlb } = spec;
  const automatic = automaticCore(spec);
  const or = (given: number | string, otherwise: number): number =>
    typeof given === 'number' ? given : otherwise;
  return {
    core: {
      ...(core as Machine['core']),
      issueWidth: or(core.issueWidth, automatic.core.issueWidth),
      retireWidth: or(core.retireWidth, automatic.core.retireWidth),
      vectorForwardLatency: or(core.vectorForwardLatency, automatic.core.vectorForwardLatency),
      units: { ...core.units, integer: or(core.units.integer, automatic.core.units.integer) },
    },
    tlb: { ...tlb, ways: or(tlb.ways, automatic.tlb.ways) },
  };
}

export function checkTlbs({ tlb }: Machine): void {
  const shapes = [
    ['dataEntries', 'ways'],
    ['instructionEntries', 'ways'],
    ['l2Entries', 'l2Ways'],
  ] as const;
  for (const [entries, ways] of shapes) {
    if (tlb[entries] > tlb[ways] && tlb[entries] % tlb[ways] !== 0)
      throw new InputError(
        `tlb.${entries} is ${tlb[entries]}, not a whole number of sets of ${tlb[ways]} (tlb.${ways})`,
      );
  }
}
