/** Which regions to simulate. A plan does not depend on the machine. */
import { Random } from '../../engine/random.js';
import { cluster, placeOfShare } from './clusters.js';
import { clusterRange, drawsFor, type Method, type SamplingSettings } from './methods.js';
import { missRatesOf, missSharesOf, type MissShares } from './miss-shares.js';
import type { Profile } from './profile/profile.js';
import { divide, instructionsOf, sizeOf, slicesOf, type Division, type Region } from './regions.js';
import { cyclesSignature, Signatures } from './signatures.js';

export interface Plan extends Division {
  readonly method: Method;
  /** The regions of each cluster. */
  readonly clusters: readonly (readonly number[])[];
  /** The regions to simulate: at least one of each cluster. */
  readonly points: readonly number[];
  /** Those of the points that were drawn once others had been simulated, round by round. */
  readonly later: readonly (readonly number[])[];
}

/** How much a round is to draw, and where. */
export interface Quota {
  /** For each cluster, the standard deviation of an estimate of its total from one point. */
  readonly deviations: readonly number[];
  /** Between these, the round ends once it should bring the variance down to `varianceShare` of what it is. */
  readonly leastSlices: number;
  readonly mostSlices: number;
  readonly varianceShare: number;
}

/** Signatures closer than this are taken to be the same. */
const RESOLUTION = 0.005;
/** In a signature, the logarithms of a region's cycles count this much beside its code. */
const CYCLES_WEIGHT = 0.5;
/** So many points are drawn whatever they cost, since only a second point in a cluster shows its variance. */
const FEWEST_DRAWS = 3;
/** A cluster's share of a kind of miss draws points as this part of such a share of the time does. */
const MISS_IMPORTANCE = 0.2;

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
  const sizes = regions.map((region) => sizeOf(profile, region, settings));
  const misses = missSharesOf(profile, regions);
  const { clusters: owners, distances } = cluster(
    signaturesOf(profile, regions, misses, settings),
    sizes,
    clusterRange(method === 'auto' ? method : basis, settings),
    RESOLUTION,
    new Random(settings.seed),
  );
  const clusters = membersOf(owners);
  const plan = { ...division, method, clusters, points: [], later: [] };
  if (settings.draws === 'all') return { ...plan, points: [...regions.keys()] };
  if (settings.draws === 0) {
    const nearest = (best: number, region: number): number =>
      distances[region] < distances[best] ? region : best;
    return { ...plan, points: inOrder(clusters.map((members) => members.reduce(nearest))) };
  }

  // Nothing has been simulated yet, so the spread of a cluster's signatures stands in for that of its figures.
  const allSize = sum(sizes, Number);
  const deviations = clusters.map((members) => {
    const size = sumAt(sizes, members);
    const spread = sum(members, (region) => sizes[region] * distances[region]) / size;
    const shares = misses.shares.map((column) => MISS_IMPORTANCE * sumAt(column, members));
    return Math.hypot(size / allSize, ...shares) * Math.sqrt(spread + (4 * RESOLUTION) ** 2);
  });
  const budget = drawsFor(method, settings.draws, profile.end.slices);
  return {
    ...plan,
    points: draw(
      profile,
      plan,
      { deviations, leastSlices: budget, mostSlices: budget, varianceShare: 0 },
      settings,
    ),
  };
}

function signaturesOf(
  profile: Profile,
  regions: readonly Region[],
  misses: MissShares,
  settings: SamplingSettings,
): Float64Array[] {
  const { signature, dimensions } = settings;
  if (signature === 'cycles') return regions.map((region) => cyclesSignature(profile, region));
  const signatures = new Signatures(profile, settings, signature === 'auto' ? 'together' : 'apart');
  if (signature !== 'auto') return regions.map((region) => signatures.of(region));
  return regions.map((region, at) => {
    const [time, work] = cyclesSignature(profile, region);
    const rest = [CYCLES_WEIGHT * time, CYCLES_WEIGHT * work, ...missRatesOf(misses, at)];
    const whole = new Float64Array(dimensions + rest.length);
    whole.set(signatures.of(region));
    whole.set(rest, dimensions);
    return whole;
  });
}

/** The plan with another round of points. */
export function withFurtherDraws(
  profile: Profile,
  plan: Plan,
  quota: Quota,
  settings: SamplingSettings,
): Plan {
  const round = draw(profile, plan, quota, settings);
  return { ...plan, points: inOrder([...plan.points, ...round]), later: [...plan.later, round] };
}

/** The points of each round, the first included. */
export function roundsOf({ points, later }: Plan): (readonly number[])[] {
  const drawnLater = new Set(later.flat());
  return [points.filter((region) => !drawnLater.has(region)), ...later];
}

/** Draws a point in each cluster that has none, and then more, each where it takes most off the variance for its cost. */
function draw(profile: Profile, plan: Plan, quota: Quota, settings: SamplingSettings): number[] {
  const { deviations, leastSlices, mostSlices, varianceShare } = quota;
  const taken = new Set(plan.points);
  const random = new Random(settings.seed + taken.size);
  const samplers = plan.clusters.map(
    (members) => new StratumSampler(profile, plan.regions, members, taken, settings, random),
  );
  for (const sampler of samplers) if (sampler.drawn === 0) sampler.drawn++;
  const variance = (): number =>
    sum([...samplers.entries()], ([at, { drawn, left }]) => (left > 0 ? deviations[at] ** 2 / drawn : 0));
  const wanted = varianceShare * variance();
  const isEnough = (spent: number): boolean =>
    spent >= mostSlices || (spent >= leastSlices && variance() <= wanted);
  for (let draws = 0, spent = 0; !isEnough(spent) || draws < FEWEST_DRAWS; draws++) {
    const gains = samplers.map(({ drawn, left, cost }, at) =>
      left > 0 ? deviations[at] ** 2 / (drawn * (drawn + 1) * cost) : -1,
    );
    const sampler = samplers[gains.indexOf(Math.max(...gains))];
    if (sampler.left === 0) break;
    sampler.drawn++;
    spent += sampler.cost;
  }
  return inOrder(samplers.flatMap((sampler) => sampler.choose()));
}

function inOrder(regions: readonly number[]): number[] {
  return regions.toSorted((one, other) => one - other);
}

/** From the cluster of each region to the regions of each cluster. */
export function membersOf(owners: readonly number[]): number[][] {
  const clusters = new Map<number, number[]>();
  owners.forEach((owner, region) => clusters.get(owner)?.push(region) ?? clusters.set(owner, [region]));
  return [...clusters.values()];
}

export function ownersOf({ clusters, regions }: Pick<Plan, 'clusters' | 'regions'>): number[] {
  const owners = regions.map(() => 0);
  clusters.forEach((members, owner) => members.forEach((region) => (owners[region] = owner)));
  return owners;
}

export function sum<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}

/** Of a column's values at some regions. Long traces have thousands, for which `sum` is slow. */
export function sumAt(column: ArrayLike<number>, regions: readonly number[]): number {
  let total = 0;
  for (const region of regions) total += column[region];
  return total;
}

/** Draws a cluster's regions by size without replacement, spread evenly from its fastest to its slowest. */
class StratumSampler {
  /** In slices, for a typical draw. */
  readonly cost: number;
  /** How many points the cluster is to have. */
  drawn: number;

  /** The regions that are not points yet. */
  private readonly members: readonly number[];
  private readonly sizes: readonly number[];
  private readonly count: number;
  private readonly offset: number;

  constructor(
    profile: Profile,
    regions: readonly Region[],
    members: readonly number[],
    taken: ReadonlySet<number>,
    settings: SamplingSettings,
    random: Random,
  ) {
    const size = (region: number): number => sizeOf(profile, regions[region], settings);
    const typical =
      sum(members, (region) => size(region) * slicesOf(profile, regions[region])) / sum(members, size);
    this.cost = Math.max(1, typical);
    this.count = members.length;
    this.members = members
      .filter((region) => !taken.has(region))
      .map((region) => ({
        region,
        pace: size(region) / Math.max(1, instructionsOf(profile, regions[region])),
      }))
      .sort((one, other) => one.pace - other.pace)
      .map(({ region }) => region);
    this.sizes = this.members.map(size);
    this.drawn = this.count - this.members.length;
    this.offset = random.fraction();
  }

  get left(): number {
    return this.count - this.drawn;
  }

  /** The points to add. */
  choose(): number[] {
    const [members, sizes] = [[...this.members], [...this.sizes]];
    const wanted = members.length - this.left;
    return Array.from({ length: wanted }, (_, at) => {
      const place = placeOfShare(sizes, (this.offset + at) / wanted);
      sizes.splice(place, 1);
      return members.splice(place, 1)[0];
    });
  }
}
