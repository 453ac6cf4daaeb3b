/** Designs whose times follow from a formula, so that a search can be judged without simulating. */
import { Random } from '../../../../engine/random.js';
import { Search } from '../../../../studies/sweep/search/search.js';

const REGIONS = 48;
const grid = (axes) =>
  Object.entries(axes).reduce(
    (points, [key, list]) => points.flatMap((point) => list.map((value) => ({ ...point, [key]: value }))),
    [{}],
  );

/** Each region has its own working sets, past which misses fall off a cliff. Larger caches are slower to hit. */
export function madeUpDesigns(seed: number) {
  const random = new Random(seed);
  const phases = Array.from({ length: 6 }, () => ({
    near: 2 ** (1 + 4 * random.fraction()),
    far: 2 ** (5 + 5 * random.fraction()),
    loads: random.fraction(),
    scans: random.fraction() < 0.5,
  }));
  const regions = Array.from({ length: REGIONS }, () => ({
    ...phases[random.below(phases.length)],
    length: 0.8 + 0.4 * random.fraction(),
    multiplier: 1 + 40 * random.fraction(),
  }));
  const axes = {
    l1: [4, 8, 16, 32, 64],
    l2: [64, 128, 256, 512, 1024],
    link: [2, 4, 8, 16],
    policy: ['lru', 'srrip'],
  };
  return grid(axes).map((values, at) => {
    const { l1, l2, link, policy } = values;
    const areaMm2 = l1 / 16 + l2 / 128 + link / 4;
    const idleWatts = areaMm2 / 10;
    const figures = regions.map(({ near, far, loads, scans, length, multiplier }, region) => {
      const missed = (size, set) => 0.05 + 1 / (1 + (size / set) ** 3);
      const farMisses = missed(l2, far) * (scans === (policy === 'lru') ? 1 : 0.7);
      const stalls = Math.log2(l1) / 5 + missed(l1, near) * (Math.log2(l2) / 5 + 8 / link + 6 * farMisses);
      const seconds = length * (1 + loads * stalls);
      return {
        region,
        multiplier,
        seconds,
        joules: idleWatts * seconds + length * loads * Math.sqrt(l1 + link),
      };
    });
    const total = (name) => figures.reduce((sum, own) => sum + own[name] * own.multiplier, 0);
    const [seconds, watts] = [total('seconds'), total('joules') / total('seconds')];
    return { point: at + 1, values, areaMm2, idleWatts, seconds, watts, figures };
  });
}

export async function searchAmong(
  designs,
  goals,
  { seed = 1, front = false, races = true, fails = () => false } = {},
) {
  const [finished, raced] = [[], []];
  const whole = async (points) => {
    finished.push(...points.map((point) => designs[point - 1]));
    return points.map((point) => (fails(designs[point - 1]) ? undefined : designs[point - 1]));
  };
  const partly = async (points, choices) => {
    raced.push(...points);
    return points.map((point) => {
      const regions = designs[point - 1].figures.filter(
        ({ region }) => choices?.[0].includes(region) ?? true,
      );
      return fails(designs[point - 1]) ? undefined : [{ regions }];
    });
  };
  const entrants = designs.filter(({ areaMm2 }) =>
    goals.some((goal) => areaMm2 <= (goal.areaMm2 ?? Infinity)),
  );
  const findings = await new Search(
    entrants,
    goals,
    { seed, front },
    { whole, ...(races && { partly }) },
  ).run();
  return { ...findings, entrants, finished, raced };
}

export function bestWithin(designs, { areaMm2 = Infinity, watts = Infinity }) {
  return designs
    .filter((design) => design.areaMm2 <= areaMm2 && design.watts <= watts)
    .sort((one, other) => one.seconds - other.seconds)[0];
}
