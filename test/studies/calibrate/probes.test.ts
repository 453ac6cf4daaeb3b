/** The probes are built and run, but nothing here depends on how long they take. */
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { experimentsFor } from '../../../studies/calibrate/experiments.js';
import { readHost } from '../../../studies/calibrate/host.js';
import { buildProbes } from '../../../studies/calibrate/probes.js';
import { findProgram } from '../../../traces/capture/programs.js';
import { reprise, temporaryFolder } from '../../support/cli.js';

const folder = temporaryFolder();
const isDescribed = existsSync('/sys/devices/system/cpu/cpu0/cache/index2/ways_of_associativity');

describe.runIf(isDescribed)('on this host', () => {
  test.runIf(findProgram('cc'))(
    'every probe that is asked for runs, and gives timings for each value',
    () => {
      const host = readHost();
      const run = buildProbes(folder, host.cpus.slice(0, 2));
      const byProbe = new Map(
        experimentsFor(host).map(({ points }) => [points[0].probe, points.slice(0, 2)]),
      );
      for (const [probe, points] of byProbe) {
        const small = points.map((point) => ({ ...point, size: probe.endsWith('pages') ? 128 : 2 ** 16 }));
        const all = run(small, 0);
        expect(all, probe).toHaveLength(points.length);
        for (const { stepNs, cycleNs } of all)
          expect(Math.min(...stepNs, ...cycleNs), probe).toBeGreaterThan(0);
      }
    },
  );

  test.each([
    [{ PATH: '/nowhere', CC: '' }, /^reprise: calibrate needs a C compiler: run "apt install gcc[^\n]*\n$/],
    [{ CC: 'false' }, /^reprise: cannot build the probes with \S*false: it ended with 1\n$/],
  ])('with %j it says why it cannot, and writes nothing', (env, message) => {
    const place = join(folder, 'host.yaml');
    writeFileSync(place, 'earlier');
    const before = readdirSync(folder);
    const { status, stderr } = reprise(['calibrate', '-o', place], {
      env: { ...process.env, ...env, TMPDIR: folder },
    });
    expect(stderr).toMatch(message);
    expect([status, readdirSync(folder)]).toEqual([1, before]);
  });
});

test('a file that cannot be written is refused before anything is measured', () => {
  const { status, stderr } = reprise(['calibrate', '-o', join(folder, 'missing', 'host.yaml')]);
  expect([status, stderr]).toEqual([2, expect.stringContaining('cannot write')]);
});
