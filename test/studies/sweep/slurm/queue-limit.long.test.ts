import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { temporaryFolder } from '../../../support/cli.js';
import { HAS_SLURM, startSlurm } from '../../../support/slurm.js';
import { readCsv, startReprise, writeSpec, writeTrace } from '../support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const LIMIT = 2;

// MaxJobCount is the one limit on queued jobs that needs no accounting database.
test.skipIf(!HAS_SLURM)(
  'on a real Slurm, a sweep three times as large as the limit on queued jobs finishes by itself',
  async () => {
    mkdirSync(at('cluster'));
    // Slurm 22.05 refuses a job that would bring the count up to MaxJobCount.
    const slurm = await startSlurm(at('cluster'), `MaxJobCount=${LIMIT + 1}\nMinJobAge=2`);
    onTestFinished(slurm.stop);
    const seed = Array.from({ length: 3 * (LIMIT + 1) }, (_, index) => index);
    const spec = writeSpec(at('spec.json'), { traces: [writeTrace(at('loads.rtrace'))], vary: { seed } });

    const { status, stdout, stderr } = await startReprise(
      ['sweep', spec, '-o', at('out'), '--on', 'slurm'],
      slurm.env,
    ).ended;
    expect(status, stderr).toBe(0);
    expect(stderr).toMatch(/Slurm has room for [23] jobs/);
    expect(stdout).toContain(`${seed.length} simulations run`);
    expect(readCsv(at('out')).map((row) => row.status)).toEqual(seed.map(() => 'ok'));
  },
  240_000,
);
