/** `npm run bench:modules`: the CPU time of replays with users' modules, over that with built-in models. */
import { table } from '../cli/table.js';
import type { Settings } from '../models/settings/spec.js';
import { simulate } from '../replay/simulate.js';
import { packagePath } from '../support/paths.js';
import { withTrace } from '../traces/open.js';
import { cpuMilliseconds, timeInTurns } from './speed/timing.js';

/** From one that nearly always hits in its L1s to one that often misses. */
const TRACES = ['water-p4', 'pigz-p2', 'stencil-p8', 'loop-p8'];
/** Small enough for the samples to need victims in it. */
const SMALL_L2 = { 'l2.size': '64KiB' };

const SRRIP = packagePath('dist', 'bench', 'speed', 'srrip-module.js');
const SHIP = packagePath('examples', 'ship.mjs');

const COMPARISONS: readonly (readonly [name: string, own: Settings, builtIn: Settings])[] = [
  ['L1 SRRIP', { 'l1.replacement': SRRIP }, { 'l1.replacement': 'srrip' }],
  ['L1 SHiP', { 'l1.replacement': SHIP }, { 'l1.replacement': 'srrip' }],
  ['L2 SRRIP', { 'l2.replacement': SRRIP }, { 'l2.replacement': 'srrip' }],
  ['L2 SHiP', { 'l2.replacement': SHIP }, { 'l2.replacement': 'srrip' }],
  ['pc-stride', { 'prefetch.model': packagePath('examples', 'pc-stride.mjs') }, { 'prefetch.degree': 2 }],
];

const rows = TRACES.map((name) =>
  withTrace(name, {}, (trace) => {
    const jobs = COMPARISONS.flatMap(([, ...sides]) => sides).map((set) => [
      JSON.stringify(set),
      () => simulate(trace, { set: { ...SMALL_L2, ...set } }),
    ]);
    const times = timeInTurns<string>(Object.fromEntries(jobs), cpuMilliseconds);
    const secondsOf = (set: Settings): number => times[JSON.stringify(set)].seconds;
    return [name, ...COMPARISONS.map(([, own, builtIn]) => (secondsOf(own) / secondsOf(builtIn)).toFixed(2))];
  }),
);
console.log(table([['Trace', ...COMPARISONS.map(([name]) => name)], ...rows]));
