import { expect, test } from 'vitest';
import { warmupWarnings, warningsOf } from '../../replay/warnings.js';
import { machineOf, range } from '../models/chip.js';

const trace = { origin: { warnings: [], filterBytes: 0 }, threads: [{}] };
const warned = (relaxed: number, blockedOn = []) =>
  warningsOf(trace, machineOf({}), relaxed, new Map(blockedOn));

test('relaxed waits are warned of, if there were any', () => {
  expect(warned(0)).toEqual([]);
  expect(warned(1200)).toEqual([expect.stringMatching(/^1,200 of the recorded waits had to be relaxed/)]);
});

test('up to eight blocked threads are named, counting from 1', () => {
  expect(warned(0, [[2, 'a lock']])).toEqual([
    'still blocked when the program ended: thread 3 waits for a lock',
  ]);
  expect(
    warned(
      0,
      range(10).map((thread) => [thread, 'a lock']),
    ),
  ).toEqual([expect.stringMatching(/; thread 8 waits for a lock; and 2 more$/)]);
});

test('a user’s model is warned of in a sampled run, unless all of the trace warms it', () => {
  const withModule = (set) => {
    const machine = machineOf(set);
    return { ...machine, l2: { ...machine.l2, replacement: '/models/mine.mjs' } };
  };
  expect(warmupWarnings(withModule({}))).toEqual([
    expect.stringContaining('warm-up of l2.replacement was not checked'),
  ]);
  expect(warmupWarnings(withModule({ 'sampling.warmup': 'all' }))).toEqual([]);
  expect(warmupWarnings(machineOf({}))).toEqual([]);
});
