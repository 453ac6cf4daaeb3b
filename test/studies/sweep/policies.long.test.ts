/** A policy that gains only by what it learns over many scans must still win a sampled sweep. */
import { expect, test } from 'vitest';
import { sweep } from '../../../dist/index.js';
import { AccessKind } from '../../../traces/format/records.js';
import { programs } from '../../replay/sampling/programs.js';
import { temporaryFolder } from '../../support/cli.js';
import { readCsv } from './support.js';

const home = temporaryFolder();

/** Each of two threads rereads a table that the shared cache can hold, between scans that push it out under LRU. */
const scans = programs().program(2, (p) => {
  const [lookUp, scan] = [0x1000, 0x1040].map((code) => p.loop(code, { cycles: 20, kind: AccessKind.Read }));
  for (let round = 0; round < 150; round++) {
    p.parallel((thread) => {
      const first = (thread + 1) * 2 ** 22;
      p.run(thread, lookUp, round === 0 ? 2048 : 1024, { first, lines: 1024 });
      p.run(thread, scan, 1400, { first: first + 2 ** 21 + 1400 * round });
    });
  }
});

test('a sampled sweep and a search pick SRRIP, as the full sweep does, and its intervals hold', async () => {
  const spec = {
    traces: [scans],
    set: { 'noc.model': 'packet', 'l1.size': '8KiB', 'l2.size': '128KiB' },
    vary: { 'l2.replacement': ['lru', 'random', 'srrip'] },
  };
  const run = (more: object) => sweep({ ...spec, ...more }, home, { jobs: 1 });
  const [full, searched, sampled] = [
    await run({}),
    await run({ sample: 'auto', search: true }),
    await run({ sample: 'auto' }),
  ];
  expect([full, searched, sampled].map(({ front }) => front[0])).toEqual([3, 3, 3]);

  const [low, high] = sampled.rows[2].interval;
  expect(full.rows[2].cycles).toBeGreaterThanOrEqual(low);
  expect(full.rows[2].cycles).toBeLessThanOrEqual(high);
  expect(readCsv(home)[2]).toMatchObject({
    cyclesLow: String(low),
    cyclesHigh: String(high),
    l2MissesLow: String(sampled.rows[2].intervals.l2Misses[0]),
  });
});
