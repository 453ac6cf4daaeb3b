/** The settings of the group `sampling`. Only sampled runs read them. */
import { choice, either, real, setting, SHARE, whole } from './setting.js';
import { MAX_CORES } from './limits.js';

export const SAMPLING_SETTINGS = {
  seed: setting(whole(0, 2 ** 31 - 1), 1, 'Seeds every random choice of sampling'),
  sliceInstructions: setting(
    either(whole(1, 10 ** 15), choice('auto')),
    'auto',
    'The size of a slice, which is the usual length of a region, in instructions of all threads. `auto` is a 2,000th of the trace, down to a 12,000th of a long one, and at least 25,000 for each thread',
  ),
  sliceMisses: setting(
    either(whole(1, 10 ** 15), choice('auto', 'none')),
    'auto',
    'A slice also ends after this many L1 misses in the profile, as misses take most of the host’s time. It doubles every 4,000 such slices. `auto` is 1,000 for each thread and at least 8,000, or `none` if `sliceInstructions` is given',
  ),
  sliceTasks: setting(
    either(whole(1, 10 ** 15), choice('auto')),
    'auto',
    'How many tasks end in each region of the method `task`; `auto` is a 900th of all tasks',
  ),
  splitSlices: setting(
    either(real(1, 10 ** 6), choice('never')),
    3,
    '`auto` and `task` split a region that is longer than this many slices',
  ),
  signature: setting(
    choice('auto', 'both', 'blocks', 'distances', 'cycles'),
    'auto',
    'What regions are clustered by: basic-block vectors, stack distances, both, or their cycles in the profile. `auto` takes all three, and their rates of misses',
  ),
  distanceWeight: setting(
    either(real(0.25, 100), choice('none')),
    2,
    'How much more long stack distances count in a signature. With the value v, bin n has the weight 2^(n/v)',
  ),
  dimensions: setting(
    whole(1, 100),
    15,
    'Signatures are projected at random to this many dimensions before clustering',
  ),
  minClusters: setting(
    either(whole(1, 200), choice('auto')),
    'auto',
    'The fewest clusters, unless all regions are alike; `auto` is 4 for `task` and `cophase`, else 1',
  ),
  maxClusters: setting(
    either(whole(1, 200), choice('auto')),
    'auto',
    'The most clusters; `auto` is 10 for `task`, 9 for `cophase`, else 20',
  ),
  draws: setting(
    either(whole(0, 10 ** 6), choice('auto', 'all')),
    'auto',
    'How much to simulate besides one region of each cluster, in slices. All are drawn at random, but 0 takes the clusters’ centres. `auto` is 14, or for `task` a 20th of the trace, and more while the intervals are wide. For `cophase` it is 30',
  ),
  multiplier: setting(
    choice('cycles', 'instructions', 'regions'),
    'cycles',
    'How a simulated region is scaled up to its cluster: by cycles and misses in the profile, by instructions, or by the number of regions',
  ),
  warmup: setting(
    choice('none', 'mru', 'region', 'all', 'carry'),
    'carry',
    'What warms the chip before each simulated region: nothing, the most recently used lines, the preceding slices, or the whole trace so far. `carry` keeps the chip from the region before, and adds the lines used since',
  ),
  timedLeadIn: setting(
    either(real(0, 10 ** 6), choice('auto')),
    'auto',
    'So many slices before a region are simulated in detail too, back to a barrier at most, and no thread stops at either end of the region. Each thread needs its own core, and `cophase` ignores it. `auto` is 1 for such out-of-order cores under `carry`, else 0',
  ),
  checks: setting(
    whole(0, 1000),
    4,
    'How many regions are simulated again after another warm-up, to measure the error of warming',
  ),
  warmupSlices: setting(
    real(0, 10 ** 6),
    4,
    'How many preceding slices `warmup=region` replays. On an out-of-order core, `mru` replays them too',
  ),
  checkpoints: setting(
    either(whole(1, 10 ** 6), choice('chosen')),
    1,
    'The profile keeps a checkpoint at every Nth place where a region may start. `chosen` takes them in a second pass, only where they are needed',
  ),
  distance: setting(
    whole(0, MAX_CORES),
    3,
    '`cophase` estimates a new combination of phases from simulated ones that differ in at most this many threads; 0 turns that off',
  ),
  patience: setting(
    real(0, 10 ** 6),
    2,
    'How many slices a combination of phases must last before `cophase` simulates it. Until then it uses the phases’ mean speeds. The paper has 0',
  ),
  allowance: setting(
    SHARE,
    0,
    'Widens each interval by this share, beyond what the checks measure, for errors that all simulated regions share',
  ),
  targetError: setting(
    either(SHARE, choice('none')),
    'none',
    'More regions are simulated until the interval’s half-width is at most this share of the cycles',
  ),
};
