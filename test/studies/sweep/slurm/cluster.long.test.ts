import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { sweep } from '../../../../dist/index.js';
import { packagePath } from '../../../../support/paths.js';
import { temporaryFolder } from '../../../support/cli.js';
import { HAS_SLURM, MAX_ARRAY_SIZE, startSlurm } from '../../../support/slurm.js';
import {
  AWKWARD_NAMES,
  contentOf,
  readCsv,
  stampsOf,
  startReprise,
  writeSpec,
  writeTrace,
} from '../support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const trace = writeTrace(at('loads.rtrace'));
const specWith = (seeds: number[]) => writeSpec(at('spec.json'), { traces: [trace], vary: { seed: seeds } });
const patiently = { timeout: 60_000, interval: 100 };

describe.skipIf(!HAS_SLURM)('on a real Slurm', () => {
  const gate = at('gate');
  let slurm;
  let earlierJobs = new Set();

  const start = (spec: string, folder: string, ...flags: string[]) =>
    startReprise(['sweep', spec, '-o', folder, '--on', 'slurm', ...flags], slurm.env);
  /** This test's jobs, each as its id and then the fields of `format`. */
  const jobs = (format = '%T') =>
    slurm
      .call('squeue', '--noheader', '--array', '--states=all', '--sort=i', `--format=%i ${format}`)
      .split('\n')
      .map((line) => line.split(' '))
      .filter(([id]) => id && !earlierJobs.has(id));
  const untilRunning = (count: number) =>
    vi.waitUntil(() => jobs().filter(([, state]) => state === 'RUNNING').length === count, patiently);

  function holdJobs() {
    writeFileSync(gate, '');
    slurm.beforeEachJob(`while [ -e ${gate} ]; do sleep 0.2; done`);
  }

  beforeAll(async () => {
    mkdirSync(at('cluster'));
    slurm = await startSlurm(at('cluster'));
  });
  afterEach(() => {
    rmSync(gate, { force: true });
    slurm.beforeEachJob('');
    earlierJobs = new Set([...earlierJobs, ...jobs().map(([id]) => id)]);
  });
  afterAll(() => slurm?.stop());

  test('arrays keep to the size limit, take the options, and give the local results, whatever the names', async () => {
    AWKWARD_NAMES.forEach((name, index) => writeTrace(at(name), { phases: index + 1 }));
    // The jobs must find a user's modules too, which are named from the spec's folder.
    for (const name of ['ship.mjs', 'pc-stride.mjs']) cpSync(packagePath('examples', name), at(name));
    const set = { 'l1.replacement': 'ship.mjs', 'prefetch.model': 'pc-stride.mjs' };
    const spec = writeSpec(at('names.json'), { traces: AWKWARD_NAMES, set, vary: { 'l1.ways': [4, 3, 8] } });
    const folder = at(`out ${AWKWARD_NAMES.join(' ')}`);
    const flags = ['--partition', 'other', '--account', 'lab', '--time', '7', '--memory', '500M'];
    expect(await start(spec, folder, ...flags).ended).toMatchObject({ status: 0 });

    expect(jobs('%P %a %l %m').map(([, ...fields]) => fields)).toEqual(
      Array(6).fill(['other', 'lab', '7:00', '500M']),
    );
    expect(new Set(jobs('%F').map(([, array]) => array)).size).toBe(6 / MAX_ARRAY_SIZE);
    await sweep(spec, at('local'));
    expect(contentOf(folder)).toEqual(contentOf(at('local')));
    expect(existsSync('hit')).toBe(false);
  });

  test('jobs outlive a killed command, and the next one waits for them rather than submit them again', async () => {
    holdJobs();
    const spec = specWith([1, 2]);
    const first = start(spec, at('killed'));
    await untilRunning(2);
    first.child.kill('SIGKILL');
    await first.ended;

    const second = start(spec, at('killed'));
    await vi.waitUntil(
      () => second.output.stderr.includes('waiting for 2 jobs submitted earlier'),
      patiently,
    );
    second.child.kill('SIGINT');
    expect(await second.ended).toMatchObject({ status: 130 });
    rmSync(gate);
    await slurm.drained();
    expect(Object.keys(stampsOf(at('killed')))).toHaveLength(2);

    expect((await start(spec, at('killed')).ended).stdout).toContain('0 simulations run, 2 already done');
    expect(jobs()).toHaveLength(2);
  });

  test('the report is written after the terminal has closed, and --jobs holds across arrays', async () => {
    holdJobs();
    const { child, ended } = start(specWith([1, 2, 3, 4]), at('closed'), '--jobs', '2');
    await vi.waitUntil(() => jobs().length === 4, patiently);
    await untilRunning(2);
    expect(jobs().map(([, state]) => state)).toEqual(['RUNNING', 'RUNNING', 'PENDING', 'PENDING']);
    child.stdout.destroy();
    child.stderr.destroy();
    child.kill('SIGHUP');
    rmSync(gate);
    await ended;
    expect(readCsv(at('closed')).map(({ status }) => status)).toEqual(['ok', 'ok', 'ok', 'ok']);
    expect(existsSync(join(at('closed'), 'report.html'))).toBe(true);
  });

  test('a job that is killed is tried again, once', async () => {
    slurm.beforeEachJob(
      `if [ $SLURM_ARRAY_TASK_ID = 0 ] || mkdir ${at('once')}; then kill -9 $SLURM_TASK_PID; fi`,
    );
    expect(await start(specWith([1, 2]), at('retried')).ended).toMatchObject({ status: 1 });
    expect(
      readCsv(at('retried'))
        .map(({ status }) => status)
        .sort(),
    ).toEqual(['error', 'ok']);
    expect(
      readCsv(at('retried'))
        .map(({ reason }) => reason)
        .join(''),
    ).toContain('its Slurm job died twice');
    expect(jobs()).toHaveLength(4);
  });

  test('jobs that time out, are cancelled or find another trace are rows with reasons, until the next sweep', async () => {
    holdJobs();
    cpSync(trace, at('changing.rtrace'));
    const spec = writeSpec(at('ended.json'), { traces: ['changing.rtrace'], vary: { seed: [1, 2, 3] } });
    const { ended } = start(spec, at('ended'), '--time', '10');
    await untilRunning(3);
    const [[late], [unwanted]] = jobs();
    slurm.call('scancel', unwanted);
    slurm.call('scontrol', 'update', `JobId=${late}`, 'EndTime=now+1');
    await vi.waitUntil(() => jobs()[0][1] === 'TIMEOUT', { timeout: 90_000, interval: 1000 });
    writeTrace(at('changing.rtrace'), { phases: 1 });
    rmSync(gate);
    expect(await ended).toMatchObject({ status: 1 });
    expect(readCsv(at('ended')).map(({ reason }) => reason)).toEqual([
      'it ran out of time on Slurm; allow more with --time',
      'its Slurm job was cancelled',
      `${at('changing.rtrace')} changed during the sweep`,
    ]);

    cpSync(trace, at('changing.rtrace'));
    expect((await start(spec, at('ended')).ended).stdout).toContain('3 simulations run');
  });

  test('jobs that are cancelled while they wait stay cancelled, and the user is told why they waited', async () => {
    const { output, ended } = start(specWith([1, 2, 3]), at('pending'), '--partition', 'down');
    await vi.waitUntil(() => output.stderr.includes('holds jobs back (PartitionDown)'), patiently);
    slurm.call('scancel', jobs()[1][0]);
    slurm.call('scancel', '--partition=down');
    expect(await ended).toMatchObject({ status: 1 });
    expect(readCsv(at('pending')).map(({ reason }) => reason)).toEqual(
      Array(3).fill('its Slurm job was cancelled'),
    );
    expect(new Set(jobs('%F').map(([, array]) => array)).size).toBe(1);
  });

  test('jobs that can never start are cancelled, with the reason, even under SBATCH_WAIT', async () => {
    const args = [
      'sweep',
      specWith([1, 2]),
      '-o',
      at('never'),
      '--on',
      'slurm',
      '--partition',
      'short',
      '--time',
      '5',
    ];
    const { status, stderr } = await startReprise(args, { ...slurm.env, SBATCH_WAIT: '1' }).ended;
    expect(status).toBe(1);
    expect(stderr).toContain('Slurm can never start its job (PartitionTimeLimit); ask for less with --time');
    expect(slurm.call('squeue', '--noheader')).toBe('');
  });

  test('a search runs its rounds as jobs, and ends as it does locally', async () => {
    const spec = writeSpec(at('search.json'), {
      traces: [trace],
      vary: { 'l1.latency': [1, 5, 20] },
      sample: 'auto',
      search: true,
    });
    expect(await start(spec, at('searched')).ended).toMatchObject({ status: 0 });
    const { host, designs } = await sweep(spec, at('searched locally'));
    expect(designs.map(({ status }) => status)).toEqual(['ok', 'ok', 'dropped']);
    expect(jobs()).toHaveLength(host.simulated);
    expect(contentOf(at('searched'))).toEqual(contentOf(at('searched locally')));
  });

  test('what Slurm refuses is bad input, in its own words', async () => {
    const { status, stderr } = await start(specWith([1]), at('refused'), '--partition', 'absent').ended;
    expect(status).toBe(2);
    expect(stderr).toMatch(/^reprise: sbatch failed: invalid partition specified: absent.*\n$/);
  });
});
