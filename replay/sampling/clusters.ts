/** Weighted k-means, with k chosen by the Bayesian information criterion as SimPoint does. */
import { addScaled } from '../../engine/counters.js';
import type { Random } from '../../engine/random.js';
import type { ClusterRange } from './methods.js';

export interface Clustering {
  /** By point. Clusters are numbered in order of first appearance, and none is empty. */
  readonly clusters: readonly number[];
  /** By point: the squared distance to its centre. */
  readonly distances: readonly number[];
  readonly count: number;
}

/** Centres are fitted to at most this many points, drawn by weight. */
const MOST_FITTED = 1000;
const ITERATIONS = 8;
/** Each further centre is the best of this many k-means++ candidates. */
const CANDIDATES = 4;
/** The least k is taken whose score comes this far up the range of scores. */
const SCORE_THRESHOLD = 0.9;

interface Fit {
  readonly centres: readonly Float64Array[];
  readonly score: number;
}

/** Points closer than `resolution` count as the same, so that noise makes no clusters. */
export function cluster(
  points: readonly Float64Array[],
  weights: readonly number[],
  range: ClusterRange,
  resolution: number,
  random: Random,
): Clustering {
  const means = new KMeans(...thinned(points, weights, random));
  const fits: Fit[] = [];
  do {
    means.addCentre(random);
    fits.push({ centres: means.centres, score: means.score(resolution) });
  } while (fits.length < range.most && means.distances.some((distance) => distance > resolution ** 2));
  const scores = fits.map(({ score }) => score);
  const enough = Math.min(...scores) * (1 - SCORE_THRESHOLD) + Math.max(...scores) * SCORE_THRESHOLD;
  const { centres } =
    fits.find(({ score }, at) => at + 1 >= range.least && score >= enough) ?? fits[fits.length - 1];
  const owners = points.map((point) => nearest(point, centres));
  const used = [...new Set(owners)];
  return {
    clusters: owners.map((owner) => used.indexOf(owner)),
    distances: points.map((point, at) => squaredDistance(point, centres[owners[at]])),
    count: used.length,
  };
}

/** The place at which the running sum of `weights` passes `share` of their total. */
export function placeOfShare(weights: readonly number[], share: number): number {
  let left = share * weights.reduce((sum, weight) => sum + weight, 0);
  const place = weights.findIndex((weight) => (left -= weight) < 0);
  return place < 0 ? weights.length - 1 : place;
}

class KMeans {
  centres: Float64Array[] = [];
  distances: number[];
  private owners: number[] = [];

  /** The weights add up to 1. */
  constructor(
    private readonly points: readonly Float64Array[],
    private readonly weights: readonly number[],
  ) {
    this.distances = points.map(() => Number.MAX_SAFE_INTEGER);
  }

  addCentre(random: Random): void {
    const { points, weights, distances } = this;
    const chances = weights.map((weight, at) => weight * distances[at]);
    const candidates = Array.from(
      { length: CANDIDATES },
      () => points[placeOfShare(chances, random.fraction())],
    );
    const costs = candidates.map((candidate) =>
      this.mean((at) => Math.min(distances[at], squaredDistance(points[at], candidate))),
    );
    this.centres = [...this.centres, candidates[costs.indexOf(Math.min(...costs))]];
    this.owners = [];
    for (let left = ITERATIONS; this.assign() && left > 0; left--) this.moveCentres();
    this.distances = points.map((point, at) => squaredDistance(point, this.centres[this.owners[at]]));
  }

  /** The log-likelihood under spherical Gaussians of one variance, less a penalty for their parameters. */
  score(resolution: number): number {
    const count = this.points.length;
    const dimensions = this.points[0].length;
    const shares = this.shares();
    const variance = (this.mean((at) => this.distances[at]) + resolution ** 2) / dimensions;
    const likelihood =
      this.mean((at) => Math.log(shares[this.owners[at]])) - (dimensions / 2) * Math.log(variance);
    return count * likelihood - ((this.centres.length * (dimensions + 1)) / 2) * Math.log(count);
  }

  /** Whether any point changed its centre. */
  private assign(): boolean {
    const before = this.owners;
    this.owners = this.points.map((point) => nearest(point, this.centres));
    return this.owners.some((owner, at) => owner !== before[at]);
  }

  private moveCentres(): void {
    const shares = this.shares();
    const centres = this.centres.map((centre, at) =>
      shares[at] > 0 ? new Float64Array(centre.length) : centre,
    );
    this.points.forEach((point, at) => {
      const owner = this.owners[at];
      addScaled(centres[owner], point, this.weights[at] / shares[owner]);
    });
    this.centres = centres;
  }

  private shares(): Float64Array {
    const shares = new Float64Array(this.centres.length);
    this.owners.forEach((owner, at) => (shares[owner] += this.weights[at]));
    return shares;
  }

  private mean(valueAt: (at: number) => number): number {
    return this.weights.reduce((sum, weight, at) => sum + weight * valueAt(at), 0);
  }
}

/** The points to fit, with weights that add up to 1. Of many, one is drawn from each equal share of the weight. */
function thinned(
  points: readonly Float64Array[],
  weights: readonly number[],
  random: Random,
): [readonly Float64Array[], number[]] {
  const total = weights.reduce((sum, weight) => sum + weight);
  if (points.length <= MOST_FITTED) return [points, weights.map((weight) => weight / total)];
  const drawn = new Map<Float64Array, number>();
  let at = 0;
  let reached = weights[0];
  for (let share = 0; share < MOST_FITTED; share++) {
    const target = (total * (share + random.fraction())) / MOST_FITTED;
    while (reached < target && at < points.length - 1) reached += weights[++at];
    drawn.set(points[at], (drawn.get(points[at]) ?? 0) + 1 / MOST_FITTED);
  }
  return [[...drawn.keys()], [...drawn.values()]];
}

function nearest(point: Float64Array, centres: readonly Float64Array[]): number {
  let best = 0;
  let least = Infinity;
  for (let at = 0; at < centres.length; at++) {
    const distance = squaredDistance(point, centres[at]);
    if (distance >= least) continue;
    best = at;
    least = distance;
  }
  return best;
}

function squaredDistance(one: Float64Array, other: Float64Array): number {
  let sum = 0;
  for (let axis = 0; axis < one.length; axis++) {
    const difference = one[axis] - other[axis];
    sum += difference * difference;
  }
  return sum;
}
