import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { SweepFolder } from '../../../../studies/sweep/folder.js';
import { slurmExecutor } from '../../../../studies/sweep/slurm/executor.js';
import { obstacleTo } from '../../../../studies/sweep/slurm/reasons.js';
import { RunError } from '../../../../support/errors.js';
import { temporaryFolder } from '../../../support/cli.js';
import { POLICY, StandIn } from './stand-in.js';

const home = temporaryFolder();
let slurm, folder, notes;

vi.mock('../../../../studies/sweep/slurm/call.js', () => ({
  call: async (command, args) => slurm.call(command, args),
}));
vi.mock('node:timers/promises', () => ({
  setTimeout: async (milliseconds, _, { signal }) => {
    slurm.advance(milliseconds / 1000);
    if (slurm.now > 20_000) slurm.stop.abort(new Error('the sweep hangs'));
    signal.throwIfAborted();
  },
}));

beforeEach(() => {
  folder = new SweepFolder(mkdtempSync(join(home, 'sweep')));
  folder.create('results');
  slurm = new StandIn(folder);
  notes = [];
  vi.spyOn(performance, 'now').mockImplementation(() => slurm.now * 1000);
});
afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

/** Returns the reasons of the tasks that failed. */
async function run(count: number, jobs?: number, executor = slurmExecutor({})) {
  const tasks = Array.from({ length: count }, (_, index) => ({ key: `key${index}`, trace: { work: 1 } }));
  slurm.stop = new AbortController();
  const execution = { folder, jobs, signal: slurm.stop.signal, onNote: (text) => notes.push(text) };
  return [...(await executor(tasks, execution)).values()];
}

async function runUntilInterrupted(count: number) {
  slurm.afterTick = () => slurm.stop.abort(new Error('interrupted'));
  await expect(run(count)).rejects.toThrow('interrupted');
  slurm.afterTick = () => {};
}

function expectEachOnce(count: number) {
  expect([slurm.jobs.length, folder.storedKeys().size]).toEqual([count, count]);
}

const callsTo = (name: string) => slurm.calls.filter(({ command }) => command === name);

describe('a limit on queued jobs', () => {
  test.each([
    `QOSMaxSubmitJobPerUserLimit; ${POLICY}`,
    `AssocMaxSubmitJobLimit; ${POLICY}`,
    `AssocGrpSubmitJobsLimit; ${POLICY}`,
    `QOSGrpSubmitJobsLimit; ${POLICY}`,
    `MaxSubmitJobsPerAccount; ${POLICY}`,
    POLICY,
    'Slurm job queue full, sleeping and retrying',
    'Slurm temporarily unable to accept job, sleeping and retrying',
    'Batch job submission failed: Invalid job array specification',
    'You have too many jobs in the queue',
  ])('is filled, and filled again as jobs end: %s', async (refusal) => {
    Object.assign(slurm, { limit: 5, refusal });
    expect(await run(15)).toEqual([]);
    expectEachOnce(15);
    expect(slurm.mostLive).toBe(5);
    expect(slurm.now).toBeLessThan(5 * slurm.jobSeconds);
    expect(notes).toEqual([expect.stringContaining('keep this command running')]);
    expect(folder.list('slurm')).toHaveLength(new Set(slurm.jobs.map(({ id }) => id)).size);
  });

  test.each([1, 2, 3, 6, 7, 11])('of %i is found at once', async (limit) => {
    slurm.limit = limit;
    await runUntilInterrupted(12);
    expect(slurm.jobs).toHaveLength(limit);
  });

  test('leaves --jobs in force', async () => {
    slurm.limit = 5;
    expect(await run(15, 2)).toEqual([]);
    expectEachOnce(15);
    expect(slurm.mostLive).toBe(2);
  });

  test('that others fill is waited out', async () => {
    Object.assign(slurm, { limit: 0, refusal: `AssocGrpSubmitJobsLimit; ${POLICY}` });
    slurm.afterTick = () => (slurm.limit = slurm.now < 600 ? 0 : 8);
    expect(await run(20)).toEqual([]);
    expect(slurm.mostLive).toBe(8);
    expect(callsTo('sbatch').filter(({ at }) => at < 600).length).toBeLessThan(30);
  });

  test.each([
    `AssocMaxSubmitJobLimit; ${POLICY}`,
    `QOSMaxWallDurationPerJobLimit; ${POLICY}`,
    'Access denied',
  ])('is told from a refusal that no waiting cures: %s', async (refusal) => {
    Object.assign(slurm, { limit: 0, refusal });
    await expect(run(4)).rejects.toThrow(refusal);
    expect(folder.list('slurm')).toEqual([]);
  });

  test('does not bring more jobs after the user has cancelled them all', async () => {
    Object.assign(slurm, { limit: 2, reason: 'Priority' });
    slurm.afterTick = () => slurm.now > 5 && slurm.live.forEach((job) => (job.state = 'CANCELLED'));
    expect(await run(6)).toEqual(Array(6).fill(expect.stringContaining('cancelled')));
    expect(slurm.jobs).toHaveLength(2);
  });
});

test('the next round of a search is not submitted after the user has cancelled all jobs', async () => {
  const executor = slurmExecutor({});
  slurm.reason = 'Priority';
  slurm.afterTick = () => slurm.now > 5 && slurm.live.forEach((job) => (job.state = 'CANCELLED'));
  await run(2, undefined, executor);
  expect(await run(3, undefined, executor)).toEqual(Array(3).fill(expect.stringContaining('not submitted')));
  expect(slurm.jobs).toHaveLength(2);
});

test('polling backs off to once a minute, and the sweep still ends soon after its last job', async () => {
  slurm.jobSeconds = 3600;
  await run(3);
  const times = callsTo('squeue').map(({ at }) => at);
  expect(times.filter((at) => at <= 60).length).toBeLessThanOrEqual(8);
  expect(times.at(-1) - times.at(-2)).toBeCloseTo(60);
  expect(slurm.now).toBeLessThan(3610);
});

describe('on a file system that is slow to show new files', () => {
  test.each([false, true])('a result is waited for (job forgotten: %s)', async (isForgotten) => {
    slurm.resultDelay = 65;
    if (isForgotten) slurm.squeue = () => '';
    expect(await run(3)).toEqual([]);
    expectEachOnce(3);
  });

  test('no result is looked up before it is listed', async () => {
    const load = vi.spyOn(folder, 'load');
    await run(3);
    expect(load.mock.results.map(({ value }) => value !== undefined)).toEqual([true, true, true]);
  });

  test('a result that never comes is a failure, and is not tried again', async () => {
    slurm.resultDelay = Infinity;
    expect(await run(1)).toEqual([expect.stringContaining('completed, but the result never appeared')]);
    expect(slurm.jobs).toHaveLength(1);
  });
});

describe('a controller that does not answer', () => {
  const silence = new RunError('failed: Socket timed out on send/recv operation');

  test('is waited for', async () => {
    Object.assign(slurm, { limit: 2 });
    slurm.afterCall = () => {
      if (slurm.now > 5 && slurm.now < 900) throw silence;
    };
    expect(await run(6)).toEqual([]);
    expectEachOnce(6);
  });

  test.each([true, false])('gets each task once, whether or not it took the array: %s', async (took) => {
    const first = vi.spyOn(slurm, 'sbatch').mockImplementationOnce((...args) => {
      first.mockRestore();
      if (took) slurm.sbatch(...args);
      throw silence;
    });
    expect(await run(3)).toEqual([]);
    expectEachOnce(3);
  });
});

test.each(['SBATCH_CLUSTERS', 'SLURM_CLUSTERS'])(
  'with %s every command asks the right cluster, and so does a later sweep without it',
  async (variable) => {
    vi.stubEnv(variable, 'near,far');
    await runUntilInterrupted(3);
    expect(callsTo('scontrol').map(({ clusters }) => clusters)).toEqual(['near', 'far']);
    expect(notes[0]).toContain('scancel --clusters=far ');
    vi.unstubAllEnvs();
    expect(await run(3)).toEqual([]);
    expectEachOnce(3);
    expect(new Set(callsTo('squeue').map(({ clusters }) => clusters))).toEqual(new Set(['far']));
  },
);

describe('jobs that wait', () => {
  const kindOf = (reason: string, partition = 'main') =>
    obstacleTo({ arrayId: '1', state: 'PENDING', partition, reason })?.isPermanent;

  test.each([
    [
      true,
      `PartitionTimeLimit PartitionConfig BadConstraints DependencyNeverSatisfied AccountNotAllowed QOSNotAllowed
      MaxMemPerLimit QOSMaxWallDurationPerJobLimit AssocMaxWallDurationPerJobLimit QOSMaxCpuPerJobLimit
      AssocMaxCpuMinutesPerJobLimit QOSMaxMemoryPerJob AssocMaxMemPerNode QOSMaxBillingPerJob QOSMinCpuNotSatisfied
      QOSMinGRES QOSMinMemory ReservationDeleted Reservation_lab_was_deleted DeadLine`,
    ],
    [
      false,
      `PartitionDown PartitionInactive PartitionNodeLimit ReqNodeNotAvail JobHeldUser JobHeldAdmin JobHoldMaxRequeue
      launch_failed_requeued_held InvalidAccount InvalidQOS AssocGrpCPUMinutesLimit QOSGrpWallLimit QOSMaxJobsPerUserLimit
      QOSMaxCpuPerUserLimit AssocGrpCpuLimit AssocMaxJobsLimit MaxJobsPerAccount Reservation Licenses SomeLaterReason`,
    ],
    [undefined, 'None Priority Resources Dependency JobArrayTaskLimit BeginTime'],
  ])('are told apart by their reasons: never start is %s', (expected, reasons) => {
    for (const reason of reasons.split(/\s+/)) expect(kindOf(reason), reason).toBe(expected);
  });

  test('may start in another of their partitions', () => {
    expect(kindOf('PartitionTimeLimit', 'short,long')).toBe(false);
  });

  test('for someone to act are explained once, and waited for', async () => {
    slurm.reason = 'ReqNodeNotAvail, Reserved for maintenance';
    slurm.afterTick = () => slurm.now > 300 && (slurm.reason = '');
    expect(await run(2)).toEqual([]);
    expect(notes.slice(1)).toEqual([expect.stringContaining('(ReqNodeNotAvail, Reserved for maintenance)')]);
  });

  test('in vain are cancelled, and no more are submitted', async () => {
    Object.assign(slurm, { limit: 2, reason: 'QOSMaxMemoryPerJob' });
    expect(await run(6)).toEqual(Array(6).fill(expect.stringContaining('ask for less with --memory')));
    expect(slurm.jobs.map(({ state }) => state)).toEqual(['CANCELLED', 'CANCELLED']);
  });

  test('in vain since an earlier command are submitted again, with the present options', async () => {
    slurm.reason = 'PartitionTimeLimit';
    await runUntilInterrupted(2);
    slurm.afterCall = (command) => command === 'scancel' && (slurm.reason = '');
    expect(await run(2)).toEqual([]);
    expect(slurm.jobs.map(({ state }) => state)).toEqual([
      'CANCELLED',
      'CANCELLED',
      'COMPLETED',
      'COMPLETED',
    ]);
  });
});
