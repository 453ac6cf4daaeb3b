import { cpSync, existsSync, mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readSweep, simulate, sweep, sweepReport, TraceWriter } from '../../../dist/index.js';
import { packagePath } from '../../../support/paths.js';
import { EventKind, ObjectKind } from '../../../traces/format/records.js';
import { reprise, temporaryFolder } from '../../support/cli.js';
import { AWKWARD_NAMES, contentOf, gridOn, readCsv, stampsOf, writeSpec, writeTrace } from './support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const trace = writeTrace(at('loads.rtrace'));
const GRID = gridOn(trace);

test('one worker, two workers and a plain run give the same results', async () => {
  const { rows } = await sweep(GRID, at('one'), { jobs: 1 });
  await sweep(GRID, at('two'), { jobs: 2 });
  expect(contentOf(at('two'))).toEqual(contentOf(at('one')));
  const plain = simulate(trace, { set: { 'l1.size': '32KiB', 'l2.size': '128KiB' } });
  const stored = JSON.parse(readFileSync(join(at('one'), rows[3].file), 'utf8'));
  expect(stored).toEqual({ ...plain, formatVersion: 1, host: stored.host });
  expect(rows[3]).toMatchObject({ cycles: plain.cycles, watts: plain.power.watts });
});

test('a result serves any spec that comes to the same trace and settings, unless it is damaged', async () => {
  const { rows } = await sweep(GRID, at('reuse'));
  cpSync(trace, at('renamed.rtrace'));
  truncateSync(join(at('reuse'), rows[0].file), 100);
  const { host } = await sweep(
    {
      traces: [at('renamed.rtrace')],
      set: { l2: { size: '128 kB' } },
      vary: { cores: ['auto', 2], 'l1.size': [8192, 32768] },
    },
    at('reuse'),
  );
  expect(host).toEqual({ simulated: 1, reused: 1, failed: 0 });
});

test('values and limits take units, and a time stays put while the clock varies', async () => {
  const vary = { clockGHz: ['1000MHz', '4 GHz'], 'memory.latency': ['50ns', '0.1us'] };
  const limits = [
    { areaMm2: '120 mm²', watts: '90W' },
    { areaMm2: '120mm2', watts: '1 mW' },
  ];
  const { rows, budgets } = await sweep({ traces: [trace], vary, limits }, at('units'));
  const cyclesWith = (clockGHz: number, latency: number) =>
    simulate(trace, { set: { clockGHz, 'memory.latency': latency } }).cycles;
  expect(rows.map(({ cycles }) => cycles)).toEqual([
    cyclesWith(1, 50),
    cyclesWith(1, 100),
    cyclesWith(4, 200),
    cyclesWith(4, 400),
  ]);
  expect(budgets).toMatchObject([
    { areaMm2: 120, watts: 90, best: 3 },
    { areaMm2: 120, watts: 0.001, best: undefined },
  ]);
});

test.each([
  ['the spec', (path: string) => writeSpec(path, GRID)],
  ['the machine file', (path: string) => ({ ...GRID, machine: writeSpec(path, { cores: 2 }) })],
  ['the trace', (path: string) => ({ traces: [writeTrace(path)] })],
])('the summary does not replace %s', async (what, specWith) => {
  mkdirSync(at(what));
  const path = join(at(what), 'summary.json');
  const spec = specWith(path);
  const before = readFileSync(path);
  await expect(sweep(spec, at(what))).rejects.toThrow(`would replace ${what}`);
  expect(readFileSync(path)).toEqual(before);
});

describe('limits', () => {
  const statuses = ({ designs }) => designs.map(({ status }) => status).join(' ');

  test('drop what is over every area limit before it is simulated, and each gets its fastest design', async () => {
    const limits = [{ areaMm2: '50%' }, { areaMm2: 1.5 }, { areaMm2: 1, watts: 0.001 }];
    const result = await sweep({ ...GRID, limits }, at('limits'));
    expect(statuses(result)).toBe('ok ok skipped ok ok skipped');
    expect(Object.keys(stampsOf(at('limits')))).toHaveLength(4);
    expect(result.budgets[0].areaMm2).toBe(result.designs[5].areaMm2 / 2);
    // The loads fit the larger L1, and any of the L2s.
    expect(result.budgets.map(({ best }) => best)).toEqual([4, 4, undefined]);
    expect(result.effects[0]).toMatchObject({ key: 'l1.size', seconds: { best: 32768 } });
  });

  test('keep the largest design when a percentage needs its power', async () => {
    const result = await sweep({ ...GRID, limits: [{ areaMm2: '50%', watts: '40%' }] }, at('limits'));
    expect(statuses(result)).toBe('ok ok skipped ok ok ok');
    expect(result.budgets[0].watts).toBe(0.4 * result.designs[5].watts);
  });

  test('judge time, not cycles', async () => {
    const spec = { traces: [trace], vary: { clockGHz: [1, 4] }, limits: [{ watts: 100 }] };
    const { rows, budgets } = await sweep(spec, at('limits'));
    expect(rows[1].cycles).toBeGreaterThanOrEqual(rows[0].cycles);
    expect(budgets[0].best).toBe(2);
  });
});

test('a run that fails is a row with its reason, and the others go on', () => {
  const writer = new TraceWriter(at('deadlock.rtrace'));
  const locks = [1n, 2n].map((address) => writer.addObject(ObjectKind.Mutex, address * 64n));
  const pause = writer.addBlock({
    address: 0n,
    instructions: 9000,
    accesses: [],
    tail: { intOps: 9000, floatOps: 0 },
  });
  for (const thread of [0, 1]) {
    const [first, second] = thread === 0 ? locks : locks.toReversed();
    for (const object of [first, second]) {
      writer.thread(thread).event({ kind: EventKind.Lock, object, turn: thread });
      writer.thread(thread).block(pause);
    }
    for (const object of [second, first]) writer.thread(thread).event({ kind: EventKind.Unlock, object });
  }
  writer.finish({});
  const spec = writeSpec(at('deadlock.json'), {
    traces: ['deadlock.rtrace'],
    vary: { 'sync.order': ['arrival', 'recorded'] },
  });
  const { status, stderr } = reprise(['sweep', spec, '-o', at('deadlock')]);
  expect(status).toBe(1);
  expect(stderr).toContain('1 simulation failed');
  expect(readCsv(at('deadlock'))).toMatchObject([
    { status: 'error', cycles: '', reason: expect.stringMatching(/deadlock/i) },
    { status: 'ok', reason: '' },
  ]);
});

test('a dry run counts and estimates, and writes nothing', () => {
  const vary = { ...GRID.vary, 'l1.ways': [4, 3] };
  const spec = writeSpec(at('dry.json'), { ...GRID, vary, limits: [{ areaMm2: '50%' }] });
  const { stdout } = reprise(['sweep', spec, '-o', at('dry'), '--dry-run', '-j', '2']);
  expect(stdout).toMatch(
    /^12 points: 2 over every area limit, 6 invalid\n4 simulations to run, 0 already done\nAbout [\d.]+ m?s on 2 workers/,
  );
  expect(existsSync(at('dry'))).toBe(false);
});

test('a scaling study finds that a serial start leaves the other threads idle', async () => {
  const traces = [4, 1, 2].map((threads) =>
    writeTrace(at(`p${threads}.rtrace`), { threads, loads: 80_000, serialLoads: 160_000 }),
  );
  const [{ steps }] = (await sweep({ traces, scaling: true, set: { 'memory.latency': 0 } }, at('scaling')))
    .scaling;
  expect(steps.map(({ threads }) => threads)).toEqual([1, 2, 4]);
  for (const { threads, speedup, lost } of steps) {
    // Amdahl's law, less a little for each thread's cold misses.
    expect(speedup * (0.5 + 0.5 / threads)).toBeCloseTo(1, 1);
    expect(lost.idle).toBeCloseTo(((threads - 1) * speedup) / 2, 1);
    expect(Object.values(lost).reduce((sum, part) => sum + part, speedup)).toBeCloseTo(threads, 9);
  }
  expect(readCsv(at('scaling'))[0]).toMatchObject({ threads: '4', speedup: String(steps[2].speedup) });
});

test('names stay text in the CSV', async () => {
  for (const name of AWKWARD_NAMES) cpSync(trace, at(name));
  await sweep(writeSpec(at('names.json'), { traces: AWKWARD_NAMES }), at('names'));
  expect(readCsv(at('names')).map((row) => row.trace)).toEqual(AWKWARD_NAMES.with(1, "'=1+1"));
});

test('a folder that shares a sample’s name does not hide the sample', async () => {
  mkdirSync(at('water-p4'));
  const spec = writeSpec(at('water.json'), { traces: ['water-p4'], limits: [{ areaMm2: 0.001 }] });
  expect((await sweep(spec, at('water-p4'))).traces).toMatchObject([{ name: 'water-p4', threads: 4 }]);
});

test.each([
  [{ traces: ['absent'] }, [], 'bad.json:1: absent: no such file'],
  [{ traces: [trace, trace] }, [], 'is listed twice'],
  [{ traces: ['fft', 'lu-p8'], scaling: true }, [], 'lu-p8 has as many threads as fft'],
  [{ ...GRID, sample: 'task' }, [], 'task sampling needs tasks'],
  [GRID, ['--jobs', '0'], 'jobs is 0; expected a whole number'],
  [GRID, ['--time', '5'], '--time needs --on slurm'],
  [GRID, ['--on', 'slurm'], 'scontrol is not on the PATH'],
  [GRID, ['-o', trace], 'cannot create'],
])('bad input gets one line and status 2: %#', (spec, flags, message) => {
  const args = ['sweep', writeSpec(at('bad.json'), spec), '-o', at('bad'), ...flags];
  const { status, stdout, stderr } = reprise(args, { env: { PATH: home } });
  expect([status, stdout, stderr.split('\n').length]).toEqual([2, '', 2]);
  expect(stderr).toContain(message);
});

describe('the folder of format version 1', () => {
  const fixture = packagePath('test', 'fixtures', 'sweep-v1');

  test('still opens, and gives its report', async () => {
    const result = readSweep(fixture);
    expect(result.designs.map(({ status }) => status)).toEqual([
      'ok',
      'skipped',
      'error',
      'ok',
      'skipped',
      'error',
    ]);
    expect(result.budgets).toEqual([{ name: '5 mm²', areaMm2: 5, best: 4 }]);
    const { cycles, file } = result.rows[3];
    expect(cycles).toBe(912_509);
    expect(JSON.parse(readFileSync(join(fixture, file), 'utf8')).cycles).toBe(cycles);
    expect(await sweepReport(result)).toContain('point 4');
  });

  test('can be swept into again, and keeps its results, columns and fields', async () => {
    cpSync(fixture, at('old'), { recursive: true });
    const before = stampsOf(at('old'));
    const notes = [];
    const { host } = await sweep(join(fixture, 'spec.yaml'), at('old'), {
      onNote: (text) => notes.push(text),
    });
    expect(host).toMatchObject({ simulated: 2, reused: 0 });
    expect(notes).toEqual([expect.stringContaining('ran other code, so its results are kept but not used')]);
    expect(stampsOf(at('old'))).toMatchObject(before);
    expect(readSweep(at('old/earlier/model-1'))).toEqual(readSweep(fixture));
    expect(readCsv(at('old/earlier/model-1'))).toEqual(readCsv(fixture));
    const fieldsOf = (value, above = '') =>
      Object.entries(value ?? {}).flatMap(([key, inner]) =>
        typeof inner === 'object'
          ? fieldsOf(inner, Array.isArray(value) ? above : `${above}${key}.`)
          : above + key,
      );
    for (const read of [readSweep, readCsv]) {
      expect(fieldsOf(read(at('old')))).toEqual(expect.arrayContaining(fieldsOf(read(fixture))));
    }
  });

  test('is told from that of a later release, which is left alone', async () => {
    mkdirSync(at('later'));
    writeFileSync(join(at('later'), 'summary.json'), '{"formatVersion": 2}');
    await expect(sweep(GRID, at('later'))).rejects.toThrow(
      'format version 2 is later than this release reads',
    );
    expect(existsSync(join(at('later'), 'results'))).toBe(false);
  });
});
