import { mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { temporaryFolder } from '../../support/cli.js';
import { withoutHost } from '../support.js';
import { add, at, DATA, load, outOfOrder, store, times } from './programs.js';

const { traceOf, run } = outOfOrder();
const scratch = temporaryFolder();
afterEach(() => void vi.unstubAllEnvs());

test('micro-ops from the cache give the same result, and only on the settings that they were made for', () => {
  // The code lies in two segments of the address space.
  const turn = (n: number) => [
    at((n % 2) * 2 ** 40 + 64 * n, load(DATA, [5])),
    add([5], [5]),
    store(DATA + 8, [5]),
  ];
  const trace = traceOf(times(1700, turn));
  const cache = mkdtempSync(join(scratch, 'cache-'));
  const resultWith = (folder: string, set: object) => {
    vi.stubEnv('REPRISE_CACHE', folder);
    return withoutHost(run(trace, { 'noc.model': 'ideal', ...set }));
  };
  for (const set of [{}, { 'l1.latency': 9 }, { 'l1i.size': '1MiB' }]) {
    const fresh = resultWith(mkdtempSync(join(scratch, 'empty-')), set);
    resultWith(cache, { ...set, 'memory.latency': 7 });
    expect(resultWith(cache, set)).toEqual(fresh);
  }
  expect(readdirSync(join(cache, 'micro-ops'))).toHaveLength(3);
});
