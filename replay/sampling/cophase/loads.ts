/** A *load* has a value for each guide, in the order of `GUIDES`. The profile's guides are by region, and a phase is one thread's. */
import type { Machine } from '../../../models/settings/machine.js';
import { ratio } from '../../../support/format.js';
import { countIn } from '../expected-counts.js';
import { guidesFor, type Guide } from '../guides.js';
import { BLOCK_DIMENSIONS } from '../profile/block-vectors.js';
import type { Profile } from '../profile/profile.js';
import { FEATURES, Place } from '../profile/records.js';
import { STALL_CYCLES } from '../profile/simple-machine.js';
import { cyclesOf, type Region } from '../regions.js';

const OWN = { instructions: Place.Instructions, busyCycles: Place.BusyCycles, events: Place.Events } as const;
/** These are shared out by each thread's part of the region's stalls on the simple machine. */
const MISSES = [
  'l1Misses',
  'smallL1Misses',
  'privateMisses',
  'sharingMisses',
  'firstUses',
  'chipMisses',
  'smallChipMisses',
  'writebacks',
  'newCode',
] as const;
/** A thread that takes its full part in these waits behind those of all threads. */
const QUEUED = ['privateMisses', 'chipMisses', 'writebacks'] as const;

export const GUIDES: readonly (Guide | `all ${Guide}`)[] = [
  ...(Object.keys(OWN) as (keyof typeof OWN)[]),
  'cycles',
  'accesses',
  ...MISSES,
  ...QUEUED.map((name) => `all ${name}` as const),
];

/** By region and thread. */
export function loadsOf(profile: Profile, machine: Machine, regions: readonly Region[]): number[][][] {
  const { threads } = profile;
  const guides = guidesFor(profile, machine);
  const features = profile.readThreadFeatures();
  return regions.map((region) => {
    const [accesses, stalls] = [new Float64Array(threads), new Float64Array(threads)];
    for (let row = region.from * threads; row < region.to * threads; row++) {
      for (let bin = 0; bin < STALL_CYCLES.length; bin++) {
        const uses = features[row * FEATURES + BLOCK_DIMENSIONS + bin];
        accesses[row % threads] += uses;
        // The one cycle gives a thread that never stalls its part of what a smaller cache would miss.
        stalls[row % threads] += uses * (STALL_CYCLES[bin] + Number(bin > 0));
      }
    }
    const [all, most] = [stalls.reduce((sum, cycles) => sum + cycles), Math.max(...stalls)];
    const busy = stalls.map((_, thread) => profile.grown(region, thread, Place.BusyCycles));
    const allBusy = busy.reduce((sum, cycles) => sum + cycles);
    return Array.from(stalls, (own, thread) => [
      ...Object.values(OWN).map((place) => profile.grown(region, thread, place)),
      ratio(busy[thread], allBusy) * cyclesOf(profile, region),
      accesses[thread],
      ...MISSES.map((name) => ratio(own, all) * countIn(guides[name], region)),
      ...QUEUED.map((name) => ratio(own, most) * countIn(guides[name], region)),
    ]);
  });
}
