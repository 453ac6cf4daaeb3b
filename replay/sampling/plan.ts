/** Which regions to simulate. A plan does not depend on the machine. */
import { Random } from '../../engine/random.js';
import { cluster, placeOfShare } from './clusters.js';
import { clusterRange, drawsFor, type Method, type SamplingSettings } from './methods.js';
import type { Profile } from './profile/profile.js';
import { divide, instructionsOf, sizeOf, type Division, type Region } from './regions.js';
import { Signatures } from './signatures.js';

export interface Plan extends Division {
  readonly method: Method;
  /** The regions of each cluster. */
  readonly clusters: readonly (readonly number[])[];
  /** The regions to simulate: at least one of each cluster. */
  readonly points: readonly number[];
}

/** Signatures closer than this are taken to be the same. */
const RESOLUTION = 0.005;
/** So many points are drawn whatever they cost, since only a second point in a cluster shows its variance. */
const FEWEST_DRAWS = 3;
/** Steps of this size spread any number of draws evenly. */
const GOLDEN_SECTION = (Math.sqrt(5) - 1) / 2;

/** Every run of a sweep asks for the same plan of its trace, so a worker keeps the last few. */
const recentPlans = new Map<string, Plan>();
const MOST_RECENT_PLANS = 16;

export function makePlan(profile: Profile, method: Method, settings: SamplingSettings): Plan {
  const key = JSON.stringify([profile.trace.digest, profile.options, method, settings]);
  const plan = recentPlans.get(key) ?? newPlan(profile, method, settings);
  recentPlans.set(key, plan);
  if (recentPlans.size > MOST_RECENT_PLANS) recentPlans.delete([...recentPlans.keys()][0]);
  return plan;
}

function newPlan(profile: Profile, method: Method, settings: SamplingSettings): Plan {
  const division = divide(profile, method, settings);
  const { regions, basis } = division;
  const signatures = new Signatures(profile, settings);
  const byCycles = settings.signature === 'cycles' || (settings.signature === 'auto' && basis === 'task');
  const sizes = regions.map((region) => sizeOf(profile, region, settings));
  const { clusters: owners, distances } = cluster(
    regions.map((region) => (byCycles ? signatures.ofCycles(region) : signatures.of(region))),
    sizes,
    clusterRange(basis, settings),
    RESOLUTION,
    new Random(settings.seed),
  );
  const clusters = membersOf(owners);
  if (settings.draws === 'all') return { ...division, method, clusters, points: [...regions.keys()] };

  const centres = clusters.map((members) =>
    members.reduce((best, region) => (distances[region] < distances[best] ? region : best)),
  );
  // Nothing has been simulated yet, so the spread of a cluster's signatures stands in for that of its times.
  const deviations = clusters.map((members) => {
    const size = sum(members, (region) => sizes[region]);
    const spread = sum(members, (region) => sizes[region] * distances[region]) / size;
    return size * Math.sqrt(spread + (4 * RESOLUTION) ** 2);
  });
  const plan = { ...division, method, clusters, points: centres };
  const slices = profile.end.instructions / profile.options.sliceInstructions;
  return withDraws(profile, plan, deviations, drawsFor(basis, settings.draws, slices), settings);
}

/**
 * Adds about `slices` slices' worth of points, each where it takes most off the variance for its cost.
 * `deviations` has, for each cluster, the standard deviation of an estimate of its total from one point.
 */
export function withDraws(
  profile: Profile,
  plan: Plan,
  deviations: readonly number[],
  slices: number,
  settings: SamplingSettings,
): Plan {
  const taken = new Set(plan.points);
  const random = new Random(settings.seed + taken.size);
  const samplers = plan.clusters.map(
    (members) => new StratumSampler(profile, plan.regions, members, taken, settings, random),
  );
  let spent = 0;
  for (let draws = 0; spent < slices || (slices > 0 && draws < FEWEST_DRAWS); draws++) {
    const gains = samplers.map(({ drawn, left, cost }, at) =>
      left > 0 ? deviations[at] ** 2 / (drawn * (drawn + 1) * cost) : -1,
    );
    const sampler = samplers[gains.indexOf(Math.max(...gains))];
    if (sampler.left === 0) break;
    taken.add(sampler.draw());
    spent += sampler.cost;
  }
  return { ...plan, points: [...taken].sort((one, other) => one - other) };
}

/** From the cluster of each region to the regions of each cluster. */
export function membersOf(owners: readonly number[]): number[][] {
  const clusters = new Map<number, number[]>();
  owners.forEach((owner, region) => clusters.get(owner)?.push(region) ?? clusters.set(owner, [region]));
  return [...clusters.values()];
}

export function ownersOf({ clusters, regions }: Plan): number[] {
  const owners = regions.map(() => 0);
  clusters.forEach((members, owner) => members.forEach((region) => (owners[region] = owner)));
  return owners;
}

export function sum<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

/** Draws a cluster's regions by size without replacement, spread from its fastest to its slowest. */
class StratumSampler {
  /** In slices, for a typical draw. */
  readonly cost: number;
  private readonly members: number[];
  private readonly sizes: number[];
  private readonly count: number;
  private share: number;

  constructor(
    profile: Profile,
    regions: readonly Region[],
    members: readonly number[],
    taken: ReadonlySet<number>,
    settings: SamplingSettings,
    random: Random,
  ) {
    const size = (region: number): number => sizeOf(profile, regions[region], settings);
    const length = (region: number): number => instructionsOf(profile, regions[region]);
    const typical = sum(members, (region) => size(region) * length(region)) / sum(members, size);
    this.cost = Math.max(1, typical / profile.options.sliceInstructions);
    this.count = members.length;
    this.members = members
      .filter((region) => !taken.has(region))
      .sort((one, other) => size(one) * length(other) - size(other) * length(one));
    this.sizes = this.members.map(size);
    this.share = random.fraction();
  }

  get left(): number {
    return this.members.length;
  }

  get drawn(): number {
    return this.count - this.left;
  }

  draw(): number {
    this.share = (this.share + GOLDEN_SECTION) % 1;
    const place = placeOfShare(this.sizes, this.share);
    this.sizes.splice(place, 1);
    return this.members.splice(place, 1)[0];
  }
}
