/** As random-programs.long.test.ts, with locks, barriers and all other synchronisation. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomProgram } from '../traces/random-program.js';
import { fuzzing, workshop } from '../traces/support.js';
import { expectSound, machines } from './random-runs.js';

const { imported } = workshop();

test('programs of every kind of synchronisation', () => {
  const property = fc.property(fc.nat(), machines, (seed, set) => {
    const { threads, pthread } = randomProgram(seed);
    const { l1, sync } = expectSound(imported(threads, pthread), set, seed);
    expect(l1.accesses - sync.accesses).toBe(threads.flat().filter((text) => /[$*#]/.test(text)).length);
  });
  fc.assert(property, fuzzing(80));
});
