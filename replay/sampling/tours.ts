/** A *tour* is a run of points that one chip visits in order. Tours do not depend on the number of jobs, so neither does a result. */
import type { Machine } from '../../models/settings/machine.js';
import { modulesOf } from '../../models/settings/module-paths.js';
import { sum } from './plan.js';
import type { Profile } from './profile/profile.js';
import { slicesOf, type Region } from './regions.js';
import { hasLongMemory, type LeadIn } from './warm-up.js';

export interface Tour {
  /** In program order. */
  readonly regions: readonly Region[];
  readonly leadIn: LeadIn;
}

/** About this many slices are simulated in a tour. Fewer would give more workers work, and start more chips cold. */
const TOUR_SLICES = 16;

/** `regions` are in program order, and so are the tours. */
export function toursOf(
  profile: Profile,
  machine: Machine,
  regions: readonly Region[],
  leadIn: LeadIn,
): Tour[] {
  const { warmup } = machine.sampling;
  if (warmup !== 'carry' && warmup !== 'all') return regions.map((region) => ({ regions: [region], leadIn }));
  const all = sum(regions, (region) => slicesOf(profile, region));
  // A longer lead-in than the usual one shows that the chip learns slowly.
  const learnsSlowly =
    leadIn.chip > Math.max(1, leadIn.timed) ||
    leadIn.branches === Infinity ||
    hasLongMemory(machine) ||
    modulesOf(machine).size > 0;
  const count = learnsSlowly ? 1 : Math.max(1, Math.round(all / TOUR_SLICES));
  const tours = Array.from({ length: count }, (): Region[] => []);
  let done = 0;
  for (const region of regions) {
    tours[Math.min(count - 1, all > 0 ? Math.floor((count * done) / all) : 0)].push(region);
    done += slicesOf(profile, region);
  }
  return tours.filter(({ length }) => length > 0).map((tour) => ({ regions: tour, leadIn }));
}
