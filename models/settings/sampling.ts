/** The settings of the group `sampling`. Only sampled runs read them. */
import { choice, either, real, setting, SHARE, whole } from './setting.js';
import { MAX_CORES } from './limits.js';

export const SAMPLING_SETTINGS = {
  seed: setting(whole(0, 2 ** 31 - 1), 1, 'Seeds the projection, the clusters and the draws'),
  sliceInstructions: setting(
    either(whole(1, 10 ** 15), choice('auto')),
    'auto',
    'The work of all threads in a loop region; `auto` is a 2,000th of the trace, down to a 4,000th of a long one, and at least 25,000 a thread',
  ),
  sliceTasks: setting(
    either(whole(1, 10 ** 15), choice('auto')),
    'auto',
    'Completed tasks in a task region; `auto` is a 900th of them',
  ),
  splitSlices: setting(
    either(real(1, 10 ** 6), choice('never')),
    3,
    '`auto` and `task` split a region that is longer than this many slices',
  ),
  signature: setting(
    choice('auto', 'both', 'blocks', 'distances', 'cycles'),
    'auto',
    'Block vectors, stack distances, both, or cycles on the simple machine; `auto` is `cycles` for tasks, else `both`',
  ),
  distanceWeight: setting(
    either(real(0.25, 100), choice('none')),
    2,
    'v, where bin n of the stack distances has the weight 2^(n/v)',
  ),
  dimensions: setting(whole(1, 100), 15, 'Signatures are projected at random to this many'),
  minClusters: setting(
    either(whole(1, 200), choice('auto')),
    'auto',
    'The least k, if regions differ; `auto` is 4 for `task` and `cophase`, else 1',
  ),
  maxClusters: setting(
    either(whole(1, 200), choice('auto')),
    'auto',
    'The greatest k; `auto` is 10 for `task`, 9 for `cophase`, else 20',
  ),
  draws: setting(
    either(whole(0, 10 ** 6), choice('auto', 'all')),
    'auto',
    'Slices’ worth of further regions to simulate, besides each cluster’s centre; `auto` is 30, or for tasks a 20th of the trace',
  ),
  multiplier: setting(
    choice('cycles', 'instructions', 'regions'),
    'cycles',
    'What scales a point’s time to its cluster: cycles on the simple machine, instructions, or the count of regions',
  ),
  warmup: setting(
    choice('none', 'mru', 'region', 'all'),
    'mru',
    'Before a point: nothing, the most recently used lines, the preceding region, or all that precedes',
  ),
  warmupSlices: setting(real(0, 10 ** 6), 4, 'The length of the preceding region'),
  checkpoints: setting(
    either(whole(1, 10 ** 6), choice('chosen')),
    1,
    'Keep one at every so many marks of the profile, or take them in a second pass at the chosen points',
  ),
  distance: setting(
    whole(0, MAX_CORES),
    3,
    '`cophase` synthesises from combinations that differ in at most this many threads; 0 is the plain matrix',
  ),
  patience: setting(
    real(0, 10 ** 6),
    2,
    'Slices for which `cophase` bridges a combination that it cannot synthesise, before it simulates it; 0 as published',
  ),
  allowance: setting(
    SHARE,
    0.01,
    'The share of the cycles that the interval allows for errors that all points have in common',
  ),
  targetError: setting(
    either(SHARE, choice('none')),
    'none',
    'Keep drawing until the interval’s half-width is at most this share of the cycles',
  ),
};
